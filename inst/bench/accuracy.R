# The figures of docs/accuracy.md.
#   Rscript inst/bench/accuracy.R

set.seed(1)
fit_of <- function(X) suppressWarnings(cellmcd::cellMCD(X, checkPars = list(silent = TRUE)))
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
