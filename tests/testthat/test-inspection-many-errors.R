# Scattered flags are accidents, however many there are.

test_that("most of the flagged errors of a table with more columns than rows are repaired", {
  withr::local_seed(122)
  normal <- function(rows, columns) matrix(stats::rnorm(rows * columns), rows)
  truth <- normal(70, 2) %*% normal(2, 140) + 0.25 * normal(70, 140)
  is_wrong <- stats::runif(9800) < 0.04
  data <- truth + is_wrong * sample(c(-2.5, 2.5), 9800, TRUE)
  inspection <- inspect_cells(data)
  is_changed <- quiet_repair(inspection) != data
  expect_gt(mean(inspection$flagged[is_wrong]), 0.5)
  expect_gt(mean(is_changed[is_wrong & inspection$flagged]), 0.5)
  expect_lt(mean(is_changed[!is_wrong]), 0.002)
})

test_that("errors that no slip explains are repaired where they abound", {
  for (share in c(0.03, 0.1, 0.2)) {
    withr::local_seed(222)
    truth <- 50 + 5 * gaussian_rows(600, cor_a09(6))
    is_wrong <- stats::runif(3600) < share
    data <- truth + is_wrong * sample(c(-1, 1), 3600, TRUE) * stats::runif(3600, 20, 35)
    repaired <- quiet_repair(inspect_cells(data))
    left <- sum(abs(repaired - truth)) / sum(abs(data - truth))
    expect_lt(left, if (share > 0.1) 0.45 else 0.35, label = paste("the error left at", share))
  }
})

test_that("two gauges that agree closely show small errors", {
  withr::local_seed(133)
  level <- stats::rnorm(700, 250, 30)
  gauge <- function() round(level + stats::rnorm(700, 0, 0.1), 2)
  data <- data.frame(left = gauge(), right = gauge())
  rows <- seq(50, 700, by = 90)
  data$right[rows] <- data$right[rows] - 4
  is_flagged <- rowSums(inspect_cells(data)$flagged) > 0
  expect_true(all(is_flagged[rows]))
  expect_lt(sum(is_flagged[-rows]), 4)
})
