X <- a09_table(500, 5)
fit <- quiet_fit(X)
new <- a09_table(300, 5, eps = 0.15, seed = 2)
new[seq(7, length(new), by = 23)] <- NA
scored <- predict(fit, new)

test_that("predictions are the conditional distributions given the chosen flags", {
  expect_named(scored, c("W", "preds", "csds", "Ximp", "Zres"))
  for (i in 1:40) {
    j <- i %% 5 + 1
    given <- setdiff(which(scored$W[i, ] == 1), j)
    slopes <- if (length(given) > 0) solve(fit$raw.S[given, given], fit$raw.S[given, j])
    expect_equal(scored$preds[[i, j]], fit$mu[[j]] + sum(slopes * (new[i, given] - fit$mu[given])))
    expect_equal(scored$csds[[i, j]]^2, fit$raw.S[j, j] - sum(slopes * fit$raw.S[given, j]))
  }
  expect_equal(scored$Zres, (new - scored$preds) / scored$csds)
  expect_identical(scored$Ximp, ifelse(scored$W == 1, new, scored$preds))
  expect_true(all(scored$W[is.na(new)] == 0))
})

test_that("no flip lowers a row's objective, and nearly all rows reach the optimum", {
  patterns <- as.matrix(expand.grid(rep(list(0:1), 5)))
  # What the gaps of each row add to the penalties.
  rises <- t(apply(!is.na(new), 1, function(seen) {
    ratios <- diag(solve(fit$raw.S))[seen] / diag(solve(fit$raw.S[seen, seen]))
    replace(numeric(5), seen, log(ratios))
  }))
  objectives <- function(W) row_objectives(fit, new, W) + rowSums(rises * (W == 0))
  all <- apply(patterns, 1, function(W) objectives(matrix(W, 300, 5, byrow = TRUE)))
  reached <- objectives(scored$W) - 1e-9
  is_one_flip <- apply(patterns, 1, function(W) colSums(t(scored$W) != W) == 1)
  expect_false(any(all < reached & is_one_flip, na.rm = TRUE))
  expect_gte(mean(reached <= apply(all, 1, min, na.rm = TRUE)), 0.99)
})

test_that("a bad cell is flagged, not its neighbour, whatever its place", {
  rows <- t(fit$mu + diag(2.5, 5))
  expect_identical(unname(predict(fit, rows)$W), 1 - diag(5))
})

test_that("a row's answer does not depend on the other rows", {
  expect_identical(predict(fit, new[300:1, ]), lapply(scored, function(cells) cells[300:1, ]))
  one <- lapply(scored, function(cells) cells[7, , drop = FALSE])
  expect_identical(predict(fit, new[7, , drop = FALSE]), one)
  expect_identical(predict(fit, new[7, ]), one)
  expect_identical(predict(fit, new[0, ]), lapply(scored, function(cells) cells[0, ]))
})

test_that("a row of NA gets the centre", {
  for (row in list(rep(NA, 5), data.frame(a = NA, b = NA, c = NA, d = NA, e = NA))) {
    empty <- predict(fit, row)
    expect_identical(empty$Ximp[1, ], fit$mu)
    expect_equal(empty$csds[1, ], sqrt(diag(fit$raw.S)))
    expect_true(all(empty$W == 0, is.na(empty$Zres)))
  }
})

test_that("columns match by name, or else by position", {
  expect_identical(predict(fit, data.frame(note = "x", new[, 5:1], extra = 1)), scored)
  expect_identical(predict(fit, unname(new)), scored)
  expect_identical(unname(predict(quiet_fit(unname(X)), new)$W), unname(scored$W))
  expect_refusal(predict(fit, new[, -c(2, 4)]), "lacks the columns `b` and `d`")
  expect_refusal(predict(fit, unname(new[, -1])), "4 columns, but the fit has 5")

  wider <- quiet_fit(cbind(constant = 1, "top speed" = X[, 1], X[, -1]))
  for (name in c("top speed", "top.speed")) {
    colnames(new)[1] <- name
    expect_identical(unname(predict(wider, new[, 5:1])$W), unname(scored$W))
  }
  expect_identical(unname(predict(wider, unname(cbind(1, new)))$W), unname(scored$W))
})

test_that("rows keep their names, and no newdata gives the fit's cells", {
  expect_identical(rownames(predict(quiet_fit(paper_cars()), paper_cars())$W), rownames(topgear))
  expect_identical(predict(fit), unclass(fit)[names(scored)])
})

test_that("wrong input is refused", {
  expect_refusal(predict(fit, new_data = new), "`new_data`")
  expect_refusal(predict(fit, list(1)), "`newdata` must be")
  expect_refusal(predict(fit, new, threads = 0), "`threads`")
  fit$mu <- 1
  expect_refusal(predict(fit, new), "was altered")
  fit$penalty <- NULL
  expect_refusal(predict(fit, new), "lacks `penalty`")
})

test_that("a gap in the best predictor adds no flags to clean cells, and hides no error", {
  withr::local_seed(1)
  draw <- function(n) {
    X <- gaussian_rows(n, diag(3))
    cbind(rowSums(X) + 0.1 * stats::rnorm(n), X)
  }
  fit <- quiet_fit(draw(1000))
  whole <- draw(3000)
  gappy <- cbind(NA, whole[, -1])
  scored <- predict(fit, gappy)
  expect_lt(mean(scored$W[, -1] == 0), 0.02)
  expect_gt(mean(abs(scored$preds[, 1] - whole[, 1]) < 1.96 * scored$csds[, 1]), 0.9)
  gappy[, 3] <- c(-4, 4)
  expect_true(all(predict(fit, gappy)$W[, 3] == 0))

  scored <- predict(quiet_fit(datasets::women), data.frame(height = c(59, 71, 171), weight = NA))
  expect_identical(unname(scored$W[, "height"]), c(1, 1, 0))
  expect_equal(unname(scored$Ximp[1:2, "weight"]), c(117, 159), tolerance = 0.03)
})

test_that("a lone cell has the cutoff that it has in a complete row", {
  cutoffs <- sqrt(squared_cutoffs(fit) * diag(fit$raw.S))
  for (factor in c(0.999, 1.001)) {
    rows <- t(fit$mu + replace(diag(factor * cutoffs), diag(5) == 0, NA))
    expect_identical(diag(predict(fit, rows)$W, names = FALSE), rep(as.double(factor < 1), 5))
  }
})
