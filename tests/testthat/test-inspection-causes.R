# The line of tidy() for a first row that holds these values in place of 170.2, 72.4 and 84.6.
slip <- function(..., threshold = 0.5) {
  data <- body_table() # nolint: object_usage_linter.
  data[1, ] <- c(170.2, 72.4, 84.6)
  data[1, names(c(...))] <- c(...)
  inspection <- cellmcd::inspect_cells(data)
  listed <- cellmcd:::tidy.cell_inspection(inspection)
  listed <- listed[listed$row == 1L, ]
  repaired <- cellmcd::repair_cells(inspection, threshold = threshold, silent = TRUE)
  testthat::expect_identical(unname(unlist(repaired[1, listed$column])), listed$proposed)
  listed
}

test_that("a slip gets its cause, and its true value back", {
  cases <- list(
    list(c(weight = 724), "decimal", 72.4, "The decimal point looks misplaced: 72.4."),
    list(c(weight = 7.24), "decimal", 72.4, "The decimal point looks misplaced: 72.4."),
    list(c(weight = -72.4), "sign", 72.4, "The sign looks wrong: 72.4."),
    list(c(weight = 27.4), "transposed", 72.4, "Two digits look transposed: 72.4."),
    list(c(weight = 159.6), "unit", 72.4, "2.2046 times too large (as pounds for kg): 72.4."),
    list(c(height = 67), "unit", 170.2, "2.54 times too small (as inches for cm): 170.2."),
    list(c(height = 1170.2), "digit", 170.2, "A digit looks lost, added or mistyped: 170.2.")
  )
  for (case in cases) {
    listed <- slip(case[[1]])
    expect_identical(listed$cause, case[[2]])
    expect_equal(listed$proposed, case[[3]])
    expect_identical(listed$verdict, "likely error")
    expect_match(listed$reason, case[[4]], fixed = TRUE)
  }
})

test_that("a zero, a code and an error without a story get the expected value, rounded alike", {
  for (cause in c("zero", "code", "unknown")) {
    value <- c(zero = 0, code = -999, unknown = 31415.9)[[cause]]
    listed <- slip(weight = value, threshold = if (cause == "unknown") 0 else 0.5)
    expect_identical(listed$verdict, if (cause == "unknown") "unusual" else "likely error")
    expect_identical(listed$cause, cause)
    expect_identical(listed$proposed, round(listed$expected, 1))
    expect_lt(abs(listed$proposed - 72.4), 3)
  }
})

test_that("two swapped cells change places, and are printed as one error", {
  listed <- slip(height = 72.4, weight = 170.2)
  expect_identical(listed$cause, c("swapped", "swapped"))
  expect_equal(listed$proposed[order(listed$column)], c(170.2, 72.4))
  data <- round(body_table(200))[c("weight", "height")]
  data[12, ] <- c(166, 64)
  lines <- grep("^- Row", utils::capture.output(inspect_cells(data)), value = TRUE)
  expect_length(lines, 1)
  expect_match(lines, "- Row 12: `weight` and `height` look swapped, 64 and 166", fixed = TRUE)
})

test_that("only flagged cells have a cause, and only gaps lack a probability", {
  inspection <- inspect_cells(topgear)
  expect_identical(!is.na(inspection$cause), inspection$flagged)
  expect_identical(is.na(inspection$probability), is.na(inspection$observed))
  expect_true(all(inspection$probability >= 0 & inspection$probability <= 1, na.rm = TRUE))
  expect_true(all(inspection$cause %in% c(NA, names(slip_phrases), "unit", "swapped")))
})

test_that("a value that is only unusual stays, unless the threshold is 0", {
  data <- body_table()
  data[1, ] <- c(170.2, 81.3, 84.1)
  inspection <- inspect_cells(data)
  expect_true(inspection$flagged[1, "weight"])
  expect_lt(inspection$probability[1, "weight"], 0.5)
  expect_identical(quiet_repair(inspection), data)
  expect_lt(quiet_repair(inspection, threshold = 0)$weight[1], 75)
})

test_that("units are named only if the column suggests them, and a value keeps its decimals", {
  data <- body_table()
  data[7, ] <- list(170.2, 159.6, 85.3)
  reason <- function(table) with(plan_repairs(inspect_cells(table)), reason[row == 7])
  names(data)[2] <- "sales"
  expect_match(reason(data), "2.2046 times too large: 72.4.", fixed = TRUE)
  expect_identical(in_words(c(125775.53, 1 / 3, NA)), c("125775.53", "0.3333333", "NA"))
  skip_if_not_installed("units")
  data$sales <- units::set_units(data$sales, "kg")
  expect_match(reason(data), "too large (as pounds for kg): 72.4.", fixed = TRUE)
})
