# Gaussian tables with several kinds of outliers.

usual_kinds <- rbind(
  data.frame(kind = "clean", eps = 0, gamma = 0),
  data.frame(kind = "paper", eps = rep(c(0.1, 0.2), each = 3), gamma = c(2, 4, 10)),
  data.frame(
    kind = c("shift", "mixed", "noise", "swap", "rows"), eps = 0.1, gamma = c(2.5, 3, 3, 0, 3)
  )
)

row_kinds <- data.frame(
  kind = c("rows", "rows", "moved rows", "moved rows", "two clusters", "noisy rows"),
  eps = c(0.1, 0.2, 0.1, 0.2, 0.1, 0.1), gamma = c(2, 3, 3, 3, 3, 2)
)

contaminated <- function(n, d, type, kind, eps, gamma) {
  Sigma <- if (type == "A09") cellmcd::cor_a09(d) else cellmcd::cor_alyz(d)
  X <- matrix(stats::rnorm(n * d), n) %*% chol(Sigma)
  mask <- matrix(FALSE, n, d)
  if (kind == "paper") {
    return(c(cellmcd::contaminate_cells(X, Sigma, eps, gamma), list(Sigma = Sigma)))
  }
  if (kind == "t5") {
    # The multivariate t, scaled so that Sigma is its covariance.
    return(list(X = X / sqrt(stats::rchisq(n, 5) / 3), mask = mask, Sigma = Sigma))
  }
  if (kind %in% row_kinds$kind) {
    mask[sample(n, eps * n), ] <- TRUE
  } else {
    for (j in seq_len(d)) mask[sample(n, eps * n), j] <- TRUE
  }
  X[mask] <- outliers(kind, X[mask], col(X)[mask], gamma, Sigma)
  list(X = X, mask = mask, Sigma = Sigma)
}

# What replaces the `clean` values, which lie in these columns.
outliers <- function(kind, clean, column, gamma, Sigma) {
  d <- nrow(Sigma)
  noise <- function() stats::rnorm(length(clean))
  spectrum <- eigen(Sigma, symmetric = TRUE)
  # The point at the Mahalanobis distance gamma * sqrt(d) along the least eigenvector.
  point <- gamma * sqrt(d * spectrum$values[d]) * spectrum$vectors[column, d]
  switch(kind,
    clean = numeric(),
    # One wrong value everywhere.
    shift = gamma,
    # Another one in each column.
    mixed = (gamma * stats::runif(d, 0.6, 1.6) * sample(c(-1, 1), d, TRUE))[column] + 0.3 * noise(),
    noise = clean + gamma * noise(),
    # A value from the column's own distribution.
    swap = noise(),
    rows = point + 0.3 * noise(),
    "moved rows" = point + clean,
    "two clusters" = point * rep(rep_len(c(-1, 1), length(clean) / d), d) + 0.3 * noise(),
    "noisy rows" = gamma * noise()
  )
}
