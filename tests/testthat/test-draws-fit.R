test_that("draws obey the seed, whatever the number of threads", {
  fit <- quiet_fit(a09_table(6000, 6))
  tables <- drawn_tables(fit, threads = 1)
  expect_identical(drawn_tables(fit, threads = 2), tables)
  expect_false(identical(drawn_tables(fit, seed = 2)[[1]], tables[[1]]))
  expect_false(identical(tables[[2]], tables[[1]]))
  twice <- withr::with_seed(1, replicate(2, draw_tables(fit, 1)))
  expect_false(identical(twice[[1]], twice[[2]]))
})

test_that("a gap is drawn from its conditional distribution, jointly with the others of its row", {
  Sigma <- 0.6^abs(outer(1:4, 1:4, "-"))
  X <- withr::with_seed(1, gaussian_rows(3000, Sigma))
  X[1, ] <- c(1, NA, NA, 0.5)
  draws <- t(vapply(drawn_tables(quiet_fit(X), 400), function(table) table[1, 2:3], c(0, 0)))
  slopes <- solve(Sigma[c(1, 4), c(1, 4)], Sigma[c(1, 4), 2:3])
  expect_lt(max(abs(colMeans(draws) - c(1, 0.5) %*% slopes)), 0.12)
  expect_lt(max(abs(cov(draws) - (Sigma[2:3, 2:3] - Sigma[2:3, c(1, 4)] %*% slopes))), 0.12)
})

test_that("outliers are drawn anew in plain and refined fits, and few other cells are", {
  withr::local_seed(1)
  clean <- gaussian_rows(400, cor_a09(6))
  X <- replace(clean, sample(2400, 100), 7)
  for (refine in c(FALSE, TRUE)) {
    for (table in drawn_tables(quiet_fit(X, control = list(refine = refine)))) {
      expect_lt(max(abs(table - clean)[X == 7]), 2.5)
      expect_lt(mean((table != X)[X != 7]), 0.01)
    }
  }
})

test_that("a cluster of bad rows is drawn whole", {
  X <- clustered_table()
  rows <- seq(10, 200, 10)
  drawn <- do.call(rbind, lapply(drawn_tables(quiet_fit(X), 20), function(table) table[rows, ]))
  expect_false(any(drawn %in% X))
  expect_lt(abs(mean(mahalanobis(drawn, numeric(10), cor_a09(10))) - 10), 3)
})

test_that("the tables have the shape and the classes of the user's, with the rows set aside", {
  numbers <- round(1000 + 100 * a09_table())
  for (column in classed_columns(replace(numbers[, 1], 5, NA))) {
    data <- tibble::tibble(id = paste0("p", 1:100), numbers[, 2:3], d = numbers[, 4])
    data$`a b` <- column
    data[9, 2:3] <- NA
    table <- drawn_tables(quiet_fit(data), 1)[[1]]
    if (!inherits(column, "Interval")) {
      expect_identical(lapply(table, class), lapply(data, class))
    }
    expect_mapequal(attributes(table), attributes(data))
    expect_identical(table$id, data$id)
    expect_false(anyNA(read_table(table)$values))
  }
  for (X in list(numbers, unname(numbers), `rownames<-`(numbers, paste("row", 1:100)))) {
    expect_identical(attributes(drawn_tables(quiet_fit(X), 1)[[1]]), attributes(X))
  }
  whole <- `storage.mode<-`(replace(numbers, 1, NA), "integer")
  expect_type(drawn_tables(quiet_fit(whole), 1)[[1]], "integer")
  fit <- quiet_fit(data.frame(numbers, arm = c("a", "b")))
  expect_message(draw_tables(fit, 1), "know nothing of `arm`", class = "cellmcd_message_draws")
})

