# The domains of attraction: which cells of a bivariate point are flagged under a known normal.

# 0 for no flag, 1 for the first cell, 2 for the second and 3 for both, at each point of the grid.
attraction_domains <- function(quant, grid, rho = 0.9) {
  Sigma <- cellmcd::cor_a09(2, rho)
  # A fit without steps keeps its start, and the penalties are in units of its marginal scales.
  carrier <- cbind(grid, rev(grid))
  fit_with <- function(penalty) {
    control <- list(starts = list(mu = c(0, 0), S = Sigma), penalty = penalty)
    cellmcd::cellMCD(carrier, noCits = 0, checkPars = list(silent = TRUE), control = control)
  }
  variances <- (1 - rho^2) / unname(fit_with(0)$locsca$scale)^2
  fit <- fit_with(stats::qchisq(quant, 1) + log(2 * pi * variances))
  W <- stats::predict(fit, unname(as.matrix(expand.grid(grid, grid))))$W
  matrix((1 - W) %*% c(1, 2), length(grid))
}

# The probability of each domain under the distribution itself.
domain_shares <- function(quant, rho = 0.9) {
  grid <- seq(-6, 6, by = 0.01)
  density <- outer(grid, grid, function(x, y) exp(-(x^2 - 2 * rho * x * y + y^2) / (2 - 2 * rho^2)))
  shares <- tapply(density, attraction_domains(quant, grid, rho), sum) / sum(density)
  data.frame(
    n = NA, d = 2, part = "domains", type = "A09", eps = 0, gamma = 0, method = as.character(quant),
    measure = c("none", "first", "second", "both"), mean = signif(as.vector(shares), 6L), se = NA,
    replications = NA, failed = NA
  )
}
