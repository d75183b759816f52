test_that("a product is found, fills its gaps exactly, and flags the rows that break it", {
  withr::local_seed(114)
  truth <- data.frame(
    hours = round(stats::rlnorm(500, 3, 0.7), 1), wage = round(stats::rlnorm(500, 3.2, 0.5), 2)
  )
  truth$pay <- round(truth$hours * truth$wage, 2)
  data <- truth
  data$pay[101:125] <- NA
  data$pay[201:204] <- round(0.85 * data$pay[201:204], 2)
  inspection <- inspect_cells(data)
  products <- inspection$rules[inspection$rules$kind == "product", ]
  expect_identical(as.list(products[c("status", "broken")]), list(status = "found", broken = 4L))
  expect_identical(which(!eval(str2lang(products$rule), data)), 201:204)
  expect_true(all(rowSums(inspection$flagged[201:204, ]) > 0))
  expect_lt(max(abs(filled_repair(inspection)$pay - truth$pay)[101:125]), 0.011)
})

test_that("so is a ratio with a square, which restores any of its cells", {
  withr::local_seed(214)
  truth <- data.frame(side = round(stats::rnorm(450, 40, 4), 1))
  truth$force <- round(truth$side^2 * stats::rlnorm(450, 2.5, 0.2))
  truth$stress <- round(truth$force / truth$side^2, 2)
  data <- truth
  data$stress[1:15] <- NA
  data$force[16:30] <- NA
  data[31:45, 2:3] <- NA
  inspection <- inspect_cells(data)
  expect_true("product" %in% inspection$rules$kind)
  filled <- filled_repair(inspection)
  expect_lt(max(abs(filled / truth - 1)[1:30, ]), 0.002)
  expect_lt(max(abs(filled$force / filled$side^2 - filled$stress)), 0.02)
})

test_that("a rule that was only found overwrites no ordinary value for a small miss", {
  withr::local_seed(314)
  data <- data.frame(all = round(stats::rlnorm(400, 9, 0.5)))
  data$part <- round(data$all * stats::runif(400, 0.1, 0.6))
  data$percent <- round(100 * data$part / data$all, 2)
  data$percent[1:3] <- data$percent[1:3] + c(0.02, -0.03, 0.02)
  inspection <- inspect_cells(data)
  expect_true(all(rowSums(inspection$flagged[1:3, ]) > 0))
  expect_identical(quiet_repair(inspection), data)
})

test_that("small counts that often agree make no sum", {
  withr::local_seed(414)
  data <- body_table(400, 3)
  data$children <- stats::rpois(400, 2)
  data$drug <- stats::rbinom(400, 1, 0.1)
  data$pregnancies <- data$children + sample(0:3, 400, TRUE, c(0.62, 0.22, 0.11, 0.05))
  expect_false("sum" %in% inspect_cells(data)$rules$kind)
})

test_that("a rule is found and stated again in a locale that lacks the letters of its names", {
  withr::local_seed(3)
  withr::local_locale(LC_CTYPE = "C")
  data <- data.frame(a = round(stats::rlnorm(200, 3), 1), b = round(stats::rlnorm(200, 3), 1))
  data[["\u00e9t\u00e9"]] <- data$a + data$b + 50 * (seq_len(200) == 7)
  expect_silent(inspection <- inspect_cells(data))
  expect_identical(inspection$rules$broken[inspection$rules$kind == "sum"], 1L)
  expect_silent(again <- inspect_cells(data, rules = inspection$rules))
  expect_identical(again$flagged, inspection$flagged)
})
