#' Correlation matrices for simulations
#'
#' The two types of the paper. A09 has the entries \eqn{\rho^{|i - j|}}, both large and small.
#' (`cellWise::generateCorMat()` takes \eqn{\rho = -0.9}.) ALYZ is random, with a fixed condition
#' number, and has mostly small entries.
#'
#' @param d The number of variables, at least 2.
#' @param rho The correlation of neighbouring variables.
#' @param condition The ratio of the largest eigenvalue to the smallest.
#' @return A `d` by `d` correlation matrix. `cor_alyz()` uses R's random numbers.
#' @references Agostinelli, C., Leung, A., Yohai, V. J. and Zamar, R. H. (2015). Robust estimation
#'   of multivariate location and scatter in the presence of cellwise and casewise contamination.
#'   *TEST*, 24, 441-461.
#' @seealso [contaminate_cells()], [kl_discrepancy()]
#' @examples
#' cor_a09(4)
#' set.seed(1)
#' kappa(cor_alyz(10), exact = TRUE)
#' @export
cor_a09 <- function(d, rho = 0.9) {
  rho <- check_number(rho, "rho", "a number between -1 and 1", abs(rho) < 1)
  stats::toeplitz(rho^(seq_len(check_dimension(d)) - 1L))
}

check_dimension <- function(d) {
  check_number(d, "d", c("a whole number from 2 to ", most_columns), d %in% 2:most_columns)
}

condition_tolerance <- 1e-9
most_condition_rounds <- 1000L

#' @rdname cor_a09
#' @export
cor_alyz <- function(d, condition = 100) {
  d <- check_dimension(d)
  condition <- check_number(
    condition, "condition", "a number above 1 and up to 1e6", condition > 1 && condition <= 1e6
  )
  values <- c(condition, sort(stats::runif(d - 2, 1, condition), decreasing = TRUE), 1)
  vectors <- eigen(crossprod(matrix(stats::rnorm(d * d), d)), symmetric = TRUE)$vectors
  # Rescaling to a unit diagonal moves the condition number, so the two are restored in turn.
  for (round in seq_len(most_condition_rounds)) {
    R <- stats::cov2cor(crossprod(sqrt(values) * t(vectors)))
    spectrum <- eigen(R, symmetric = TRUE)
    if (abs(spectrum$values[1L] / spectrum$values[d] / condition - 1) < condition_tolerance) {
      return((R + t(R)) / 2)
    }
    vectors <- spectrum$vectors
    values <- c(condition * spectrum$values[d], spectrum$values[-1L])
  }
  abort("argument", "No matrix with this `condition` was found. Try again, or take another value.")
}

