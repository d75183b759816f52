quiet_each <- function(tables, ..., checkPars = list()) {
  cellMCD_each(tables, ..., checkPars = c(checkPars, silent = TRUE))
}

hushed_each <- function(...) suppressWarnings(quiet_each(...), classes = "cellmcd_warning")

# An error differs only in the call that it names.
without_calls <- function(fits) {
  lapply(fits, function(fit) if (inherits(fit, "error")) replace(fit, "call", NULL) else fit)
}

expect_as_alone <- function(tables, ..., control = list()) {
  alone <- lapply(tables, function(X) {
    tryCatch(hushed_fit(X, ..., control = control), cellmcd_error = identity)
  })
  for (threads in c(1, 2, 5)) {
    together <- hushed_each(tables, ..., control = c(control, threads = threads))
    testthat::expect_identical(without_calls(together), without_calls(alone))
  }
}

gappy <- replace(a09_table(80, 5), c(1, 81, 161, 7, 300), c(NA, NA, NA, Inf, NaN))
mixed <- list(
  plain = a09_table(), unnamed = unname(a09_table(30, 5)), gappy = gappy, cars = paper_cars(),
  iris = iris, whole = matrix(as.integer(100 * a09_table()), 100), short = a09_table(12, 4),
  wide = a09_table(6, 9), one_column = a09_table()[, 1, drop = FALSE], nothing = NULL,
  text = matrix("a", 9, 3), empty = matrix(0, 0, 3), compact = matrix(as.double(1:60), 20)
)

test_that("each fit, and each error, is the one that cellMCD() gives alone", {
  expect_as_alone(mixed)
  expect_as_alone(mixed, control = list(cells = FALSE))
  expect_as_alone(mixed, 0.6, quant = 0.95, noCits = 3, checkPars = list(coreOnly = TRUE))
  expect_as_alone(mixed, fixedCenter = TRUE, control = list(starts = "all", reweight = TRUE))
  expect_as_alone(mixed[1:3], control = list(refine = TRUE))
  expect_identical(formals(cellMCD_each)[-1], formals(cellMCD)[-1])
})

test_that("given starts and penalties are matched to the columns of each table", {
  X <- a09_table()
  tables <- list(X, X[, 4:1], X[, 2:3], cbind(X, e = sin(1:100)), unname(X))
  expect_as_alone(tables, control = list(starts = list(warm = quiet_fit(X))))
  expect_as_alone(tables, control = list(penalty = c(d = 9, c = 5, b = 7, a = 6)))
  expect_as_alone(tables, control = list(penalty = 6))
})

test_that("more tables than are under way at once, and a large one, keep their places", {
  X <- a09_table(400, 3)
  tables <- lapply(1:350, function(i) X[i + 0:(29 + i %% 20), ])
  tables[[100]] <- X[rep_len(1:400, most_side_by_side_cells / 3 + 1), ]
  expect_as_alone(tables, noCits = 5, control = list(cells = FALSE))
})

test_that("tables of one shape give their own fits, although most are not even read", {
  X <- a09_table(600, 5, eps = 0.2)
  tables <- lapply(1:150, function(i) `rownames<-`(X[3 * i + 1:30, ], i + 1:30))
  tables[[1]][1:9, 1] <- 50 + 1:9
  tables[[40]][, 2] <- 1
  tables[[50]][4, 1:4] <- NA
  tables[[51]][5, 1:4] <- NA
  tables[[60]][7, 2] <- Inf
  tables[[70]][] <- NA
  tables[[80]][, 5] <- tables[[80]][, 1] + tables[[80]][, 2]
  tables[[90]][, 3] <- exp(3 * tables[[90]][, 3])
  colnames(tables[[100]])[2] <- "other"
  tables[[110]] <- tables[[110]][-1, ]
  expect_as_alone(tables, control = list(cells = FALSE))
  expect_as_alone(rev(tables), noCits = 12, control = list(cells = FALSE, starts = "all"))
  expect_as_alone(tables[1:20], control = list(cells = FALSE, reweight = TRUE))
  expect_as_alone(tables[1:10], control = list(cells = FALSE, refine = TRUE))
  expect_as_alone(tables[95:105], control = list(cells = FALSE, starts = quiet_fit(X)))

  read <- 0
  read_one <- read_table
  local_replacement("read_table", function(...) {
    read <<- read + 1
    read_one(...)
  })
  quiet_each(lapply(1:20, function(i) X * i), control = list(cells = FALSE))
  expect_identical(read, 1)
})

