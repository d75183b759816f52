roles_of <- function(inspection) {
  stats::setNames(inspection$roles$role, inspection$roles$column)
}

test_that("each column gets a role, which print() shows with its reason", {
  withr::local_seed(1)
  data <- cbind(
    body_table(360), visits = stats::rpois(360, 3), serial = sample(1001:1360),
    name = sprintf("n%03d", 1:360), sex = c("f", "m"), smokes = c(TRUE, FALSE, FALSE),
    dose = sample(rep(c(0, 1, 2, 5, 10, 20, 50, 100), 45)), month = sample(12, 360, TRUE),
    grade = sample(4, 360, TRUE), seen = as.Date("2020-01-01") + sample(20, 360, TRUE), kind = "x",
    notes = I(as.list(1:360))
  )
  inspection <- inspect_cells(data)
  expect_identical(inspection$roles$column, names(data))
  expect_identical(
    inspection$roles$role,
    rep(c("measure", "count", "identifier", "context", "ignored"), c(3, 1, 2, 7, 1))
  )
  expect_printed(
    print(inspection), "Counts: `visits` (whole numbers from 0 up)", "`serial` (serial numbers)",
    "`name` (hardly any value repeats)", "`sex` and `smokes` (categories)", "`dose` (a grid",
    "`month` (a date or a time", "`grade` (at most 5", "`seen` (dates or times)",
    "`kind` (the same in every row)", "Ignored: `notes`", "pass `roles`"
  )
})

test_that("the user can overrule a role, and context predicts but never changes", {
  data <- body_table()
  data$height[1:2] <- c(1700, NA)
  data$weight[3] <- data$waist[3] <- NA
  expect_equal(cleaned(data)$height[1], 170)
  as_context <- inspect_cells(data, roles = c(height = "context"))
  expect_identical(as_context$roles$reason[1], "given in `roles`")
  expect_identical(quiet_repair(as_context)$height, data$height)
  expect_false(any(as_context$flagged[1, ]))
  left_out <- inspect_cells(data, roles = list(height = "identifier"))
  expect_identical(colnames(left_out$score), c("weight", "waist"))
  width <- function(inspection) inspection$upper[3, "weight"] - inspection$lower[3, "weight"]
  expect_lt(width(as_context), width(left_out) / 2)

  data$month <- rep_len(1:12, 400)
  data$month[9] <- 70
  expect_identical(cleaned(data)$month, data$month)
  expect_true(inspect_cells(data, roles = c(month = "count"))$flagged[9, "month"])
})

test_that("the zeros of a count stay", {
  for (seed in 1:4) {
    data <- cbind(body_table(seed = seed), n = withr::with_seed(seed, stats::rpois(400, 3)))
    inspection <- inspect_cells(data)
    expect_identical(roles_of(inspection)[["n"]], "count")
    expect_false(any(inspection$flagged[data$n == 0, "n"]))
  }
  skip_if_not_installed("MASS")
  epilepsy <- MASS::epil[c("y", "base", "age")]
  expect_identical(which(cleaned(epilepsy)$y == 0), which(epilepsy$y == 0))
})

test_that("so do zeros that confirm each other", {
  withr::local_seed(10)
  units <- replace(stats::rpois(400, 40), 1:16, 0)
  data <- data.frame(
    units = units, revenue = round(units * stats::runif(400, 9, 11), 2),
    visitors = round(units * stats::runif(400, 4, 6)), temperature = stats::rnorm(400, 15, 5)
  )
  expect_identical(cleaned(data)[1:16, ], data[1:16, ])
})

test_that("a value that whole towns share is no code", {
  skip_if_not_installed("MASS")
  expect_identical(cleaned(MASS::Boston)$rad, MASS::Boston$rad)
})

test_that("dates that are written as numbers, and their parts, are left alone", {
  withr::local_seed(14)
  dates <- as.Date("2021-01-01") + sample(0:900, 400, TRUE)
  data <- cbind(body_table(), x = replace(as.integer(format(dates, "%Y%m%d")), 1:4, NA))
  expect_identical(cleaned(data)$x, data$x)
  skip_if_not_installed("dplyr")
  storms <- as.data.frame(dplyr::storms[c("year", "month", "day", "lat", "long", "wind")])
  storms <- storms[seq(1, nrow(storms), 5), ]
  expect_identical(cleaned(storms)[1:3], storms[1:3])
})

