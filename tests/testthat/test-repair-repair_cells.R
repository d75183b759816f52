test_that("a repair changes the flagged cells and the gaps, and nothing else", {
  data <- skewed_table()
  data$a <- as.integer(data$a)
  data$c[c(2, 9)] <- c(NA, -999)
  data <- cbind(name = paste("row", 1:300), data, day = as.Date("2020-01-01") + 1:300)
  attr(data, "source") <- "survey"
  attr(data$b, "label") <- "price"
  rownames(data) <- paste0("r", 300:1)
  before <- unserialize(serialize(data, NULL))
  inspection <- inspect_cells(data, na_codes = -999)
  changed <- function(...) {
    repaired <- repair_cells(inspection, ...)
    expect_mapequal(attributes(repaired), attributes(data))
    expect_identical(lapply(repaired, attributes), lapply(data, attributes))
    expect_identical(lapply(repaired, typeof), lapply(data, typeof))
    expect_identical(repaired[c("name", "day")], data[c("name", "day")])
    which(!mapply(identical, unlist(repaired[2:5], use.names = FALSE), unlist(data[2:5])))
  }
  expect_identical(changed(what = "flagged"), which(inspection$flagged))
  expect_identical(changed(what = "missing"), c(602L, 609L))
  expect_identical(changed(), sort(c(which(inspection$flagged), 602L, 609L)))
  expect_identical(repair_cells(inspection)$b[5], inspection$expected[5, "b"])
  expect_identical(repair_cells(inspection, data), repair_cells(inspection))
  expect_identical(data, before)
  inspection$flagged[5, "b"] <- FALSE
  expect_identical(repair_cells(inspection)$b[5], 1000)
})

test_that("no repair is impossible", {
  for (seed in 1:5) {
    withr::local_seed(seed)
    Z <- gaussian_rows(200, cor_a09(4))
    X <- cbind(
      amount = pmax(Z[, 1] + 1, 0), count = stats::rpois(200, exp(Z[, 2] + 1)),
      share = stats::pnorm(2 * Z[, 3]), debt = -abs(Z[, 4] + 2)
    )
    X[sample(800, 120)] <- NA
    inspection <- inspect_cells(X)
    repaired <- repair_cells(inspection)
    expect_false(anyNA(repaired))
    expect_true(all(repaired[, 1:3] >= 0, repaired[, "share"] <= 1, repaired[, "debt"] <= 0))
    expect_identical(repaired[, "count"], round(repaired[, "count"]))
    expect_true(all(inspection$lower[, 1:3] >= 0, inspection$upper[, "debt"] <= 0))
  }
})

test_that("a repaired table keeps its class", {
  data <- skewed_table()
  for (package in c("tibble", "data.table", "xts", "units")) {
    skip_if_not_installed(package)
  }
  tables <- list(
    as.matrix(data), unname(round(as.matrix(data))), `storage.mode<-`(as.matrix(data), "integer"),
    tibble::as_tibble(data), data.table::as.data.table(data), stats::ts(data),
    xts::xts(data, as.Date("2020-01-01") + 1:300), transform(data, b = units::set_units(b, "cm"))
  )
  for (table in tables) {
    repaired <- repair_cells(inspect_cells(table))
    expect_identical(class(repaired), class(table))
    expect_identical(typeof(repaired), typeof(table))
    expect_identical(dimnames(repaired), dimnames(table))
    expect_equal(as.double(as.data.frame(repaired)[5, 2]), 100, tolerance = 0.15)
  }
  metres <- transform(tables[[8]], b = units::set_units(b, "m"))
  repaired <- repair_cells(inspect_cells(tables[[8]]), metres)
  expect_equal(repaired$b[5], units::set_units(1, "m"), tolerance = 0.15)
})

test_that("sorting the user's table in place does not reach the inspection", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(skewed_table())
  inspection <- inspect_cells(table)
  before <- as.matrix(repair_cells(inspection))
  data.table::setorder(table, c)
  data.table::setorder(repair_cells(inspection), d)
  expect_identical(as.matrix(repair_cells(inspection)), before)
})

test_that("repair_cells() refuses what it cannot use", {
  inspection <- inspect_cells(skewed_table())
  expect_refusal(repair_cells(quiet_fit(a09_table())), "`x` must be a result of `inspect_cells()`")
  expect_refusal(repair_cells(inspection, what = "gaps"), "\"flagged\", \"missing\" or both")
  inspection$input$table <- NULL
  expect_refusal(repair_cells(inspection), "Pass the table as `newdata`")
})
