# The distance of each row in its chosen cells, straight from the definition.
plain_distances <- function(fit, X, chosen) {
  vapply(seq_len(nrow(X)), FUN.VALUE = 0, function(i) {
    k <- chosen[i, ]
    if (any(k)) sqrt(stats::mahalanobis(X[i, k], fit$mu[k], fit$raw.S[k, k, drop = FALSE])) else NA
  })
}

expect_definition <- function(rows, fit, X, cells) {
  is_observed <- is.finite(X)
  expect_equal(rows$distance, plain_distances(fit, X, is_observed))
  expect_equal(rows$distance_unflagged, plain_distances(fit, X, cells$W == 1))
  expect_equal(rows$df, unname(rowSums(is_observed)))
  expect_equal(rows$df_unflagged, unname(rowSums(cells$W)))
  worst <- apply(abs(cells$Zres), 1, function(sizes) c(which.max(sizes), NA)[1])
  expect_identical(rows$worst_column, colnames(X)[worst])
  expect_identical(rows$worst_residual, cells$Zres[cbind(seq_along(worst), worst)])
}

cars <- paper_cars()
fit <- quiet_fit(cars)

test_that("the distances are those of the definition, for every row of the table", {
  rows <- row_distances(fit)
  expect_named(rows, c(
    "distance", "df", "p_value", "distance_unflagged", "df_unflagged", "worst_column",
    "worst_residual"
  ))
  expect_identical(rownames(rows), rownames(cars))
  expect_definition(rows[fit$rowInAnalysis, ], fit, fit$X, fit)
  expect_true(all(is.na(rows[-fit$rowInAnalysis, ])))
  expect_identical(rows["Peugeot 107", "worst_column"], "Weight")
  complete <- rows[rows$df %in% 11, ]
  expect_false(is.unsorted(-complete$p_value[order(complete$distance)]))
})

test_that("new rows match by name, and may have any gaps", {
  withr::local_seed(1)
  X <- as.matrix(cars)
  X[stats::runif(length(X)) < 0.3] <- NA
  X[1, ] <- NA
  X[2, 3] <- Inf
  rows <- row_distances(fit, data.frame(X[, 11:1], other = "text"))
  expect_definition(rows, fit, X, predict(fit, X))
  expect_identical(is.na(rows$p_value), rows$df == 0)
  expect_identical(rownames(rows), rownames(X))
  expect_equal(row_distances(fit, X[5, ]), rows[5, ], ignore_attr = "row.names")
  expect_identical(lapply(row_distances(fit, X[0, ]), class), lapply(rows, class))
})

test_that("a refined fit has the same definitions, and the probability of each row", {
  X <- replace(a09_table(), 1:10 * 37, NA)
  refined <- quiet_fit(X, control = list(refine = TRUE))
  expect_definition(row_distances(refined), refined, X, refined)
  expect_identical(row_distances(refined)$row_probability, unname(refined$row_probability))
  scored <- predict(refined, 1.5 * X)
  expect_definition(row_distances(refined, 1.5 * X), refined, 1.5 * X, scored)
  expect_identical(row_distances(refined, 1.5 * X)$row_probability, unname(scored$row_probability))
  light <- quiet_fit(X, control = list(refine = TRUE, cells = FALSE))
  expect_identical(row_distances(light, X)[-3], row_distances(refined, X)[-3])
})

test_that("a long table gets the same answers, block after block", {
  small <- quiet_fit(a09_table())
  X <- replace(small$X, 1:10 * 37, NA)
  rows <- row_distances(small, unname(X)[rep(1:100, 400), ])
  expect_equal(as.list(rows), lapply(row_distances(small, X), rep, 400))
  expect_identical(.row_names_info(row_distances(small)), -100L)
})

test_that("units change nothing, and a huge cell gives a huge distance", {
  X <- replace(a09_table(), 1:10 * 37, NA)
  small <- quiet_fit(X)
  scaled <- t(t(X) * 10^c(-8, 0, 9, 100) + c(0, 1e4, 0, 0))
  expect_equal(row_distances(quiet_fit(scaled)), row_distances(small))
  for (size in c(1e9, 1e200)) {
    new <- rbind(c(size, 0, 0, 0), c(size, NA, 0, 0))
    rows <- row_distances(small, new)
    expect_equal((rows$distance / size)^2, c(solve(small$raw.S)[1], solve(small$raw.S[-2, -2])[1]))
    expect_true(all(rows$p_value < 1e-100, rows$distance_unflagged < 1))
  }
  expect_identical(row_distances(small, c(1.7e308, -1.7e308, NA, 0))$p_value, 0)
})

