test_that("a spike in a smooth series is found only with the time, and can be repaired", {
  data <- truth <- smooth_table()
  data$a[c(40, 200)] <- data$a[c(40, 200)] + c(-8, 8)
  data$a[120] <- NA
  expect_false(any(inspect_cells(data[-1])$flagged[c(40, 200), "a"]))
  inspection <- inspect_cells(data, time = "when")
  expect_consistent(inspection)
  expect_true(all(inspection$flagged[c(40, 200), "a"]))
  expect_lt(sum(inspection$flagged), 5)
  expect_lt(max(abs(filled_repair(inspection, threshold = 0) - truth)), 1)
})

test_that("the order of the rows changes nothing, with uneven steps, ties and unknown times", {
  withr::local_seed(1)
  data <- smooth_table(600)[sort(sample(600, 300)), ]
  again <- data[seq(5, 300, 10), ]
  data <- rbind(data, transform(again, a = round(a + stats::rnorm(30, 0, 0.4), 2), b = b + 0.01))
  data$when[c(20, 150)] <- NA
  data$a[100] <- data$a[100] + 12
  inspection <- inspect_cells(data, time = "when")
  expect_true(inspection$flagged[100, "a"])
  expect_lt(mean(inspection$flagged), 0.01)
  order <- sample(nrow(data))
  shuffled <- inspect_cells(data[order, ], time = "when")
  expect_equal(shuffled$score, inspection$score[order, ], tolerance = 1e-6)
})

test_that("a gap far from its neighbours has a wider interval", {
  data <- smooth_table(400)[-c(201:230, 232:260), ]
  data$b[c(100, 201)] <- NA
  inspection <- inspect_cells(data, time = "when")
  width <- (inspection$upper - inspection$lower)[c(100, 201), "b"]
  expect_gt(width[[2]], 2 * width[[1]])
})

test_that("a change of level is no error", {
  data <- smooth_table()
  data$b[151:300] <- data$b[151:300] + 15
  inspection <- inspect_cells(data, time = "when")
  expect_false(any(inspection$flagged[145:156, ]))
  expect_identical(quiet_repair(inspection), data)
})

test_that("a run of bad readings does not vouch for itself", {
  withr::local_seed(1)
  data <- smooth_table()
  data$c <- round(data$a / 2 + stats::rnorm(300, 0, 0.3), 2)
  data$d <- round(200 - data$a + stats::rnorm(300, 0, 0.5), 2)
  data$a[101:110] <- data$a[101:110] + 25
  inspection <- inspect_cells(data, time = "when")
  expect_true(all(inspection$flagged[101:110, "a"]))
  expect_lt(sum(inspection$flagged), 14)
})

test_that("predict() continues each series from its end", {
  data <- panel_table(30, 21)
  data$b <- round(data$b + stats::ave(data$visit, data$person, FUN = function(visit) {
    withr::with_seed(visit[1], cumsum(stats::rnorm(21, 0, 0.5)))
  }) + 2 * data$visit * sin(seq_len(30))[factor(data$person)], 2)
  inspection <- inspect_cells(data[data$visit <= 20, ], by = "person", time = "visit")
  new <- data[data$visit == 21, ]
  expect_lt(sum(predict(inspection, new)$flagged), 2)
  # Without the series' ends, the people's own means would be about 15 off.
  filled <- filled_repair(inspection, transform(new, b = NA_real_))
  expect_lt(sqrt(mean((filled$b - new$b)^2)), 3)

  series <- smooth_table(301)
  inspection <- inspect_cells(series[1:300, ], time = "when")
  expect_false(any(predict(inspection, series[301, ])$flagged))
  expect_true(predict(inspection, transform(series[301, ], a = a + 12))$flagged[, "a"])
  expect_false(any(predict(inspection, series[301, -1])$flagged))
})

test_that("intervals cover 93% to 97% of the cells of clean panels and series", {
  covers <- function(truth, ...) {
    measures <- intersect(c("a", "b", "c"), names(truth))
    is_hidden <- withr::with_seed(2, stats::runif(nrow(truth) * length(measures)) < 0.15)
    data <- truth
    data[measures] <- replace(as.matrix(truth[measures]), is_hidden, NA)
    inspection <- inspect_cells(data, ...)
    expect_lt(mean(inspection$flagged), 0.003)
    values <- as.matrix(truth[measures])
    is_inside <- values >= inspection$lower[, measures] & values <= inspection$upper[, measures]
    expect_lt(abs(mean(is_inside[is_hidden]) - 0.95), 0.02)
    expect_lt(abs(mean(is_inside[!is_hidden]) - 0.95), 0.02)
  }
  covers(panel_table(600, 5), by = "person", time = "visit")
  covers(panel_table(60, 50), by = "person", time = "visit")
  covers(panel_table(300, 10), by = "person")
  covers(smooth_table(4000), time = "when")
})

test_that("a wind that turns through north, and a calm, are no errors", {
  withr::local_seed(1)
  data <- smooth_table(2000)
  data$direction <- 10 * (round(cumsum(stats::rt(2000, 3))) %% 36 + 1)
  data$speed <- round(pmax(8 + 2 * c(stats::arima.sim(list(ar = 0.9), 2000)), 0))
  data$direction[data$speed == 0] <- 0
  expect_identical(cleaned(data, time = "when"), data)
})

test_that("nor are the large steps of a series that has many", {
  withr::local_seed(1)
  data <- smooth_table(2000)
  data$b <- round(500 + cumsum(stats::rt(2000, 2)), 1)
  expect_lte(sum(cleaned(data, time = "when") != data), 2)
})