test_that("the result has the names of the list, whatever they are", {
  X <- a09_table()
  expect_identical(quiet_each(list()), list())
  expect_identical(quiet_each(list(X)), list(quiet_fit(X)))
  names <- c("a", "", "a", NA)
  expect_identical(names(quiet_each(stats::setNames(rep(list(X), 4), names))), names)
  groups <- by(as.data.frame(X), rep(c("x", "y"), 50), identity)
  expect_identical(quiet_each(groups), lapply(groups, quiet_fit))
})

test_that("errors and warnings are summed up in one warning, which holds them all", {
  X <- a09_table()
  tables <- list(good = X, X[1:12, ], few = X[1:15, ], tiny = X[1:2, ], X[1:14, ])
  warnings <- list()
  fits <- withCallingHandlers(
    quiet_each(tables, alpha = 0.5, checkPars = list(coreOnly = TRUE)),
    warning = function(warning) {
      warnings <<- c(warnings, list(warning))
      invokeRestart("muffleWarning")
    }
  )
  expect_length(warnings, 1)
  expect_s3_class(warnings[[1]], "cellmcd_warning_each")
  lines <- strsplit(conditionMessage(warnings[[1]]), "\n")[[1]]
  expect_match(lines[1], "Some tables could not be fitted")
  expect_match(lines[2], "1 of 5 tables (`tiny`) failed. The first: `X` has 2 rows", fixed = TRUE)
  expect_match(lines[3], "3 of 5 tables (2, `few` and 5) drew a warning.", fixed = TRUE)
  conditions <- warnings[[1]]$conditions
  expect_identical(names(conditions), names(tables))
  expect_null(conditions$good)
  expect_s3_class(conditions$few[[1]], "cellmcd_warning_few_rows")
  expect_identical(conditions$tiny, list(fits$tiny))
  expect_identical(conditionCall(fits$tiny), quote(cellMCD_each()))
  expect_doubt(quiet_each(tables[1:2], alpha = 0.5), "All tables were fitted, some with warnings.")
})

test_that("a note names the tables that lost something or did not converge", {
  tables <- list(a = a09_table(), b = gappy)
  expect_printed(cellMCD_each(tables)[0], "set aside in 1 of 2 tables (`b`).")
  expect_printed(cellMCD_each(tables, noCits = 1)[0], "did not converge in 2 of 2 tables")
  expect_silent(cellMCD_each(tables[1]))
  expect_silent(quiet_each(tables, noCits = 1))
})

test_that("a wrong argument stops the call", {
  for (tables in list(iris, a09_table(), NULL)) {
    expect_refusal(cellMCD_each(tables), "`tables` must be a list of matrices")
  }
  expect_refusal(cellMCD_each(), "`tables`")
  expect_refusal(cellMCD_each(list(iris), alpha = 2), "`alpha`")
  expect_refusal(cellMCD_each(list(iris), control = list(cells = NA)), "`cells`")
})

test_that("an unforeseen error in reading or finishing one table leaves the others", {
  X <- as.data.frame(a09_table())
  odd <- structure(X, class = c("unreadable", "data.frame"), row.names = paste("row", 1:100))
  registerS3method("row.names", "unreadable", function(x) stop("100% unforeseen"))
  tables <- list(X, odd, cbind(X[-1, ], e = "x"), X)
  copy <- copy_table
  local_replacement("copy_table", function(X) if (nrow(X) == 99) stop("no copy") else copy(X))
  for (threads in 1:2) {
    expect_doubt(
      fits <- quiet_each(tables, control = list(threads = threads)),
      "2 of 4 tables (2 and 3) failed", "100% unforeseen", "`cellMCD()` alone"
    )
    expect_identical(fits[c(1, 4)], rep(list(quiet_fit(X)), 2))
    expect_s3_class(fits[[3]], "cellmcd_error")
    expect_identical(conditionMessage(fits[[3]]$parent), "no copy")
  }
})

test_that("a time limit stops the call, and the next one works", {
  tables <- rep(list(as.data.frame(a09_table())), 300)
  local({
    limit <- gettext("reached elapsed time limit", domain = "R")
    local_replacement("finish_fit", function(...) stop(limit, domain = NA))
    expect_error(quiet_each(tables, control = list(threads = 2)), limit)
  })
  expect_identical(quiet_each(tables[1:3]), lapply(tables[1:3], quiet_fit))
})
