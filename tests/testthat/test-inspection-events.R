# What really happens has company, and the default repair leaves it.

test_that("a peak that returns every night stays, and the night without one is flagged", {
  withr::local_seed(101)
  is_peak <- 0:839 %% 24 == 3
  data <- data.frame(time = hours(840), writes = stats::rpois(840, ifelse(is_peak, 1400, 120)))
  failed <- which(is_peak)[20]
  data$writes[failed] <- 117L
  inspection <- inspect_cells(data, time = "time")
  expect_spared(inspection, -failed)
  expect_true(inspection$flagged[failed, "writes"])
  expect_match(with(tidy(inspection), reason[row == failed]), "`hour of time` (3)", fixed = TRUE)
})

test_that("so does a peak in every July, also if its factor is that of two units", {
  for (factor in c(2.2, 2.54, 3.4)) {
    withr::local_seed(102)
    month <- seq(as.Date("2005-01-01"), by = "month", length.out = 96)
    level <- (4000 + 10 * 1:96) * ifelse(1:96 %% 12 == 7, factor, 1)
    data <- data.frame(month, guests = round(level * stats::rlnorm(96, 0, 0.05)))
    expect_spared(inspect_cells(data, time = "month"))
  }
})

test_that("a peak that recurs in a time without a calendar is one finding", {
  withr::local_seed(103)
  data <- data.frame(step = 1:450, load = stats::rpois(450, ifelse(1:450 %% 30 == 0, 700, 80)))
  inspection <- inspect_cells(data, time = "step")
  expect_spared(inspection)
  expect_event(inspection, "cycle", "In 15 rows at equal distances", "`load`")
})

test_that("a meter that starts again keeps its new readings", {
  for (count in c(12, 30, 150)) {
    withr::local_seed(104)
    data <- data.frame(time = hours(500), gas = round(8400 + cumsum(stats::rgamma(500, 1.2)), 2))
    new <- seq(501 - count, 500)
    data$gas[new] <- round(data$gas[new] - data$gas[500 - count], 2)
    expect_spared(inspect_cells(data, time = "time"))
  }
})

test_that("sales that run out by steps are not in other units", {
  withr::local_seed(105)
  level <- c(rep(5000, 30), 1600, 400, rep(5, 58))
  data <- data.frame(week = 1:90, sold = stats::rnbinom(90, mu = level, size = 5))
  expect_spared(inspect_cells(data, time = "week"))
})

test_that("values whose label names other units are a finding, and stay", {
  withr::local_seed(106)
  depth <- round(stats::runif(320, 1, 30), 1)
  mass <- round(4 + 0.2 * depth + stats::rnorm(320, 0, 0.4), 2)
  data <- data.frame(depth, mass, unit = "kg")
  rows <- sample(320, 30)
  data$unit[rows] <- "g"
  data$mass[rows] <- 1000 * data$mass[rows]
  inspection <- inspect_cells(data)
  expect_spared(inspection)
  expect_event(inspection, "category", "30 rows in which `unit` is \"g\"", "1000 times too large")
})

test_that("the prices after a split stay", {
  for (factor in c(10, 4)) {
    withr::local_seed(107)
    data <- share_prices(random_walk(400, 640, 0.012))
    data[331:400, 2:5] <- round(data[331:400, 2:5] / factor, 2)
    expect_spared(inspect_cells(data, time = "date"))
  }
})

test_that("a squeeze is flagged, and stays", {
  withr::local_seed(108)
  rise <- replace(numeric(360), 200:207, c(0.4, 1, 1.7, 1.3, 1.9, 1.1, 0.6, 0.2))
  data <- share_prices(random_walk(360, 35, 0.012) * exp(rise))
  data$traded <- round(data$traded * exp(1.2 * rise))
  inspection <- inspect_cells(data, time = "date")
  expect_true(any(inspection$flagged[200:208, ]))
  expect_spared(inspection)
  expect_event(inspection, "run", "`date` runs from 2019-09-")
})

