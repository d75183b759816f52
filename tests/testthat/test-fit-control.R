X <- a09_table(200, 5, eps = 0.2)
fit <- quiet_fit(X, alpha = 0.6)
with_control <- function(..., noCits = 100, table = X) {
  quiet_fit(table, alpha = 0.6, noCits = noCits, control = cellMCD_control(...))
}

test_that("the default control changes nothing", {
  expect_identical(with_control(), fit)
})

test_that("all starts share the penalties, and the lowest objective wins", {
  all <- with_control(starts = "all")
  expect_identical(all$starts$start, c("ddcw", "diagonal", "wrapped", "clipped", "quadrant"))
  expect_identical(all$starts$objective[1], fit$starts$objective)
  expect_identical(all$penalty, fit$penalty)
  expect_identical(which(all$starts$best), which.min(all$starts$objective))
  expect_equal(sum(row_objectives(all)), min(all$starts$objective))
})

test_that("a given start is in the units of the data, and matches by name", {
  start <- ddcw(X, alpha = 0.6)
  expect_equal(numbers_of(with_control(starts = start)), numbers_of(fit))
  reversed <- list(mu = start$mu[5:1], S = start$S[5:1, 5:1])
  kept <- with_control(starts = list(mine = reversed), noCits = 0)
  expect_equal(unname(kept[c("mu", "raw.S")]), unname(start[c("mu", "S")]))
  expect_identical(kept$starts$start, "mine")

  unnamed <- list(center = numeric(5), cov = diag(5))
  two <- with_control(starts = list(unnamed, fit), table = cbind(constant = 1, X))
  expect_identical(two$starts$start, c("start 1", "start 2"))
  expect_lt(two$starts$nosteps[2], two$starts$nosteps[1])
})

test_that("a wrong start is refused", {
  expect_refusal(with_control(starts = list(fit, list(mu = 1))), "`starts[[2]]`")
  expect_refusal(with_control(starts = list(mu = 1:5, S = diag(4))), "5 by 5")
  expect_refusal(with_control(starts = list(mu = 1:2, S = 1 + 0 * diag(2))), "positive definite")
  expect_refusal(with_control(starts = list(mu = 1:2, S = diag(2))), "wrong size", "5 columns")
  expect_refusal(with_control(starts = quiet_fit(X[, -3])), "lacks column `c`")
  expect_refusal(with_control(starts = list(mu = rev(fit$mu), S = fit$S)), "in one order")
})

test_that("penalties can be given, and 0 flags as many cells as it may", {
  expect_same_numbers(with_control(penalty = rev(fit$penalty)), fit)
  expect_same_numbers(with_control(penalty = unname(fit$penalty)), fit)
  expect_doubt(same <- with_control(penalty = 7L), "collapsed")
  expect_identical(unname(same$penalty), rep(7, 5))
  independent <- withr::with_seed(1, gaussian_rows(200, diag(3)))
  expect_doubt(free <- with_control(penalty = 0, table = independent), "collapsed")
  expect_identical(unname(colSums(free$W)), rep(120, 3))
  expect_refusal(with_control(penalty = 1:2), "`penalty` has the wrong size")
  expect_refusal(with_control(penalty = c(a = 1, b = 2)), "lacks column `c`")
})

test_that("an order by the tails is the original order of the sorted columns", {
  tails <- colSums(abs(scale(X, fit$locsca$loc, fit$locsca$scale)))
  for (choice in c("heaviest_tails", "lightest_tails")) {
    order <- order(tails, decreasing = choice == "heaviest_tails")
    sorted <- with_control(column_order = "original", noCits = 1, table = X[, order])
    expect_identical(with_control(column_order = choice, noCits = 1)$W[, order], sorted$W)
  }
})

test_that("each of the five orders leads elsewhere", {
  wide <- a09_table(400, 12)
  first_step <- function(order) with_control(column_order = order, noCits = 1, table = wide)$W
  expect_length(unique(lapply(column_orders, first_step)), 5)
})

test_that("more passes or EM steps take a step further down", {
  first <- function(...) with_control(..., noCits = 1)
  expect_lt(first(w_passes = 3)$objective[2], first()$objective[2])
  expect_lt(first(em_steps = 3)$objective[2], first()$objective[2])
  expect_identical(first(em_steps = 3)$W, first()$W)
})

test_that("reweighting flags by the residuals, and ends at a fixed point of EM", {
  X[1:5, 1] <- NA
  raw <- quiet_fit(X, alpha = 0.6, crit = 1e-10, noCits = 1000)
  reweighted <- quiet_fit(
    X, alpha = 0.6, crit = 1e-10, noCits = 1000, control = list(reweight = TRUE)
  )
  expect_identical(reweighted$W == 1, !is.na(raw$Zres) & raw$Zres^2 <= stats::qchisq(0.99, 1))
  expect_equal(colMeans(reweighted$Ximp), reweighted$mu, tolerance = 1e-7)
  bias <- Reduce(`+`, lapply(1:200, function(i) {
    flagged <- reweighted$W[i, ] == 0
    part <- 0 * diag(5)
    if (any(flagged)) part[flagged, flagged] <- solve(solve(reweighted$raw.S)[flagged, flagged])
    part
  }))
  expect_equal((199 * stats::cov(reweighted$Ximp) + bias) / 200, reweighted$raw.S, tolerance = 1e-7)
  expect_printed(print(reweighted), "The reweighting converged")
})