test_that("about 1% of clean rows have a p-value below 0.01, fitted or new", {
  withr::local_seed(1)
  shares <- function(n, d, gaps = 0, eps = 0, ...) {
    rowMeans(replicate(8000 / n, {
      Sigma <- if (stats::runif(1) < 0.5) cor_a09(d) else cor_alyz(d)
      draw <- function() replace(gaussian_rows(n, Sigma), stats::runif(n * d) < gaps, NA)
      data <- contaminate_cells(draw(), Sigma, eps, 5)
      fit <- hushed_fit(data$X, ...)
      p <- row_distances(fit)$p_value[rowSums(data$mask) == 0]
      c(mean(p < 0.01, na.rm = TRUE), mean(row_distances(fit, draw())$p_value < 0.01, na.rm = TRUE))
    }))
  }
  found <- c(
    shares(400, 20), shares(2000, 5), shares(400, 20, gaps = 0.1), shares(2000, 5, eps = 0.1),
    shares(2000, 5, quant = 0.999), shares(2000, 5, control = list(reweight = TRUE)),
    shares(2000, 5, control = list(refine = TRUE))
  )
  expect_gt(min(found), 0.004)
  expect_lt(max(found), 0.025)
})

test_that("without cutoffs, the distribution of a new row is Hotelling's", {
  plain <- list(rows = 50, columns = 6, is_new = TRUE, inflation = 1, excess = 0)
  k <- c(1, 4, 6)
  expect_equal(distance_p_values(3, k, plain), 1 - stats::pf(9 * (50 - k) / (k * 51), k, 50 - k))
  expect_equal(distance_p_values(distance_cutoffs(k, 0.02, plain), k, plain), rep(0.02, 3))
})

test_that("p-values that cannot be trusted come with a warning", {
  X <- a09_table()
  expect_doubt(row_distances(hushed_fit(X, quant = 0.95)), "far too small", "`quant`")
  expect_doubt(row_distances(hushed_fit(X, control = list(penalty = 0))), "without `penalty`")
  expect_doubt(rows <- row_distances(hushed_fit(X[1:7, ])), "7 rows for 4 columns")
  expect_true(all(rows$p_value >= 0 & rows$p_value <= 1))
})

test_that("a fit without cells measures new rows only", {
  light <- quiet_fit(cars, control = list(cells = FALSE))
  rows <- row_distances(fit, cars)
  expect_identical(row_distances(light, cars)[-3], rows[-3])
  expect_equal(row_distances(light, cars)$p_value, rows$p_value, tolerance = 0.1)
  expect_refusal(row_distances(light), "cells = FALSE")
})

test_that("wrong arguments are refused", {
  expect_refusal(row_distances(cars), "`fit`")
  expect_refusal(row_distances(fit, cars[-1]), "`Price`")
  expect_refusal(row_distances(fit, threads = 0), "`threads`")
  fit$raw.S[1, 1] <- -1
  expect_refusal(row_distances(fit), "`raw.S` of `fit` was altered")
})

test_that("the distance plot tells one bad cell from a row that is wrong as a whole", {
  X <- a09_table(500, 10, 0)
  X[1, ] <- NA
  X[2:5, ] <- 0
  X[2, 4] <- 6
  X[3, c(2, 8)] <- 6
  X[4, ] <- c(5, 7)
  X[5, 1:2] <- NA
  planted <- quiet_fit(X)
  drawing <- drawn(points <- plot(planted, "distance", ids = c("2", "4")))
  expect_identical(as.character(points$kind[1:5]), c(NA, row_kinds[c(2:4, 1)]))
  expect_identical(points$all_cells > 1, row_distances(planted)$p_value < 0.01)
  expect_equal(
    marks(drawing, "p", kind_colours[sort(points$kind)]),
    pmax(unname(as.matrix(points[order(points$kind, na.last = NA), 1:2])), 0.1)
  )
  expect_identical(utils::tail(drawn_text(drawing), 2), c("2", "4"))
  expect_true(paste0("one bad cell (", table(points$kind)[[2]], ")") %in% drawn_text(drawing))

  drawing <- drawn(points <- plot(planted, "distance", level = 1e-9, labels = paste0("r", 1:500)))
  expect_identical(which(points$all_cells > 1), 2:4)
  expect_identical(utils::tail(drawn_text(drawing), 3), c("r2", "r3", "r4"))
  expect_refusal(plot(planted, "distance", level = 1), "`level`")
  expect_refusal(plot(planted, "distance", whichvar = 1), "`whichvar`")
})

test_that("of very many points, one of each kind is drawn in each place", {
  kind <- rep(c(1L, 1L, 2L, NA), 5000)
  expect_identical(thinned(rep(c(0, 5, 5, NA), 5000), numeric(20000), kind), 1:3)
})
