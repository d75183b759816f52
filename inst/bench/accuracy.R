# The figures of docs/accuracy.md.
#   Rscript inst/bench/accuracy.R

set.seed(1)
fit_of <- function(X, ...) {
  suppressWarnings(cellmcd::cellMCD(X, ..., checkPars = list(silent = TRUE)))
}
draw <- function(n, Sigma, eps, gamma) {
  clean <- matrix(stats::rnorm(n * nrow(Sigma)), n) %*% chol(Sigma)
  cellmcd::contaminate_cells(clean, Sigma, eps, gamma)$X
}

# The share of the rows for which predict() finds the best of all patterns of flags.
optimal_share <- function(fit, X) {
  Z <- t((t(X) - fit$mu) / fit$locsca$scale)
  Sigma <- fit$raw.S / tcrossprod(fit$locsca$scale)
  objectives <- apply(expand.grid(rep(list(c(FALSE, TRUE)), ncol(X))), 1L, function(kept) {
    S <- Sigma[kept, kept, drop = FALSE]
    cells <- Z[, kept, drop = FALSE]
    distances <- if (any(kept)) stats::mahalanobis(cells, FALSE, S) else numeric(nrow(Z))
    distances + c(determinant(2 * pi * S)$modulus) + sum(fit$penalty[!kept])
  })
  chosen <- stats::predict(fit, X)$W %*% 2^(seq_len(ncol(X)) - 1L) + 1
  mean(objectives[cbind(seq_len(nrow(X)), chosen)] <= apply(objectives, 1L, min) + 1e-8)
}

cases <- expand.grid(d = c(4, 8), type = c("A09", "ALYZ"), eps = c(0.1, 0.2), gamma = c(2, 4, 10))
share_in <- function(d, type, eps, gamma) {
  Sigma <- if (type == "A09") cellmcd::cor_a09(d) else cellmcd::cor_alyz(d)
  optimal_share(fit_of(draw(1000, Sigma, eps, gamma)), draw(2000, Sigma, eps, gamma))
}
cases$percent <- 100 * do.call(mapply, c(share_in, cases))
cat("Percent of the rows that reach the optimum:\n")
print(stats::aggregate(percent ~ d, cases, function(x) round(c(mean = mean(x), least = min(x)), 1)))

Sigma <- cellmcd::cor_a09(6)
discrepancies <- replicate(200, {
  X <- gappy <- draw(600, Sigma, 0.05, 6)
  gappy[sample(600, 210), 2] <- gappy[sample(600, 270), 5] <- NA
  tables <- list(whole = X, gappy = gappy, complete_rows = stats::na.omit(gappy))
  vapply(tables, function(table) cellmcd::kl_discrepancy(fit_of(table)$raw.S, Sigma), 0)
})
cat("Discrepancy with 35% and 45% of two columns missing:\n")
errors <- apply(discrepancies, 1L, stats::sd) / sqrt(ncol(discrepancies))
print(round(rbind(mean = rowMeans(discrepancies), se = errors), 3))

# Column 1 is the sum of the others, with little noise. A shifted cell is 4 standard deviations out.
sums <- function(n) {
  X <- matrix(stats::rnorm(3 * n), n)
  cbind(rowSums(X) + 0.1 * stats::rnorm(n), X)
}
percent_flagged <- function(fit, X, cells) 100 * mean(stats::predict(fit, X)$W[cells] == 0)
flagged <- replicate(20, {
  fit <- fit_of(sums(1000))
  X <- sums(2000)
  gappy <- cbind(NA, X[, -1])
  a09 <- fit_of(draw(1000, Sigma, 0, 0))
  Y <- draw(2000, Sigma, 0, 0)
  holed <- replace(Y, stats::runif(length(Y)) < 0.4, NA)
  c(
    sum_whole = percent_flagged(fit, X, col(X) > 1),
    sum_gappy = percent_flagged(fit, gappy, col(X) > 1),
    sum_shifted = percent_flagged(fit, replace(gappy, col(X) == 2, c(-4, 4)), col(X) == 2),
    a09_whole = percent_flagged(a09, Y, TRUE),
    a09_gappy = percent_flagged(a09, holed, !is.na(holed))
  )
})
cat("Percent of the cells of new rows that are flagged:\n")
print(round(rowMeans(flagged), 1))

# The percent of the tables, half A09 and half ALYZ, that get this finding.
percent_found <- function(kind, n, d, change = identity, eps = 0, gamma = 0, ...) {
  100 * mean(vapply(rep(c(cellmcd::cor_a09, cellmcd::cor_alyz), 100), function(correlations) {
    kind %in% fit_of(change(draw(n, correlations(d), eps, gamma)), ...)$diagnoses$kind
  }, NA))
}
student <- function(df) function(X) X / sqrt(stats::rchisq(nrow(X), df) / df)
cat("Percent of the tables with a finding:\n")
print(mapply(n = c(100, 400, 1000), d = c(10, 20, 5), function(n, d) {
  tails <- function(...) percent_found("heavy_tails", n, d, ...)
  c(
    n = n, d = d, gaussian = tails(), rounded = tails(function(X) round(3 * X)),
    gamma_3 = tails(eps = 0.1, gamma = 3), gamma_6 = tails(eps = 0.1, gamma = 6),
    t_5 = tails(student(5)), t_3 = tails(student(3)),
    collapse_0.975 = percent_found("collapse", n, d, quant = 0.975)
  )
}))
