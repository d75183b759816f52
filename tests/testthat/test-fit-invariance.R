X <- a09_table(150)
fit <- quiet_fit(X)

test_that("rounded tables give the same flags in any units", {
  withr::local_seed(1)
  tables <- list(datasets::USJudgeRatings, datasets::beaver1[2:3], datasets::mtcars, round(4 * X))
  for (table in tables) {
    before <- hushed_fit(table)
    for (round in 1:15) {
      d <- ncol(before$X)
      factors <- sample(c(-1, 1), d, TRUE) * 10^stats::runif(d, -4, 4)
      shifts <- stats::rnorm(d, sd = 1000) * before$locsca$scale
      after <- hushed_fit(t((t(before$X) + shifts) * factors))
      expect_identical(after$W, before$W)
      expect_equal(after$raw.S / tcrossprod(factors), before$raw.S, tolerance = 1e-8)
    }
  }
})

test_that("the order of untied rows carries through", {
  order <- withr::with_seed(1, sample(150))
  after <- quiet_fit(X[order, ])
  expect_equal(after$Zres, fit$Zres[order, ], ignore_attr = TRUE, tolerance = 1e-10)
  expect_equal(after$S, fit$S, tolerance = 1e-10)
})

test_that("data near 1e9 with spread 1 give the same answer", {
  shifted <- quiet_fit(X + 1e9)
  expect_identical(shifted$W, fit$W)
  # At 1e9 a double holds the data to 1e-7.
  expect_equal(shifted$S, fit$S, tolerance = 1e-6)
  expect_lt(max(abs(shifted$mu - 1e9 - fit$mu)), 1e-6)
})

test_that("columns of scale 1e150 and 1e-150 give the same answer", {
  factors <- c(1e150, 1, 1e-150, 1e150)
  scaled <- quiet_fit(t(t(X) * factors), checkPars = list(precScale = 0))
  expect_identical(scaled$W, fit$W)
  expect_equal(scaled$raw.S / tcrossprod(factors), fit$raw.S)
  expect_equal(scaled$Zres, fit$Zres)
  expect_equal(predict(scaled, t(t(X) * factors))$Zres, predict(fit, X)$Zres)
  expect_refusal(quiet_fit(X * 1e200), "`a` (scale", "beyond the range of a double")
})

test_that("a huge cell is flagged, and its size does not matter", {
  cells <- c(3, 170, 400)
  moderate <- quiet_fit(replace(X, cells, c(1e4, -1e4, -1e4)))
  huge <- quiet_fit(replace(X, cells, c(1e300, -1e300, -999999999)))
  expect_sound(huge)
  expect_identical(huge$W[cells], numeric(3))
  expect_equal(huge[c("mu", "raw.S", "W", "Ximp")], moderate[c("mu", "raw.S", "W", "Ximp")])
  expect_equal(huge$Zres[3], 1e300 / huge$csds[3])
})
