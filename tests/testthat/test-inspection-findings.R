in_pounds <- function(data, rows) {
  data$weight[rows] <- round(2.2046 * data$weight[rows], 1)
  data
}

expect_finding <- function(inspection, truth, rows, ...) {
  testthat::expect_identical(inspection$findings$rows, length(rows))
  for (piece in c(...)) {
    testthat::expect_match(inspection$findings$finding, piece, fixed = TRUE)
  }
  repair <- function(...) cellmcd::repair_cells(inspection, ..., silent = TRUE)
  testthat::expect_identical(repair(), inspection$input$table)
  testthat::expect_equal(repair(accept = 1), truth)
}

test_that("a category in other units is one finding, even if it is a third of the column", {
  for (clinics in c(3, 8)) {
    truth <- cbind(body_table(), clinic = rep_len(LETTERS[seq_len(clinics)], 400))
    rows <- which(truth$clinic == "B")
    inspection <- inspect_cells(in_pounds(truth, rows))
    expect_finding(inspection, truth, rows, "`clinic` is \"B\"", "pounds for kg", "2.2046 times")
    expect_identical(inspection$findings[c("column", "factor")], data.frame(
      column = "weight", factor = 2.2046
    ))
    expect_printed(print(inspection), "Findings, each one event in many cells: 1. In ")
    expect_false(grepl("Likely errors", printed(print(inspection))))
  }
})

test_that("so are many rows that share nothing else, wherever they stand in the table", {
  truth <- body_table()
  inspection <- inspect_cells(in_pounds(truth, 268:400))
  expect_match(inspection$findings$finding, "rows \\(268, 269, .*2.2046 times too large")
  expect_equal(quiet_repair(inspection), truth)
  expect_false(grepl("Likely errors", printed(print(inspection))))

  inspection <- inspect_cells(in_pounds(truth, 101:130))
  expect_match(inspection$findings$finding, "^In 30 rows \\(101, 102, .*2.2046 times too large")
  expect_equal(quiet_repair(inspection, threshold = 0)[101:130, ], truth[101:130, ])
})

test_that("so is a period, in any order of the rows", {
  truth <- cbind(body_table(), day = as.Date("2020-01-01") + withr::with_seed(1, sample(0:399)))
  rows <- which(format(truth$day, "%m") %in% c("03", "04"))
  inspection <- inspect_cells(in_pounds(truth, rows), time = "day")
  expect_finding(inspection, truth, rows, "`day` runs from 2020-03-01 to 2020-04-30")
})

test_that("so are one subject's rows in a period", {
  truth <- panel_table(10, 40)
  rows <- which(truth$person == "p003" & truth$visit > 25)
  data <- transform(truth, a = replace(a, rows, 1000 * a[rows]))
  expect_finding(
    inspect_cells(data, by = "person", time = "visit"), truth, rows,
    "`person` is \"p003\" and `visit` runs from 26 to 40", "1000 times too large"
  )
})

test_that("degrees Fahrenheit are converted", {
  withr::local_seed(1)
  truth <- data.frame(site = rep_len(letters[1:5], 400), air = round(stats::rnorm(400, 15, 5), 1))
  truth$soil <- round(3 + 0.7 * truth$air + stats::rnorm(400, 0, 0.5), 1)
  truth$water <- round(5 + 0.5 * truth$air + stats::rnorm(400, 0, 0.5), 1)
  rows <- which(truth$site == "c")
  data <- transform(truth, air = replace(air, rows, round(1.8 * air[rows] + 32, 1)))
  expect_finding(inspect_cells(data), truth, rows, "degrees Fahrenheit for degrees Celsius")
})

test_that("a real difference between groups is not converted", {
  data <- cbind(body_table(), kind = rep_len(c("a", "b", "c"), 400))
  is_large <- data$kind == "b"
  heavier <- transform(data, weight = round(weight * ifelse(is_large, 1.9, 1), 1))
  larger <- in_pounds(data, is_large)
  larger[is_large, c(1, 3)] <- round(1.3 * larger[is_large, c(1, 3)], 1)
  for (table in list(heavier, larger, iris)) {
    inspection <- inspect_cells(table)
    expect_false(any(inspection$findings$probability > 0.5))
    expect_identical(quiet_repair(inspection), table)
  }
})

