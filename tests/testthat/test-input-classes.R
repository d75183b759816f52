X <- round(6000 + 600 * a09_table())
frame <- as.data.frame(X)
clean <- quiet_fit(X)

with_a <- function(column, table = frame) {
  table$a <- column
  table
}

# The seconds in column `a`, in each class that stands for numbers.
classed_columns <- function() {
  # lubridate asks the system for its time zone as it loads.
  withr::local_envvar(TZ = "UTC")
  for (package in c("bit64", "data.table", "haven", "lubridate", "units")) {
    testthat::skip_if_not_installed(package)
  }
  a <- frame$a
  origin <- as.POSIXct("2020-01-01", tz = "UTC")
  list(
    integer = as.integer(a), as_is = I(a), series = stats::ts(a),
    noted = structure(a, label = "A", class = c("labelled", "numeric")),
    integer64 = bit64::as.integer64(a), units = units::as_units(a, "s"),
    labelled = haven::labelled(a, c(none = 0), label = "A"),
    spss = haven::labelled_spss(a, na_values = -9), period = lubridate::seconds_to_period(a),
    duration = lubridate::dseconds(a), interval = lubridate::interval(origin, origin + a),
    time_of_day = data.table::as.ITime(a)
  )
}

test_that("each class of numbers is read as what it stands for", {
  for (column in classed_columns()) {
    fit <- quiet_fit(with_a(column))
    expect_same_numbers(fit, clean)
    expect_identical(predict(fit, with_a(column)), predict(clean, frame))
  }
  long <- lubridate::period(years = 1, months = -2, days = 3, seconds = 0.5)
  expect_identical(column_numbers(c(long, NA)), c(lubridate::period_to_seconds(long), NA))
})

test_that("numbers go back into each class, which keeps all else", {
  for (column in classed_columns()) {
    written <- write_numbers(column, c(2, 5), c(4000, 83000))
    expect_identical(as.double(column_numbers(written)), replace(frame$a, c(2, 5), c(4000, 83000)))
    expect_identical(written[-c(2, 5)], column[-c(2, 5)])
    expect_identical(write_numbers(written, c(2, 5), frame$a[c(2, 5)]), column)
  }
  edges <- c(0, -1, 2^31, -2^31, 2^32, 2^53, -2^53, NA)
  expect_identical(
    as.character(write_numbers(bit64::integer64(8), 1:8, edges)),
    as.character(bit64::as.integer64(edges))
  )
  expect_identical(write_numbers(1:3, 1:2, c(7.6, 1e12)), c(8L, .Machine$integer.max, 3L))
  expect_identical(as.character(write_numbers(factor(c("1", "?")), 2, 2.5)), c("1", "2.5"))
  expect_identical(
    write_numbers(lubridate::hours(1), 1, -90061.5), lubridate::seconds_to_period(-90061.5)
  )
})

test_that("what is stored as numbers but means something else is set aside by name", {
  a <- frame$a
  .S3method("as.double", "cellmcd_cents", function(x, ...) unclass(x) / 100)
  columns <- list(
    "dates or times" = structure(2000 + a / 12, class = "yearmon"),
    "dates or times" = structure(a, class = c("dates", "times")),
    "dates or times" = structure(cbind(a), class = "Date"),
    "dates or times" = as.difftime(a, units = "mins"),
    "censored times" = structure(cbind(time = a), class = "Surv"),
    "angles" = structure(a, class = c("circular", "numeric")),
    "class `cellmcd_cents`" = structure(a, class = "cellmcd_cents")
  )
  for (k in seq_along(columns)) {
    table <- new_frame(c(columns[k], frame[-1]))
    names(table)[1] <- "a"
    expect_identical(
      quiet_fit(table)$set_aside$reason, sprintf("not numeric (%s)", names(columns)[k])
    )
    expect_refusal(predict(clean, table), "`a`", names(columns)[k])
  }
  expect_refusal(cellMCD(structure(X, class = "Date")), "matrix of dates or times")
})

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
  seconds <- classed_columns()[c("units", "period", "duration", "time_of_day")]
  minutes <- list(as.difftime(frame$a / 60, units = "mins"), units::as_units(frame$a / 60, "min"))
  for (fitted in seconds) {
    fit <- quiet_fit(with_a(fitted))
    for (new in c(seconds, minutes)) {
      expect_equal(predict(fit, with_a(new)), predict(clean, frame))
    }
  }
})

test_that("a fit of periods in format 1 asks to be made again", {
  periods <- with_a(classed_columns()$period)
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

test_that("replace_cells() changes the chosen cells of any table, and nothing else", {
  chosen <- array(seq_along(X) %% 7 == 0, dim(X))
  wanted <- X + 10 * chosen
  packed <- data.frame(note = "x", a = X[, 1], m = I(X[, 2:3]), row.names = paste0("r", 1:100))
  packed$inner <- data.frame(word = "w", d = as.integer(X[, 4]))
  tables <- c(list(X, unname(X), stats::ts(X), frame, packed), lapply(classed_columns(), with_a))
  for (table in tables) {
    layout <- table_layout(read_table(table))
    changed <- replace_cells(table, layout, chosen, X + 10)
    expect_equal(read_table(changed)$values, wanted, ignore_attr = TRUE)
    expect_identical(replace_cells(changed, layout, chosen, X), table)
  }
  layout <- table_layout(read_table(tables$period))
  hours <- with_a(as.difftime(frame$a / 3600, units = "hours"))[4:1]
  expect_equal(
    replace_cells(hours, layout, chosen, X + 10)$a, as.difftime(wanted[, 1] / 3600, units = "hours")
  )
  expect_identical(replace_cells(X[7, 4:1], layout, chosen[7, ], X[7, ] + 10), wanted[7, 4:1])
})

test_that("a data.table with new cells loses a stale key, and takes new columns", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(frame, key = "a")
  values <- as.matrix(table)
  changed <- replace_cells(table, table_layout(read_table(table)), row(X) == 1, values + 1e4)
  expect_null(data.table::key(changed))
  data.table::set(changed, j = "e", value = 1)
  data.table::setorderv(changed, "b")
  expect_named(changed, letters[1:5])
  expect_identical(as.matrix(table), values)
})
