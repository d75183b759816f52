test_that("the time may be numbers, dates, times, text or an ordered factor", {
  data <- smooth_table()
  data$a[100] <- data$a[100] + 5
  inspection <- inspect_cells(data, time = "when")
  expect_identical(inspection$time, "when")
  expect_true(inspection$flagged[100, "a"])
  days <- as.Date("2020-01-01") + data$when
  hours <- as.POSIXct("2020-01-01", "UTC") + 3600 * data$when
  words <- paste("step", data$when)
  clocks <- list(
    data$when / 12 + 1990, days, format(days), factor(days), hours, as.POSIXlt(hours),
    format(hours, "%Y-%m-%dT%H:%M:%SZ"), format(hours, "%Y-%m-%d %H:%M"), ordered(words, words),
    as.character(data$when), as.difftime(data$when, units = "days")
  )
  for (clock in clocks) {
    data$when <- clock
    expect_equal(inspect_cells(data, time = "when")$score, inspection$score, tolerance = 1e-6)
  }
})

test_that("times in text keep their order across a change of the offset from UTC", {
  text <- c("2020-10-25T02:30:00+02:00", "2020-10-25T02:00:00+01:00", "2020-10-24T20:30-0500")
  seconds <- as.double(as.POSIXct("2020-10-25 00:30", "UTC")) + c(0, 1800, 3600)
  expect_identical(clock_values(text, new_clock(text, "when")), seconds)
})

as_seconds <- function(text, zone = "UTC") as.double(as.POSIXct(text, zone))
read_as <- function(new, inspected = new) clock_values(new, new_clock(inspected, "when"), "when")

test_that("text is read whole", {
  texts <- c(
    "2024-05-01 1:15 PM", "2024/5/1 01:15:00 p.m.", "2024-05-01T13:15:00,0Z", "2024.05.01 13.15.00",
    " 2024-05-01_13:15 UTC ", "2024-05-01, 18:45+05:30", "2024-05-01T09:45:00-0330"
  )
  for (text in texts) {
    expect_identical(read_as(text), as_seconds("2024-05-01 13:15"))
  }
  hours <- c("2024-05-01 12 AM", "2024-05-01 12:00 PM", "2024-05-01T13", "2024-05-01 24:00", "", NA)
  expect_identical(read_as(hours), as_seconds("2024-05-01") + 3600 * c(0, 12, 13, 24, NA, NA))
})

test_that("or it is refused", {
  texts <- c(
    "2024-05-01 13:15 PM", "2024-05-01 13:15 CEST", "2024-05-01 noon", "2024-05-011", "2024-02-30",
    "2024-05-01 13.50", "2024-05-01 25:00", "01/05/2024", "2024-05-01 to 2024-05-03", "\xe9",
    "2024-05-01 13:15:75", "45413"
  )
  for (text in texts) {
    expect_refusal(read_as(c("2024-05-01", text)), "`when` cannot be the `time`", "(row 2)")
  }
  expect_refusal(read_as(as.Date(c("01/02/2006", "01/03/2006"))), "(row 1)", "the year 100")
  expect_refusal(read_as(logical()), "since it is empty")
})

test_that("the zone of the inspected times holds for new ones", {
  for (zone in c("America/New_York", "Asia/Kolkata", "")) {
    withr::local_timezone("Europe/Berlin")
    times <- as.POSIXct("2024-01-31", zone) + 86400 * c(0, 0.25, 100.5)
    text <- format(times)
    expect_identical(read_as(text, times), as.double(times))
    expect_identical(read_as(format(times, "%F %T%z", tz = "Asia/Tokyo"), times), as.double(times))
    expect_identical(read_as(as.Date(text[1]), times), as.double(times[1]))
    expect_identical(read_as(text[1:2], format(times[1], "%F %T%z")), as.double(times[1:2]))
    # Text and dates have no zone, so a time counts as its own clock shows it.
    expect_identical(read_as(times, text), read_as(text))
    expect_identical(read_as(times[1:2], as.Date(text)), as.double(as.Date(text[1])) + c(0, 0.25))
  }
})

test_that("new rows give the same result with a time of another type, or an error", {
  data <- smooth_table()
  data$when <- as.POSIXct("2024-05-01", "America/New_York") + 3600 * data$when
  inspection <- inspect_cells(data[1:200, ], time = "when")
  new <- transform(data[201:203, ], a = NA_real_)
  with_time <- function(time) predict(inspection, replace(new, "when", list(time)))
  cells <- predict(inspection, new)
  expect_identical(with_time(format(new$when)), cells)
  expect_identical(with_time(factor(format(new$when, "%Y/%m/%d %I:%M %p"))), cells)
  for (time in list(as.double(new$when), format(new$when, "%d/%m/%Y %H:%M"), list(1, 2, 3), TRUE)) {
    expect_refusal(with_time(time), "`when` cannot be the `time`", "(row 1)", "as.POSIXct()")
  }
  expect_refusal(read_as(as.Date("2024-05-01"), 1:3), "give a number")
  steps <- c("before", "during", "after")
  expect_identical(read_as(ordered("after", steps), ordered("before", steps[1:2])), 3)
  expect_refusal(read_as("after", ordered("before", steps[1:2])), "\"after\" (row 1)", "levels")
})

test_that("the periods of tsibble are the days on which they start", {
  days <- seq(as.Date("1990-01-01"), by = "quarter", length.out = 8)
  for (class in c("yearweek", "yearmonth", "yearquarter")) {
    periods <- structure(as.double(days), class = c(class, "vctrs_vctr"))
    expect_identical(read_as(periods), as.double(days))
    expect_identical(read_as(periods, format(days)), 86400 * as.double(days))
  }
})

test_that("an inspection of format 2 gets the zone of its table", {
  data <- smooth_table()
  data$when <- as.POSIXct("2024-05-01", "Asia/Tokyo") + 3600 * data$when
  current <- old <- inspect_cells(data, time = "when")
  old$model$reading$time$key$zone <- old$model$reading$labels[[1]]$clock$zone <- NULL
  expect_identical(c(with_time_zones(old)), c(current))
  expect_identical(with_time_zones(without_rows(old))$model, current$model)
})
