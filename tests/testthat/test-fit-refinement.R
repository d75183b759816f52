refined_fit <- function(X, ..., threads = NULL, cells = TRUE) {
  control <- cellMCD_control(refine = TRUE, threads = threads, cells = cells)
  suppressWarnings(
    cellMCD(X, ..., checkPars = list(silent = TRUE), control = control), classes = "cellmcd_warning"
  )
}

scored_fields <- c(cell_fields, "probability", "row_probability")

test_that("a refined fit has probabilities, and flags that follow them", {
  X <- a09_table(200, 5)
  X[3, 2] <- NA
  X[4, 1] <- 1e6
  fit <- refined_fit(X)
  expect_sound(fit)
  expect_identical(fit$S, fit$raw.S)
  expect_identical(dimnames(fit$probability), dimnames(fit$W))
  expect_identical(is.na(fit$probability), is.na(fit$X))
  expect_identical(fit$probability[4, 1], 1)
  expect_identical(fit$W == 0, is.na(fit$X) | fit$probability > 0.5)
  expect_named(fit$row_probability, rownames(fit$W))
  expect_true(all(fit$row_probability >= 0 & fit$row_probability <= 1))
  expect_equal(fit$outlier_share, colMeans(fit$probability, na.rm = TRUE), tolerance = 0.15)
  expect_equal(colSums(fit$refinement$outlier_weights), c(a = 1, b = 1, c = 1, d = 1, e = 1))
  expect_equal(fit$refinement$covariance * tcrossprod(fit$locsca$scale), fit$raw.S)
  kept <- setdiff(which(fit$W[4, ] == 1), 1)
  slopes <- solve(fit$raw.S[kept, kept], fit$raw.S[kept, 1])
  expect_equal(fit$Ximp[4, 1], fit$mu[[1]] + sum(slopes * (X[4, kept] - fit$mu[kept])))
  expect_false(any(c("probability", "refinement") %in% names(quiet_fit(X))))
})

test_that("it finds mild outliers, learns where they lie, and is calibrated", {
  withr::local_seed(1)
  Sigma <- cor_a09(10)
  X <- gaussian_rows(2000, Sigma)
  mask <- matrix(stats::runif(length(X)) < rep(c(0.15, 0.05), each = length(X) / 2), nrow(X))
  X[mask] <- stats::rnorm(sum(mask), 2, 0.3)
  fit <- refined_fit(X)
  expect_lt(kl_discrepancy(fit$raw.S, Sigma), kl_discrepancy(quiet_fit(X)$raw.S, Sigma) / 2)
  expect_lt(max(abs(fit$outlier_share - colMeans(mask))), 0.02)
  expect_gt(min(colSums(fit$refinement$outlier_weights[c("1", "1.5", "2", "2.5"), ])), 0.8)
  bin <- cut(fit$probability, 0:5 / 5, include.lowest = TRUE)
  expect_lt(max(abs(tapply(fit$probability - mask, bin, mean))), 0.1)
})

test_that("it flags almost no clean cell", {
  withr::local_seed(1)
  flagged <- replicate(5, mean(refined_fit(gaussian_rows(400, cor_alyz(20)))$W == 0))
  expect_lt(mean(flagged), 0.001)
})

test_that("it finds a cluster of bad rows, in the table and among new rows", {
  X <- clustered_table()
  fit <- refined_fit(X)
  expect_identical(unname(which(fit$row_probability > 0.5)), seq(10L, 200L, 10L))
  expect_true(all(fit$W[seq(10, 200, 10), ] == 0))
  expect_equal(fit$refinement$cluster$share, 0.1, tolerance = 0.05)
  of_good_rows <- kl_discrepancy(stats::cov(X[-seq(10, 200, 10), ]), cor_a09(10))
  expect_lt(kl_discrepancy(fit$raw.S, cor_a09(10)), 1.1 * of_good_rows)
  expect_gt(kl_discrepancy(quiet_fit(X)$raw.S, cor_a09(10)), 2 * of_good_rows)
  expect_identical(round(predict(fit, X[10:11, ] + 0.1)$row_probability), c(1, 0))
  expect_null(refined_fit(X, alpha = 0.95)$refinement$cluster)
})

test_that("a row of scattered outliers is bad as a whole", {
  X <- a09_table(200, 10, eps = 0.02)
  X[7, ] <- c(3, -4, 5, -3, 40, -2, 3, 0, -5, 4)
  expect_identical(unname(which(refined_fit(X)$row_probability > 0.5)), 7L)
})

test_that("the result is the same on any threads, and leaves R's random numbers alone", {
  X <- clustered_table(1500)
  withr::local_seed(1)
  before <- .Random.seed
  fit <- refined_fit(X, threads = 1)
  expect_identical(.Random.seed, before)
  set.seed(2)
  expect_identical(refined_fit(X, threads = 2), fit)
  expect_identical(predict(fit, X, threads = 2), predict(fit, X, threads = 1))
})

