X <- round(6000 + 600 * a09_table())
frame <- as.data.frame(X)
clean <- quiet_fit(X)

with_a <- function(column, table = frame) {
  table$a <- column
  table
}

test_that("new rows are converted to the units of the fit", {
  skip_if_not_installed("units")
  as_unit <- function(column, unit) units::set_units(column, unit, mode = "standard")
  scored <- predict(clean, frame)
  for (pair in list(c("cm", "m"), c("degC", "degF"), c("km/h", "m/s"), c("min", "h"))) {
    fitted <- with_a(as_unit(frame$a, pair[1]))
    fit <- quiet_fit(fitted)
    new <- with_a(as_unit(fitted$a, pair[2]))
    expect_equal(expect_silent(predict(fit, new)), scored)
    expect_equal(
      augment.cellMCD(fit, newdata = new)$.imputed_a,
      as.double(as_unit(as_unit(scored$Ximp[, "a"], pair[1]), pair[2]))
    )
    expect_refusal(predict(fit, with_a(as_unit(frame$a, "kg"))), "`a`", "[kg]", "does not convert")
  }
  # Format 1 has no record of the units but its table.
  fit$format <- 1L
  fit$input$units <- NULL
  expect_equal(predict(fit, new), scored)

  fit <- quiet_fit(as_unit(X, "cm"))
  expect_equal(predict(fit, as_unit(X / 100, "m")), scored)
  expect_equal(predict(fit, as_unit(X[1, ] / 100, "m"))$preds[1, ], scored$preds[1, ])
})

test_that("durations convert between their classes", {
  seconds <- classed_columns(frame$a)[c("units", "period", "duration", "time_of_day")]
  minutes <- list(as.difftime(frame$a / 60, units = "mins"), units::as_units(frame$a / 60, "min"))
  for (fitted in seconds) {
    fit <- quiet_fit(with_a(fitted))
    for (new in c(seconds, minutes)) {
      expect_equal(predict(fit, with_a(new)), predict(clean, frame))
    }
  }
})

test_that("a fit of periods in format 1 asks to be made again", {
  periods <- with_a(classed_columns(frame$a)$period)
  fit <- quiet_fit(periods)
  fit$format <- 1L
  expect_doubt(predict(fit, periods), "Fit the data again", "`a`")
})

test_that("a unit on one side only draws a warning", {
  skip_if_not_installed("units")
  measured <- with_a(units::as_units(frame$a, "km/h"))
  fit <- quiet_fit(measured)
  expect_doubt(scored <- predict(fit, frame), "taken to be in those units", "`a` [km/h]")
  expect_identical(scored, predict(clean, frame))
  expect_doubt(predict(clean, measured), "nothing is converted", "`a` [km/h]")
  expect_silent(predict(fit, X))
  expect_silent(predict(fit, with_a(NA)))
})