test_that("labelled categories are context, but a measure may have a labelled code", {
  skip_if_not_installed("haven")
  withr::local_seed(4)
  codes <- c(a = 11, b = 12, c = 21, d = 22, e = 31, f = 41, g = 51, h = 91)
  data <- body_table()
  data$job <- haven::labelled(replace(sample(unname(codes), 400, TRUE, 8:1), 1:5, NA), codes)
  data$waist <- haven::labelled_spss(replace(data$waist, 11:40, 996), c(none = 996), 996)
  inspection <- inspect_cells(data)
  expect_identical(roles_of(inspection)[3:4], c(waist = "measure", job = "context"))
  repaired <- quiet_repair(inspection)
  expect_identical(repaired$job, data$job)
  expect_identical(repaired$waist[11:40], data$waist[11:40])
})

test_that("sampling weights that are declared by their class are context, and never change", {
  skip_if_not_installed("hardhat")
  withr::local_seed(109)
  data <- cbind(body_table(450, 9), region = sample(c("east", "west"), 450, TRUE))
  weights <- round(ifelse(data$region == "east", 80, 260) * stats::rlnorm(450, 0, 0.1))
  weights[1:4] <- weights[1:4] * c(7, 10, 10, 13)
  for (declare in list(hardhat::importance_weights, hardhat::frequency_weights)) {
    data$stands_for <- declare(weights)
    inspection <- inspect_cells(data)
    expect_identical(inspection$roles$role[5], "context")
    expect_identical(quiet_repair(inspection, threshold = 0)$stands_for, data$stands_for)
  }
})

test_that("slips in a long table are found, or the suggestion names the column of the quantity", {
  withr::local_seed(113)
  value <- rbind(
    stats::rnorm(90, 37, 0.5), stats::rnorm(90, 125, 14), stats::rlnorm(90, 0, 0.4),
    round(stats::rlnorm(90, 5, 1.2))
  )
  data <- data.frame(
    ward = rep(paste0("w", 1:6), each = 60), sign = c("heat", "pressure", "lactate", "enzyme"),
    value = round(c(value), 1)
  )
  rows <- c(9, 122, 241)
  data$value[rows] <- 10 * data$value[rows]
  inspection <- inspect_cells(data)
  is_suggested <- any(grepl("by = \"sign\"", inspection$suggestion, fixed = TRUE))
  expect_true(all(inspection$flagged[rows, "value"]) || is_suggested)
  expect_true(all(inspect_cells(data, by = "sign")$flagged[rows, "value"]))
})

test_that("a column is no angle for its range alone, and no date for its name alone", {
  withr::local_seed(118)
  data <- data.frame(minutes = round(stats::runif(500, 0, 360)))
  data$fee <- round(40 + 2 * data$minutes + stats::rnorm(500, 0, 8), 1)
  data[7, ] <- c(345, 70.4)
  expect_true(any(inspect_cells(data)$flagged[7, ]))

  data <- body_table(300, 18)
  data$visits_per_month <- pmax(0, round(6 + (data$waist - 84) / 3 + stats::rnorm(300)))
  data$visits_per_month[12] <- 90
  expect_true(inspect_cells(data)$flagged[12, "visits_per_month"])
})

test_that("a gap in an angle around north gets a value near the real ones", {
  withr::local_seed(218)
  data <- data.frame(
    direction = round(stats::rnorm(500, 0, 25)) %% 360, speed = round(stats::rgamma(500, 6), 1)
  )
  data$direction[1:10] <- NA
  filled <- cleaned(data)$direction[1:10]
  expect_lt(max(pmin(filled, 360 - filled)), 40)
})

test_that("the default repair fills no blank, and keeps a telephone number from elsewhere", {
  withr::local_seed(132)
  data <- body_table(350, 32)
  data$bonus <- ifelse(stats::runif(350) < 0.3, round(stats::runif(350, 200, 3000), -1), NA)
  data$phone <- sample(3125550100 + sample(99, 30), 350, TRUE)
  data$phone[c(8, 200)] <- c(NA, 6175550142)
  expect_spared(inspect_cells(data))
})

test_that("an error in a running count, and a code among a few values, are in the plan", {
  withr::local_seed(134)
  data <- data.frame(
    week = 1:260, members = 900 + cumsum(stats::rpois(260, 20)),
    sun = round(stats::rgamma(260, 4), 1), closed = sample(0:4, 260, TRUE)
  )
  data$members[140] <- 100 * data$members[140]
  data$closed[31] <- -99
  plan <- plan_repairs(inspect_cells(data, time = "week"))
  expect_true(all(c("140 members", "31 closed") %in% paste(plan$row, plan$column)))
})