test_that("a change of units carries through", {
  X <- a09_table(150, 4)
  scales <- c(1e-6, 3, 1, 1e5)
  fit <- refined_fit(X)
  moved <- refined_fit(t((t(X) + 1:4) * scales))
  expect_equal(moved$mu / scales - 1:4, fit$mu)
  expect_equal(moved$raw.S / tcrossprod(scales), fit$raw.S)
  expect_equal(moved$probability, fit$probability)
})

test_that("a fixed centre and crowded columns work", {
  X <- a09_table(300, 4, eps = 0.05)
  expect_identical(unname(refined_fit(X, fixedCenter = TRUE)$mu), rep(0, 4))
  X[1:120, 1] <- NA
  X[201:300, 2] <- 50 + X[201:300, 2]
  expect_doubt(fit <- quiet_fit(X, control = cellMCD_control(refine = TRUE)), "`a`", "`b`")
  expect_sound(fit)
  expect_true(all(fit$probability[201:300, 2] == 1))
  expect_lt(kl_discrepancy(fit$raw.S, cor_a09(4)), 0.3)
})

test_that("a column with too many outliers draws a warning", {
  X <- a09_table(300, 6, eps = 0)
  X[1:135, 3] <- -X[1:135, 3]
  control <- cellMCD_control(refine = TRUE)
  expect_doubt(quiet_fit(X, control = control), "Column `c` (", "more outliers", "lower `alpha`")
  expect_silent(quiet_fit(X, alpha = 0.5, control = control))
  tables <- list(a09_table(300, 6), a09_table(300, 6), X)
  expect_doubt(cellMCD_each(tables, checkPars = list(silent = TRUE), control = control), "`c`")
})

test_that("predict() gives a fitted row its fitted result, whatever the other rows", {
  X <- clustered_table()
  X[5, 1:3] <- NA
  fit <- refined_fit(X)
  bare <- function(cells) lapply(cells[scored_fields], unname)
  expect_identical(predict(fit), unclass(fit)[scored_fields])
  expect_identical(bare(predict(fit, X)), bare(fit))
  few <- predict(fit, rbind(gap = NA, X[c(20, 5), ]))
  expect_identical(unname(few$probability[-1, ]), unname(fit$probability[c(20, 5), ]))
  expect_equal(few$preds["gap", ], fit$mu)
  expect_identical(names(few$row_probability), rownames(few$W))
  expect_identical(dim(predict(fit, X[0, ])$probability), c(0L, 10L))
})

test_that("a fit without cells, or one of many, is refined alike", {
  X <- a09_table()
  fit <- refined_fit(X)
  lean <- refined_fit(X, cells = FALSE)
  expect_false(any(c("probability", "row_probability") %in% names(lean)))
  expect_identical(lean$outlier_share, fit$outlier_share)
  expect_identical(predict(lean, X), predict(fit, X))
  other <- a09_table(seed = 2)
  control <- cellMCD_control(refine = TRUE)
  fits <- cellMCD_each(list(X, other, X), checkPars = list(silent = TRUE), control = control)
  expect_identical(fits[2:3], list(refined_fit(other), fit))
})

test_that("wrong options and altered fits are refused", {
  expect_refusal(cellMCD_control(refine = TRUE, reweight = TRUE), "`refine`", "`reweight`")
  expect_refusal(cellMCD_control(refine = NA), "`refine`")
  X <- clustered_table()
  fit <- refined_fit(X)
  alterations <- list(
    list(cell_share = 0.1), list(scattered_share = 1), list(inflation = NULL), list(cluster = 1),
    list(cluster = list(centre = 0)), list(covariance = NA * fit$raw.S),
    list(outlier_weights = -fit$refinement$outlier_weights)
  )
  for (alteration in alterations) {
    altered <- utils::modifyList(fit, list(refinement = alteration))
    expect_refusal(predict(altered, X), "`refinement` of `object` was altered")
  }
})

test_that("a refinement can be interrupted, and its progress has words", {
  X <- a09_table(20000, 20)
  limited <- function() {
    setTimeLimit(elapsed = 0.15, transient = TRUE)
    on.exit(setTimeLimit())
    refined_fit(X, threads = 1)
  }
  expect_error(limited(), "time limit")
  shown <- utils::capture.output(new_progress(delay = 0)("refining", 3), type = "message")
  expect_match(shown, "iteration 3")
})

test_that("a long table, which is searched in a sample, loses only its wrong cells", {
  for (seed in 1:3) {
    X <- withr::with_seed(seed, matrix(stats::rnorm(12000 * 8), 12000) %*% chol(cor_alyz(8)))
    expect_lt(mean(refined_fit(X)$outlier_share), 0.002)
    is_wrong <- withr::with_seed(seed, stats::runif(length(X)) < 0.05)
    fit <- refined_fit(replace(X, is_wrong, 6))
    expect_lt(mean((fit$W == 0) != is_wrong), 0.001)
    expect_lt(max(abs(fit$S - stats::cov(X))), 0.02)
  }
})