test_that("a sensor that is stuck is a finding", {
  withr::local_seed(112)
  level <- 9 + 4 * sin(2 * pi * 1:600 / 24) + c(stats::arima.sim(list(ar = 0.9), 600, sd = 0.3))
  data <- data.frame(
    time = hours(600), oxygen = round(level + stats::rnorm(600, 0, 0.15), 2),
    acidity = round(7 + 0.1 * level + stats::rnorm(600, 0, 0.08), 2)
  )
  data$oxygen[sample(600, 40)] <- NA
  data$oxygen[350:395] <- 10.37
  inspection <- inspect_cells(data, time = "time")
  expect_true(all(inspection$flagged[351:395, "oxygen"]))
  expect_event(inspection, "stuck", "`time` runs from 2021-09-20", "`oxygen` stays at 10.37.")
  expect_spared(inspection)
})

test_that("many zeros in one column are one finding, and stay", {
  withr::local_seed(119)
  first <- stats::rlnorm(800, 8, 0.7)
  data <- data.frame(
    age = sample(18:90, 800, TRUE), pulse = round(stats::rnorm(800, 72, 10)), first,
    second = first * stats::runif(800, 1, 1.2)
  )
  data$second[sample(800, 25)] <- 0
  inspection <- inspect_cells(data)
  expect_spared(inspection)
  expect_event(inspection, "value", "In 25 rows", "`second` is 0.")
})

test_that("a share of one group in other units is flagged, with or without `by`", {
  withr::local_seed(120)
  centre <- c(sodium = 140, urea = 5, glucose = 95, albumin = 42, iron = 17, ferritin = 80, tsh = 2)
  spread <- rep(c(0.15, 0.3, 0.2, 0.1, 0.4, 0.9, 0.7), each = 300)
  value <- signif(rep(unname(centre), each = 300) * stats::rlnorm(2100, 0, spread), 3)
  rows <- sample(300, 60)
  value[rows] <- value[rows] / 1000
  data <- data.frame(assay = rep(names(centre), each = 300), value)
  for (by in list(NULL, "assay")) {
    expect_identical(sum(inspect_cells(data, by = by)$flagged[rows, "value"]), 60L)
  }
})

test_that("a period in units that are not known is a finding, and no proposal lies between", {
  withr::local_seed(121)
  data <- expand.grid(day = 1:100, well = letters[1:6])
  is_other <- data$day %in% 41:70 | stats::runif(600) < 0.02
  data$flow <- stats::rnorm(600, 20, 0.8) * ifelse(is_other, 35.315, 1)
  data$level <- stats::rnorm(600, 30, 5)
  inspection <- inspect_cells(data, by = "well", time = "day")
  expect_match(inspection$findings$column, "flow", all = FALSE)
  for (accept in c(FALSE, TRUE)) {
    flow <- quiet_repair(inspection, accept = accept)$flow
    expect_identical(flow[flow > 25 & flow < 580], numeric())
  }
})

test_that("a block of gaps is one finding, and stays open", {
  data <- unsampled_table()
  inspection <- inspect_cells(data)
  expect_event(inspection, "gaps", "In 120 rows", "`marker5` are missing together")
  expect_identical(inspection$findings$cells, 600L)
  expect_identical(filled_repair(inspection), data)
})

test_that("lines of totals are a finding, stay, and take no part in the learning", {
  withr::local_seed(131)
  data <- data.frame(school = paste("School", 1:72), town = rep(LETTERS[1:6], each = 12))
  data$pupils <- round(stats::rlnorm(72, 6, 0.3))
  data$budget <- round(5200 * data$pupils * stats::rlnorm(72, 0, 0.1))
  with_total <- function(rows) {
    rbind(rows, data.frame(school = "All", town = rows$town[1], t(colSums(rows[3:4]))))
  }
  plain <- inspect_cells(data)
  for (parts in list(list(data), split(data, data$town))) {
    table <- do.call(rbind, lapply(parts, with_total))
    expect_silent(inspection <- inspect_cells(table))
    expect_event(inspection, "totals", "`pupils` and `budget` are the sums of other rows")
    expect_identical(inspection$findings$rows[1], length(parts))
    expect_spared(inspection)
    expected <- inspection$expected[table$school != "All", ]
    expect_equal(expected, plain$expected, tolerance = 0.01, ignore_attr = TRUE)
  }
})