#' Contaminate cells as the paper does
#'
#' Draws the share `eps` of the cells of each column at random. In each row, the `k` drawn cells
#' are put along the eigenvector with the least eigenvalue of their covariance matrix, at the
#' Mahalanobis distance `gamma * sqrt(k)` from the centre. Such cells need not stand out in their
#' columns, which makes them hard to find.
#'
#' The paper leaves the sign open. Here the first nonzero entry is positive for odd `k` and negative
#' for even `k`, so that a seed gives the same data everywhere. With one sign for all, the errors of
#' the estimators can be well above the paper's. Of several least eigenvectors, the one closest to
#' the axis of the first drawn cell is used.
#'
#' @param X A numeric matrix of clean rows.
#' @param Sigma Their covariance matrix.
#' @param eps The share of each column to replace, rounded down to whole cells.
#' @param gamma How far out the new cells are.
#' @param mu The centre of the rows: one number, or one for each column.
#' @return A list of `X`, with the cells replaced, and `mask`, a logical matrix that is `TRUE` in
#'   those cells. It uses R's random numbers.
#' @seealso [cor_a09()], [kl_discrepancy()]
#' @examples
#' set.seed(1)
#' Sigma <- cor_a09(5)
#' data <- contaminate_cells(matrix(rnorm(1000), 200) %*% chol(Sigma), Sigma, eps = 0.1, gamma = 5)
#' fit <- cellMCD(data$X, checkPars = list(silent = TRUE))
#' table(replaced = data$mask, flagged = fit$W == 0)
#' @export
contaminate_cells <- function(X, Sigma, eps = 0.1, gamma = 4, mu = 0) {
  if (!is.matrix(X) || !is.numeric(X)) {
    wrong_argument("X", "a numeric matrix", X)
  }
  Sigma <- check_covariance(Sigma, "Sigma", ncol(X))
  gamma <- check_number(gamma, "gamma")
  if (!is.numeric(mu) || !all(length(mu) %in% c(1L, ncol(X)), is.finite(mu))) {
    wrong_argument("mu", "one finite number, or one for each column", mu)
  }
  mu <- rep_len(mu, ncol(X))
  # A product such as 0.29 * 100 falls just short of its whole number.
  count <- floor(check_share(eps, "eps") * nrow(X) + 1e-8)
  mask <- array(FALSE, dim(X), dimnames(X))
  for (j in seq_len(ncol(X))) {
    mask[sample.int(nrow(X), count), j] <- TRUE
  }
  touched <- which(rowSums(mask) > 0)
  for (rows in split(touched, row_patterns(mask)[touched])) {
    cells <- which(mask[rows[1L], ])
    outlier <- mu[cells] + gamma * least_direction(Sigma[cells, cells, drop = FALSE])
    X[rows, cells] <- rep(outlier, each = length(rows))
  }
  list(X = X, mask = mask)
}

# For each row, the first row that equals it.
row_patterns <- function(mask) {
  first <- rep(1, nrow(mask))
  for (j in seq_len(ncol(mask))) {
    key <- 2 * first + mask[, j]
    first <- match(key, key)
  }
  first
}

# Relative differences below this count as rounding noise. It is no power of 2 or 10, which a
# correlation such as 0.5^26 or 0.1^8 would meet exactly.
spectrum_noise <- 3e-8

# The eigenvector of the least eigenvalue, at the Mahalanobis distance sqrt(k). It is the projection
# of an axis on their space, which does not depend on the signs or the basis that LAPACK chose.
least_direction <- function(Sigma, k = nrow(Sigma)) {
  spectrum <- eigen(Sigma, symmetric = TRUE)
  is_least <- spectrum$values - spectrum$values[k] <= spectrum_noise * abs(spectrum$values[k])
  basis <- spectrum$vectors[, is_least, drop = FALSE]
  weights <- basis[which.max(.rowSums(basis^2, k, ncol(basis)) > spectrum_noise), ]
  (-1)^(k + 1) * drop(basis %*% weights) * sqrt(k / sum(weights^2 / spectrum$values[is_least]))
}

#' The Kullback-Leibler discrepancy of a covariance matrix
#'
#' The measure of error in the paper:
#' \eqn{tr(S \Sigma^{-1}) - d - \ln \det(S \Sigma^{-1})}.
#'
#' @param S An estimate: a symmetric matrix. Of a fit, use `raw.S`.
#' @param Sigma The true covariance matrix.
#' @return A number: 0 only if the two are equal, and `Inf` if `S` is not positive definite.
#' @seealso [cor_a09()], [contaminate_cells()]
#' @examples
#' kl_discrepancy(diag(3), cor_a09(3))
#' @export
kl_discrepancy <- function(S, Sigma) {
  root <- chol(check_covariance(Sigma, "Sigma"))
  if (!is_square(S, nrow(root)) || !is_symmetric(S)) {
    wrong_argument("S", "a finite symmetric matrix of the size of `Sigma`", S)
  }
  whitened <- backsolve(root, t(backsolve(root, S, transpose = TRUE)), transpose = TRUE)
  ratios <- eigen(whitened, symmetric = TRUE, only.values = TRUE)$values
  if (all(ratios > 0)) sum(ratios - 1 - log(ratios)) else Inf
}
