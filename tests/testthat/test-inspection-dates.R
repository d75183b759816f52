truth <- transform(smooth_table(420), when = as.Date("2021-11-30") + when)

with_dates <- function(rows, dates, table = truth) {
  table$when[rows] <- dates
  table
}

test_that("a slip in a date is a finding, and the numbers beside it stay", {
  slips <- list(
    "a year later" = with_dates(c(398, 400, 401), truth$when[c(398, 400, 401)] - 365),
    "a year earlier" = with_dates(20, as.Date("2022-12-20")),
    "day and month exchanged" = with_dates(94, as.Date("2022-04-03")),
    "occurs twice" = with_dates(200, truth$when[199]),
    "lacks another date" = with_dates(200, as.Date("2071-06-01"))
  )
  for (words in names(slips)) {
    inspection <- inspect_cells(slips[[words]], time = "when")
    expect_event(inspection, "date", words)
    expect_asked(inspection, truth)
  }
})

test_that("it is found in a table that runs backwards, was sorted afterwards or has no order", {
  data <- with_dates(c(94, 398), as.Date(c("2022-04-03", "2022-01-02")))
  for (rows in list(420:1, order(data$when), withr::with_seed(1, sample(420)))) {
    expect_asked(inspect_cells(data[rows, ], time = "when"), truth[rows, ])
  }
})

test_that("times, text, months and each subject's dates are mended in their own terms", {
  hourly <- transform(truth, when = as.POSIXct("2022-12-25", "Europe/Berlin") + 3600 * 1:420)
  monthly <- transform(truth, when = seq(as.Date("1980-01-01"), by = "month", length.out = 420))
  for (truth in list(hourly, monthly, transform(truth, when = format(when)))) {
    expect_asked(inspect_cells(with_dates(300, truth$when[301], truth), time = "when"), truth)
  }
  panel <- transform(panel_table(10, 30), when = as.Date("2022-12-15") + visit)[-2]
  data <- with_dates(79, panel$when[79] - 365, panel)
  expect_asked(inspect_cells(data, by = "person", time = "when"), panel)
})

test_that("a date that is not the time, and one in new rows, is checked too", {
  data <- with_dates(400, truth$when[400] - 365)
  expect_identical(quiet_repair(inspect_cells(data), accept = TRUE)$when, truth$when)
  today <- inspect_cells(data[381:420, ], reference = inspect_cells(truth[1:380, ], time = "when"))
  expect_asked(today, truth[381:420, ])
})

test_that("uneven dates, common ties and long pauses are no findings", {
  withr::local_seed(2)
  days <- list(
    cumsum(rpois(420, 1)), cumsum(1 + rgeom(420, 0.1)), c(1:200, 901:1120), sample(9000, 420)
  )
  for (days in days) {
    inspection <- inspect_cells(transform(truth, when = when[1] + days), time = "when")
    expect_false("date" %in% inspection$findings$kind)
  }
})

stays <- withr::with_seed(3, transform(
  body_table(200), ward = sample(c("North", "Harbour"), 200, TRUE),
  arrived = as.Date("2022-01-01") + sample(300, 200, TRUE)
))
stays$left <- stays$arrived + withr::with_seed(4, rpois(200, 5))

test_that("the order of two dates is found, and can be dropped or stated", {
  data <- shifted(stays, 1:4, "left", -365)
  inspection <- inspect_cells(data)
  found <- inspection$rules[inspection$rules$status == "found", ]
  expect_identical(c(found$rule, found$kind), c("arrived <= left", "order"))
  expect_identical(plan_repairs(inspection)$row[plan_repairs(inspection)$column == "left"], 1:4)
  expect_identical(inspect_cells(data, rules = inspection$rules), inspection)
  expect_identical(nrow(inspect_cells(data, rules = list(drop = "arrived <= left"))$findings), 0L)
})

test_that("stated rules on dates and labels put their rows in the plan", {
  data <- shifted(stays, 1, "left", 400)
  data$ward[c(7, 9)] <- c("Harbr", "elsewhere")
  rules <- list(~ left - arrived < 60, ~ ward %in% c("North", "Harbour"))
  plan <- plan_repairs(inspect_cells(data, rules = rules), accept = TRUE)
  plan <- plan[!is.na(plan$finding), ]
  expect_identical(plan$row, c(1L, 7L, 9L))
  expect_identical(plan$text[2:3], c("Harbour", NA))
  expect_identical(plan$action[2:3], c("replace", "keep"))
})
