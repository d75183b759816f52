# One error may cover several cells. It is weighed once, and is applied whole or not at all.

swapped_tables <- function() {
  withr::local_seed(115)
  truth <- body_table(500, 15) # nolint: object_usage_linter.
  truth$chest <- round(truth$waist + 13 + stats::rnorm(500, 0, 2.5), 1)
  rows <- seq(8, 500, by = 41)
  data <- truth
  data[rows, c("waist", "chest")] <- truth[rows, c("chest", "waist")]
  list(truth = truth, data = data, rows = rows)
}

# Rows 11 to 13 have `fuel` too large by a power of ten, and `total` was computed from that.
computed_tables <- function() {
  withr::local_seed(127)
  size <- stats::rnorm(260, 0, 0.35)
  amount <- function(level) round(exp(level + size + stats::rnorm(260, 0, 0.08)))
  truth <- data.frame(staff = amount(9), fuel = amount(7.5), tolls = amount(6), tyres = amount(6.5))
  data <- truth
  data$fuel[11:13] <- data$fuel[11:13] * c(100, 10, 1000)
  lapply(list(truth = truth, data = data), function(table) cbind(table, total = rowSums(table)))
}

test_that("days on which all prices are in cents are converted unasked", {
  withr::local_seed(110)
  data <- truth <- share_prices(random_walk(420, 55, 0.012))
  rows <- c(33, 170, 171, 172, 301)
  data[rows, 2:5] <- 100 * data[rows, 2:5]
  inspection <- inspect_cells(data, time = "date")
  expect_equal(quiet_repair(inspection), truth)
  expect_match(
    inspection$findings$finding, "100 times too large.*The repair replaces these cells.$"
  )
})

test_that("values that sit one column to the left are moved back", {
  withr::local_seed(111)
  z <- stats::rnorm(360)
  around <- function(centre, slope, sd) round(centre + slope * z + stats::rnorm(360, 0, sd), 1)
  truth <- data.frame(
    speed = around(1500, 90, 30), torque = around(40, -4, 2), heat = around(310, 0, 3),
    wear = around(12, 0, 2), power = around(6200, 100, 150), noise = around(85, 2, 2)
  )
  rows <- c(17, 140, 222)
  data <- truth
  data[rows, 3:6] <- cbind(truth[rows, 4:6], NA)
  inspection <- inspect_cells(data)
  repaired <- quiet_repair(inspection)
  expect_identical(repaired[-3], truth[-3])
  expect_lt(max(abs(repaired$heat - truth$heat)), 10)
  expect_match(with(tidy(inspection), reason[row == 17]), "shifted by one column", all = FALSE)
})

test_that("both cells of a swap change, or neither", {
  tables <- swapped_tables()
  repaired <- quiet_repair(inspect_cells(tables$data))
  is_like <- function(table) rowSums(repaired != table) == 0
  expect_true(all(is_like(tables$truth) | is_like(tables$data)))
  expect_gt(mean(is_like(tables$truth)[tables$rows]), 0.5)
})

test_that("a swap is undone, also beside a category in other units", {
  data <- truth <- body_table(180, 4)[1:160, ]
  data[9, c("height", "waist")] <- truth[9, c("waist", "height")]
  expect_identical(quiet_repair(inspect_cells(data)), truth)
  table <- readRDS(test_path("fixtures", "plan-0.3.0.rds"))$table[1:4]
  expect_identical(quiet_repair(inspect_cells(table, na_codes = -99))[9, 1:3], truth[9, ])
})

test_that("a total does not vouch for the code from which it was computed", {
  for (code in c(-9, -99, -999.9, 9999)) {
    data <- body_table(300, 16)
    true <- data$waist[40]
    data$waist[40] <- code
    data$sum <- round(data$height + data$waist, 1)
    repaired <- quiet_repair(inspect_cells(data))
    expect_lt(abs(repaired$waist[40] - true), 6, label = paste("the error after", code))
    expect_equal(repaired$sum, repaired$height + repaired$waist)
  }
})

test_that("a slip is mended together with the total that was computed from it", {
  tables <- computed_tables()
  inspection <- inspect_cells(tables$data)
  expect_true(all(inspection$flagged[11:13, c("fuel", "total")]))
  expect_identical(inspection$probability[11:13, "fuel"], inspection$probability[11:13, "total"])
  expect_equal(quiet_repair(inspection), tables$truth)
  expect_printed(print(inspection), "it was computed from a cell that looks wrong")
})

test_that("a value and the ratio that was computed from it get one verdict", {
  withr::local_seed(124)
  data <- expand.grid(month = 1:90, depot = letters[1:5])
  level <- c(900, 2500, 400, 6000, 1500)[data$depot]
  data$sold <- round(level / 6 * stats::rlnorm(450, 0, 0.04))
  data$stock <- round(level * c(replicate(5, random_walk(90, 1, 0.02))))
  data$stock[130] <- round(data$stock[130] / 4.3)
  data$cover <- round(data$stock / data$sold, 1)
  inspection <- inspect_cells(data, by = "depot", time = "month")
  listed <- tidy(inspection)
  listed <- listed[listed$row == 130, ]
  expect_setequal(listed$column, c("stock", "cover"))
  expect_length(unique(listed$verdict), 1)
  expect_length(unique(listed$probability), 1)
})

test_that("parts that were entered as 0 beside a right total all come back", {
  withr::local_seed(128)
  count <- function(rate) 150 * rate + cumsum(stats::rpois(260, rate))
  truth <- data.frame(day = 1:260, north = count(3), south = count(4), urgent = count(1))
  truth$total <- truth$north + truth$south
  data <- truth
  data[150, 2:4] <- 0
  repaired <- quiet_repair(inspect_cells(data, time = "day"))
  expect_lt(max(abs(repaired - truth)), 6)
  expect_identical(repaired$north + repaired$south, truth$total)
})

test_that("a flag that is cleared keeps the other cells of its error too", {
  swap <- body_table()
  swap[4, 1:2] <- swap[4, 2:1]
  cases <- list(list(swap, 4, "weight"), list(computed_tables()$data, 12, "total"))
  for (case in cases) {
    inspection <- inspect_cells(case[[1]])
    row <- case[[2]]
    expect_identical(sum(quiet_repair(inspection)[row, ] != case[[1]][row, ]), 2L)
    inspection$flagged[row, case[[3]]] <- FALSE
    expect_spared(inspection, row)
    expect_identical(quiet_repair(inspection, case[[1]][row, ]), case[[1]][row, ])
    expect_message(repair_cells(inspection), "another cell of the same error is kept")
    plan <- plan_repairs(inspection, threshold = 0, accept = TRUE)
    expect_identical(plan$action[plan$row == row], c("keep", "keep"))
  }
})

test_that("a swap of which one cell would break a rule is not half undone", {
  data <- body_table()
  data[4, ] <- c(45.3, 143.6, 65.2)
  inspection <- inspect_cells(data)
  expect_identical(unlist(quiet_repair(inspection)[4, 1:2]), c(height = 143.6, weight = 45.3))
  bound <- quiet_repair(inspect_cells(data, rules = ~ weight >= 45.4))
  expect_false(xor(bound$height[4] == 143.6, bound$weight[4] == 45.3))

  local_replacement("keep_rules", function(x, cells, at, values, table) ifelse(at == 4, NA, values))
  expect_spared(inspection, 4)
  expect_match(with(plan_repairs(inspection), reason[row == 4]), "^Kept: (the prop|another cell)")
})
