# The table that the paper analyses.
paper_cars <- function() {
  cars <- cellmcd::topgear[c(5, 7, 9:17)]
  cars$Price <- cars$Price / 1000
  skewed <- c("Price", "Displacement", "BHP", "Torque", "TopSpeed")
  cars[skewed] <- log(cars[skewed])
  cars
}

gaussian_rows <- function(n, Sigma) {
  matrix(stats::rnorm(n * nrow(Sigma)), n) %*% chol(Sigma)
}

# A09 data without ties, with the columns a, b, c, ...
a09_table <- function(n = 100, d = 4, eps = 0.1, seed = 1) {
  withr::local_seed(seed)
  Sigma <- cellmcd::cor_a09(d)
  X <- cellmcd::contaminate_cells(gaussian_rows(n, Sigma), Sigma, eps, 5)$X
  X <- X + stats::rnorm(n * d, sd = 0.01)
  colnames(X) <- make.unique(rep_len(letters, d))
  X
}

quiet_fit <- function(X, ..., checkPars = list()) {
  cellmcd::cellMCD(X, ..., checkPars = c(checkPars, silent = TRUE))
}

# For tables that draw warnings which the test is not about.
hushed_fit <- function(...) {
  suppressWarnings(quiet_fit(...), classes = "cellmcd_warning")
}

# The objective of each row in standardised units, straight from its definition.
row_objectives <- function(fit, X = fit$X, W = fit$W) {
  Z <- t((t(X) - fit$mu) / fit$locsca$scale)
  Sigma <- fit$raw.S / tcrossprod(fit$locsca$scale)
  vapply(seq_len(nrow(Z)), FUN.VALUE = 0, function(i) {
    kept <- W[i, ] == 1
    S <- Sigma[kept, kept, drop = FALSE]
    distance <- if (any(kept)) sum(Z[i, kept] * solve(S, Z[i, kept])) else 0
    c(determinant(S)$modulus) + sum(kept) * log(2 * pi) + distance + sum(fit$penalty[!kept])
  })
}

least_eigenvalue <- function(fit) {
  min(eigen(fit$raw.S / tcrossprod(fit$locsca$scale), symmetric = TRUE)$values)
}

# Every tenth row lies in a tight cluster, which the paper's estimator does not see.
clustered_table <- function(n = 200, d = 10) {
  withr::local_seed(2)
  X <- matrix(stats::rnorm(n * d), n) %*% chol(cellmcd::cor_a09(d))
  bad <- seq(10, n, 10)
  X[bad, ] <- rep(3 * least_direction(cellmcd::cor_a09(d)), each = length(bad)) +
    stats::rnorm(length(bad) * d, sd = 0.3)
  X
}
