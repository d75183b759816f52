# The daily prices of a share with these closing prices.
share_prices <- function(close) {
  n <- length(close)
  open <- c(close[1], close[-n]) * exp(stats::rnorm(n, 0, 0.005))
  reach <- function() exp(abs(stats::rnorm(n, 0, 0.007)))
  data.frame(
    date = as.Date("2019-03-01") + seq_len(n), first = round(open, 2),
    top = round(pmax(open, close) * reach(), 2), bottom = round(pmin(open, close) / reach(), 2),
    last = round(close, 2), traded = round(stats::rlnorm(n, 11, 0.35))
  )
}

random_walk <- function(n, start, sd) {
  start * exp(cumsum(stats::rnorm(n, 0, sd)))
}

hours <- function(n) {
  as.POSIXct("2021-09-06", tz = "UTC") + 3600 * (seq_len(n) - 1)
}

# The default repair changes no cell of these rows.
expect_spared <- function(inspection, rows = TRUE) {
  repaired <- cellmcd::repair_cells(inspection, silent = TRUE)
  testthat::expect_identical(repaired[rows, ], inspection$input$table[rows, ])
}

# The first finding is of this kind, and its sentence holds each of these pieces of text.
expect_event <- function(inspection, kind, ...) {
  testthat::expect_identical(inspection$findings$kind[1], kind)
  for (piece in c(...)) {
    testthat::expect_match(c(inspection$findings$finding, "")[1], piece, fixed = TRUE)
  }
}

# `truth`, and as `data` the same with two findings and one error: clinic B has `weight` in pounds,
# clinic E has `height` in inches, and row 3 has `waist` ten times too large.
clinic_tables <- function() {
  truth <- body_table(360, 7) # nolint: object_usage_linter.
  truth$pulse <- round(truth$waist - 12 + withr::with_seed(8, stats::rnorm(360, 0, 3)))
  truth$clinic <- rep_len(c(LETTERS[1:8], "B"), 360)
  data <- truth
  is_b <- truth$clinic == "B"
  is_e <- truth$clinic == "E"
  data$weight[is_b] <- round(2.2046 * truth$weight[is_b], 1)
  data$height[is_e] <- round(truth$height[is_e] / 2.54, 2)
  data$waist[3] <- 10 * truth$waist[3]
  list(truth = truth, data = data)
}

# Four in ten people gave no sample, and so lack all five markers.
unsampled_table <- function() {
  withr::local_seed(123)
  data <- body_table(300, 23) # nolint: object_usage_linter.
  level <- stats::rnorm(300)
  data[paste0("marker", 1:5)] <- round(exp(3 + 0.4 * level + stats::rnorm(1500, 0, 0.2)), 1)
  data[sample(300, 120), 4:8] <- NA
  data
}

# The daily readings of a boiler, whose three gauges follow one load with this autocorrelation.
boiler_table <- function(n, seed = 1, link = 0) {
  withr::local_seed(seed)
  noise <- function() sqrt(1 - link^2) * c(stats::filter(stats::rnorm(n), link, "recursive"))
  load <- noise()
  data.frame(
    day = as.Date("2025-03-01") + seq_len(n), heat = round(140 + 2 * load + 0.8 * noise(), 1),
    steam = round(31 + load + 0.4 * noise(), 2), fuel = round(620 + 15 * load + 6 * noise())
  )
}

shifted <- function(table, rows, column, by) {
  table[rows, column] <- table[rows, column] + by
  table
}

# The default repair changes nothing, and accepting all findings gives the `truth`, also by a file.
expect_asked <- function(inspection, truth) {
  expect_spared(inspection)
  file <- withr::local_tempfile(fileext = ".csv")
  plan <- cellmcd::plan_repairs(inspection, accept = TRUE)
  utils::write.csv(plan, file, row.names = FALSE, fileEncoding = "UTF-8")
  testthat::expect_equal(cellmcd::repair_cells(inspection, accept = TRUE, silent = TRUE), truth)
  testthat::expect_equal(cellmcd::repair_cells(inspection, plan = file, silent = TRUE), truth)
}
