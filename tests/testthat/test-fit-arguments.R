X <- a09_table()

test_that("a wrong argument is refused by its name", {
  wrong <- list(
    alpha = list(-0.1, 1.1), quant = list(1, -1), crit = list(), noCits = list(-1),
    lmin = list(1e-7, 1, 0), fixedCenter = list(2), checkPars = list(), control = list(list(a = 1))
  )
  for (name in names(wrong)) {
    for (value in c(wrong[[name]], list("a", NA, NA_real_, c(0.5, 0.6), sum, factor("a")))) {
      arguments <- c(list(X), stats::setNames(list(value), name))
      expect_refusal(do.call(cellMCD, arguments), paste0("`", name, "` must be"))
    }
  }
})

test_that("so is a wrong entry of checkPars or of the control", {
  for (name in c("coreOnly", "numDiscrete", "precScale", "silent", "fracNA")) {
    for (value in list("a", NA, -1, 1:2)) {
      expect_refusal(cellMCD(X, checkPars = stats::setNames(list(value), name)), name)
    }
  }
  for (name in names(formals(cellMCD_control))) {
    for (value in list("a", NA, character(), sum)) {
      expect_refusal(do.call(cellMCD_control, stats::setNames(list(value), name)), name)
    }
  }
  expect_refusal(cellMCD_control(threads = 1.5), "whole number", "1.5")
  expect_refusal(cellMCD(X, noCits = Inf, crit = 0), "may never end")
  expect_refusal(cellMCD(), "`X` must be a matrix")
})

test_that("an error names the user's call, without its data", {
  error <- expect_error(cellMCD(X, alpha = 2), class = "cellmcd_error_argument")
  expect_identical(conditionCall(error), quote(cellMCD()))
})

test_that("a repeated call is warned again, and a changed one is checked afresh", {
  for (turn in 1:2) {
    expect_warning(
      cellMCD(X, noCits = 2.5, checkPars = list(silent = TRUE)),
      class = "cellmcd_warning_argument"
    )
  }
  for (alpha in c(0.75, 0.75, 0.5, 0.75)) {
    expect_identical(unname(quiet_fit(X, alpha = alpha)$h), rep(as.integer(100 * alpha), 4))
  }
  for (turn in 1:2) {
    expect_refusal(quiet_fit(X, alpha = 8), "`alpha` must be")
  }
  plain <- quiet_fit(X)
  expect_identical(unname(quiet_fit(X, control = list(penalty = 9))$penalty), rep(9, 4))
  expect_identical(quiet_fit(X), plain)
})

test_that("the values that cellWise takes work", {
  expect_identical(unname(quiet_fit(X, alpha = 0.3)$h), rep(30L, 4))
  expect_sound(quiet_fit(X, alpha = 0, quant = 0))
  expect_identical(quiet_fit(X, noCits = 0)$nosteps, 0)
  expect_identical(quiet_fit(X, noCits = 7L, crit = 0)$nosteps, 7)
  expect_same_numbers(quiet_fit(X, noCits = Inf), quiet_fit(X))
  expect_identical(unname(quiet_fit(X, fixedCenter = 1)$mu), numeric(4))
  expect_doubt(fit <- quiet_fit(X, noCits = 2.5), "rounded down to 2")
  expect_identical(fit$nosteps, 2)
  expect_doubt(quiet_fit(X, crit = -1, noCits = 3), "`crit` is negative")
  expect_printed(fit <- cellMCD(X, checkPars = NULL), "Share of cells")
})

test_that("a list in the seventh place is checkPars", {
  expect_silent(fit <- cellMCD(X, 0.75, 0.99, 1e-4, 100, 1e-4, list(silent = TRUE)))
  expect_identical(fit, quiet_fit(X))
})

test_that("an unknown entry of checkPars draws a warning", {
  expect_doubt(quiet_fit(X, checkPars = list(Silent = TRUE, 3)), "`Silent`", "without a name")
})
