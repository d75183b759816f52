test_that("a filled gap has the decimals of its column, or one of its few values", {
  data <- body_table()
  data$size <- 2.5 * round(data$height / 10)
  data$waist <- round(data$waist)
  truth <- data
  data[cbind(1:40, 1:4)] <- NA
  repaired <- cleaned(data, roles = c(size = "measure"))
  expect_identical(repaired$weight, round(repaired$weight, 1))
  expect_identical(repaired$waist, round(repaired$waist))
  expect_true(all(repaired$size %in% truth$size))
})

test_that("a filled gap lies where real values do", {
  data <- transform(quakes, long = ifelse(long > 180, long - 360, long))
  data$long[withr::with_seed(1, sample(1000, 50))] <- NA
  expect_gt(min(abs(cleaned(data)$long)), 160)
})

test_that("a proposal is none of the column's codes", {
  data <- round(body_table())
  expect_gt(sum(data$weight == 70), 10)
  expect_false(any(cleaned(data, na_codes = list(weight = 70))$weight %in% c(70, NA)))
})
