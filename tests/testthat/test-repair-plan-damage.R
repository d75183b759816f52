level <- withr::with_seed(2, matrix(stats::rnorm(1500), 300))
level <- level[, 1] + 0.2 * level[, -1]
data <- data.frame(
  density = round(1.5 + 0.1 * level[, 1], 3), dose = round(exp(4 + 2 * level[, 2]), 3),
  change = round(5 * level[, 3], 3), height = round(170 + 8 * level[, 4])
)
data[cbind(1:30, 1:3)] <- NA
inspection <- inspect_cells(data)

follow <- function(plan, ...) quiet_repair(inspection, ..., plan = plan)
typed <- function(column, value, row = 40) data.frame(row, column, value, action = "replace")

test_that("each proposal that lost its decimal mark is refused", {
  plan <- plan_repairs(inspection, what = with_gaps)
  plan <- plan[is.na(plan$observed) & abs(plan$value) >= 1 & abs(plan$value) < 1000, ]
  expect_gt(nrow(plan), 20)
  expect_identical(follow(plan)[cbind(plan$row, match(plan$column, names(data)))], plan$value)
  for (k in seq_len(nrow(plan))) {
    line <- transform(plan[k, ], value = round(1000 * value))
    expect_refusal(follow(line), "multiplied it by a thousand", paste("where", plan$value[k]))
  }
  expect_refusal(follow(line, data[1:50, ]), "multiplied it by a thousand")
})

test_that("so is a typed value, or an observed one", {
  expect_refusal(follow(typed("density", 2047)), "Line 1 ", "where 2.047 would fit", ".xlsx")
  expect_refusal(follow(typed("change", -2047)), "where -2.047 would fit")
  expect_refusal(follow(typed("height", 171000)), "where 171 would fit")
  line <- cbind(typed("density", 1.5), observed = round(1000 * data$density[40]))
  expect_refusal(follow(line), "has the `observed`", "multiplied it by a thousand")
})

test_that("a large value that no lost mark explains is written", {
  large <- which.max(data$dose)
  expect_identical(follow(typed("dose", 2047, large))$dose[large], 2047)
  expect_identical(follow(typed("density", 2047.5))$density[40], 2047.5)
  for (value in c(1700, 17000, 171500, 3e9)) {
    expect_identical(follow(typed("height", value))$height[40], value)
  }
})