test_that("nor is a subject that is merely small, or the early part of a growing series", {
  data <- panel_table(6, 25)
  data$a <- round(data$a * c(1, 1.4, 0.1, 0.7, 1.2, 0.45)[factor(data$person)], 2)
  expect_identical(cleaned(data, by = "person", time = "visit"), data)
  data <- smooth_table(200)
  data$b <- round(data$b * exp(data$when / 60), 2)
  expect_identical(cleaned(data, time = "when"), data)
})

test_that("a code that a whole category holds is flagged", {
  data <- cbind(body_table(), clinic = rep_len(LETTERS[1:8], 400))
  data$height[data$clinic == "B"] <- -999
  expect_true(all(inspect_cells(data)$flagged[data$clinic == "B", "height"]))
})

test_that("a finding says what the repair does with it", {
  data <- cbind(body_table(), clinic = rep_len(LETTERS[1:8], 400))
  is_b <- data$clinic == "B"
  open <- inspect_cells(transform(data, height = ifelse(is_b, round(height / 2.54, 1), height)))
  expect_identical(open$findings$finding, paste(
    "In 50 rows in which `clinic` is \"B\", `height` looks like other units, 2.54 times too small",
    "(as inches for cm)."
  ))
  expect_printed(print(open), "so the repair leaves it", "`repair_cells(x, accept = 1)`")
  coded <- inspect_cells(transform(body_table(), height = replace(height, is_b, -999)))
  expect_match(coded$findings$finding, "`height` is -999. The repair replaces these cells.$")
  expect_false(grepl("accept", printed(print(coded))))
})

test_that("a small table that happens to have two clusters is not converted", {
  withr::local_seed(1)
  data <- exp(matrix(stats::rnorm(240), 40) %*% chol(cor_a09(6, 0.5)))
  expect_identical(quiet_repair(inspect_cells(data)), data)
})

test_that("scattered cells that are just one category stay a question", {
  data <- iris
  data$Sepal.Width[51:100] <- 10 * data$Sepal.Width[51:100]
  inspection <- inspect_cells(data)
  expect_identical(quiet_repair(inspection), data)
  expect_equal(quiet_repair(inspection, accept = 1), iris)
})

test_that("a large clean table has no finding, and a block in one is converted whole", {
  withr::local_seed(2)
  truth <- round(100 + 10 * matrix(stats::rnorm(2e5), 4e4) %*% chol(cor_a09(5)), 1)
  expect_identical(nrow(inspect_cells(truth, silent = TRUE)$findings), 0L)
  data <- truth
  data[1:4e4 %% 10 == 0, 2] <- 10 * data[1:4e4 %% 10 == 0, 2]
  expect_equal(quiet_repair(inspect_cells(data, silent = TRUE)), truth)
})

test_that("a subject whose whole series lies lower is not in other units", {
  withr::local_seed(3)
  level <- c(stats::runif(7, 4000, 8000), 600)
  data <- data.frame(state = rep(letters[1:8], each = 24), year = 1:24, other = stats::rnorm(192))
  data$cold <- round(rep(level, each = 24) * exp(stats::rnorm(192, 0, 0.05)))
  data$warm <- round(rep(9000 - level, each = 24) * exp(stats::rnorm(192, 0, 0.05)))
  expect_identical(nrow(inspect_cells(data, by = "state", time = "year")$findings), 0L)
})

test_that("the probabilities of a rare class are not taken for swaps", {
  withr::local_seed(4)
  class <- sample(4, 3000, TRUE, c(0.6, 0.3, 0.04, 0.06))
  odds <- exp(-abs(outer(class, 1:4, "-")) * stats::rgamma(3000, 2, 0.7) + stats::rnorm(12000))
  data <- data.frame(odds / rowSums(odds), best = letters[max.col(odds, "first")])
  expect_identical(quiet_repair(inspect_cells(data)), data)
})
