# A surprise without company is an error only if something speaks for that.

test_that("copies of a wrong row do not vouch for it", {
  for (copies in c(8, 15)) {
    truth <- body_table(180, 107)[c(1:180, rep(6, copies)), ]
    data <- truth
    rows <- c(6, 180 + seq_len(copies))
    data$waist[rows] <- 10 * data$waist[rows]
    expect_equal(quiet_repair(inspect_cells(data)), truth)
  }
})

test_that("values that continue a column below zero stay", {
  withr::local_seed(208)
  data <- data.frame(
    balance = round(stats::rlnorm(1500, 5.5, 1.7)) - 1, age = round(stats::runif(1500, 18, 80), 1)
  )
  data$balance[101:105] <- c(-1, -3, -7, -14, -26)
  expect_spared(inspect_cells(data))
})

test_that("a high price stays, also if it is round or ends in 999", {
  for (price in c(5998, 5999, 6000)) {
    withr::local_seed(117)
    size <- stats::rnorm(500)
    amount <- function(level, slope, sd) exp(level + slope * size + stats::rnorm(500, 0, sd))
    data <- data.frame(
      screen = round(amount(2.7, 0.3, 0.08), 1), memory = round(amount(4, 0.5, 0.12), 1),
      price = round(amount(7, 0.45, 0.3))
    )
    data[9, ] <- c(16.3, 63.4, price)
    expect_spared(inspect_cells(data))
  }
})

test_that("a slip that happens to fit is worth little beside unexplained values of its size", {
  withr::local_seed(125)
  data <- body_table(300, 25)
  data$range <- round(52 - 0.6 * (data$weight - 70) + stats::rnorm(300, 0, 4))
  data$range[c(10, 20, 30)] <- c(287, 331, 10 * data$range[30])
  inspection <- inspect_cells(data)
  expect_true(all(inspection$flagged[c(10, 20, 30), "range"]))
  expect_spared(inspection)
  electric <- c("Chevrolet Volt", "Vauxhall Ampera", "BMW i3")
  expect_identical(quiet_repair(inspect_cells(topgear))[electric, "MPG"], topgear[electric, "MPG"])
})

test_that("groups whose levels differ by powers of ten keep their values", {
  withr::local_seed(126)
  data <- do.call(rbind, lapply(1:30, function(k) {
    level <- 10^stats::runif(1, 0, 4.5)
    rate <- signif(random_walk(36, level, if (k <= 5) 3e-4 else 0.04), 5)
    raises <- cumsum(stats::rbinom(36, 1, 0.3) * stats::rexp(36, 12))
    wage <- signif(12 * level * exp(stats::rnorm(1, 0, 0.4) + raises), 3)
    data.frame(land = paste0("land", k), quarter = 1:36, wage, rate, euros = wage / rate)
  }))
  expect_spared(inspect_cells(data, by = "land", time = "quarter"))
})

test_that("a detection limit that is negative on the log scale is no code", {
  withr::local_seed(130)
  z <- stats::rnorm(450)
  lead <- exp(0.9 + 0.8 * z + stats::rnorm(450, 0, 0.4))
  data <- data.frame(
    lead = log(ifelse(lead < 1.1, 1.1 / 2, lead)), zinc = 3 + z + stats::rnorm(450, 0, 0.6),
    iron = z + stats::rnorm(450, 0, 0.8)
  )
  expect_spared(inspect_cells(data))
})

test_that("no transposition makes a leading zero", {
  withr::local_seed(136)
  size <- stats::rnorm(600)
  data <- data.frame(
    income = round(exp(7.5 + 0.4 * size + stats::rnorm(600, 0, 0.1))),
    loan = 100 * round(exp(1.7 + 0.3 * size + stats::rnorm(600, 0, 0.1)))
  )
  rows <- which(data$loan %in% c(400, 600))[1:4]
  data$loan[rows] <- 10 * data$loan[rows]
  expect_identical(inspect_cells(data)$cause[rows, "loan"], rep("decimal", 4))
})

test_that("a conversion of the whole column is no evidence against one of its cells", {
  withr::local_seed(236)
  size <- stats::rnorm(1500)
  data <- data.frame(
    area = round(exp(5 + 0.4 * size + stats::rnorm(1500, 0, 0.1))),
    span = round(exp(6 + 0.4 * size + 0.15 * stats::rt(1500, 3)))
  )
  in_units <- function(factor) {
    listed <- tidy(inspect_cells(transform(data, span = factor * span)))
    sum(listed$cause == "unit" & listed$verdict == "likely error")
  }
  expect_lte(in_units(2.54), in_units(2.5))
  expect_lte(in_units(0.3048), in_units(0.3))
})

test_that("mild surprises that a moved point would fit do not prove it to each other", {
  withr::local_seed(1)
  shares <- stats::pnorm(gaussian_rows(3000, 0.3 + 0.7 * diag(10)))
  for (table in list(signif(shares, 4), signif(shares^-0.7, 4))) {
    expect_lt(mean(quiet_repair(inspect_cells(table)) != table), 2e-4)
  }
})
