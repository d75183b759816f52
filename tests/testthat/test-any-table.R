test_that("tables of R's own and the suggested packages get a result or a classed error", {
  skip_on_cran()
  withr::local_envvar(TZ = "UTC")
  suggested <- strsplit(utils::packageDescription("cellmcd")$Suggests, "\\s*([(].*?[)])?,\\s*")[[1]]
  own <- c("datasets", "boot", "cluster", "lattice", "MASS", "nlme", "rpart", "survival")
  packages <- intersect(c(own, suggested), .packages(all.available = TRUE))
  tables <- do.call(c, lapply(packages, tables_of))
  expect_gt(length(tables), 50)
  # scripts/try-tables.R takes them all, and the long ones whole.
  tables <- lapply(withr::with_seed(1, sample(tables, min(length(tables), 120))), function(table) {
    if (NROW(table) > 1000 && !inherits(table, "ts")) table[1:1000, , drop = FALSE] else table
  })
  expect_identical(faults_among(tables), character())
})

test_that("so does a table with awkward names, classes, ties and gaps", {
  expect_identical(faults_among(awkward_tables(1:120)), character())
})

test_that("these tests see a raw error, and a hint that failed", {
  local_replacement("frame_findings", function(...) stop("no hint"))
  local_replacement("flags_line", function(...) stop("no line"))
  faults <- faults_with(datasets::trees)
  expect_true(all(c("cellMCD(): no hint", "print() of the fit: no line") %in% faults))
})

test_that("an inspection does not depend on the order of the columns", {
  expect_identical(changes_under(function(table) table[sample(ncol(table))], 1:6), character())
})

test_that("nor on the spelling of the labels", {
  expect_identical(changes_under(respelt, 1:6), character())
})