test_that("intervals for a slope and for the correlations cover, where those from `Ximp` do not", {
  Sigma <- cor_a09(5)
  covered <- rowMeans(vapply(1:60, FUN.VALUE = c(0, 0, 0), function(seed) {
    X <- a09_table(300, 5, seed = seed)
    fit <- quiet_fit(X)
    holds <- function(limits, truth) mean(limits[, 1] < truth & truth < limits[, 2])
    slopes <- function(table) lm(e ~ ., as.data.frame(table))
    each <- lapply(drawn_tables(fit, 10), function(table) {
      cbind(coef(slopes(table)), diag(vcov(slopes(table))))[-1, ]
    })
    truth <- c(0, 0, 0, 0.9)
    c(
      holds(pooled_limits(each, 295, 0.95), truth), holds(confint(slopes(fit$Ximp))[-1, ], truth),
      holds(withr::with_seed(1, confint(fit, "cor")), Sigma[lower.tri(Sigma)])
    )
  }))
  expect_gt(min(covered[-2]), 0.9)
  expect_lt(covered[2], 0.8)
})

test_that("confint() pools the draws as mice does, in the order of lower.tri()", {
  skip_if_not_installed("mice")
  fit <- quiet_fit(a09_table())
  limits <- withr::with_seed(1, confint(fit, level = 0.9, m = 5))
  pairs <- c("a:b", "a:c", "a:d", "b:c", "b:d", "c:d")
  expect_identical(dimnames(limits), list(c(letters[1:4], pairs), c("5 %", "95 %")))
  tables <- drawn_tables(fit, 5)
  pooled <- function(estimates, variances) {
    own <- mice::pool.scalar(estimates, variances, n = 100, k = 1)
    own$qbar + c(-1, 1) * qt(0.95, own$df) * sqrt(own$t)
  }
  b <- sapply(tables, function(table) table[, "b"])
  z <- atanh(sapply(tables, function(table) cor(table)["b", "d"]))
  expect_equal(unname(limits["b", ]), pooled(colMeans(b), apply(b, 2, var) / 100))
  expect_equal(unname(limits["b:d", ]), tanh(pooled(z, rep(1 / 97, 5))))
  expect_identical(rownames(confint(fit, "center")), letters[1:4])
})

test_that("a centre that was fixed stays, and a low floor on the eigenvalues does", {
  withr::local_seed(1)
  X <- cbind(a = rnorm(500), b = rnorm(500), c = 0)
  X[, "c"] <- X[, "a"] + rnorm(500, sd = 0.003)
  X[1:100, "c"] <- NA
  table <- drawn_tables(hushed_fit(X, lmin = 1e-6), 1)[[1]]
  expect_lt(sd(table[1:100, "c"] - table[1:100, "a"]), 0.005)
  X <- cbind(rnorm(500), c(rep(NA, 100), rnorm(400, 0.5)))
  table <- drawn_tables(hushed_fit(X, fixedCenter = TRUE), 1)[[1]]
  expect_lt(abs(mean(table[1:100, 2])), 0.3)
})

test_that("saved fits can be drawn from", {
  old <- readRDS(test_path("fixtures", "fit-format-2.rds"))$fits
  for (fit in c(old[1:2], list(readRDS(test_path("fixtures", "fit-format-1.rds"))$fit))) {
    table <- drawn_tables(fit, 1)[[1]]
    expect_identical(dimnames(table), dimnames(fit$input$table))
    expect_false(anyNA(table[fit$colInAnalysis]))
  }
  expect_refusal(draw_tables(old$without_cells), "cells = FALSE")
})

test_that("bad arguments are refused", {
  fit <- quiet_fit(a09_table())
  expect_refusal(draw_tables(a09_table()), "`x` must be a result of `cellMCD()` or")
  expect_refusal(draw_tables(fit, 0), "`m` must be a whole number of at least 1")
  expect_refusal(draw_tables(fit, plan = "a"), "`plan`")
  expect_refusal(draw_tables(hushed_fit(a09_table(12, 6))), "twice as many rows")
  expect_refusal(confint(fit, 1), "`parm` must be one of")
  expect_refusal(confint(fit, level = 95), "`level`")
  expect_refusal(confint(fit, m = 1), "at least 2")
})
