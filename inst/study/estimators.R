# The estimators. Each takes the data, and gives a covariance `S` and whatever else it has.

unscreened <- list(coreOnly = TRUE, silent = TRUE)

cell_mcd <- function(..., quant = 0.99) {
  control <- cellmcd::cellMCD_control(threads = 1, ...)
  function(data) {
    fit <- cellmcd::cellMCD(data$X, quant = quant, checkPars = unscreened, control = control)
    list(
      mu = fit$mu, S = fit$raw.S, rescaled = fit$S, flagged = fit$W == 0,
      objective = fit$objective[fit$nosteps + 1], other_start = !fit$starts$best[1L]
    )
  }
}

# With so high a cutoff the reweighting flags only the gaps, which leaves plain EM.
true_mask_em <- function(data) {
  data$X[data$mask] <- NA
  cell_mcd(reweight = TRUE, quant = 1 - 1e-15)(data)[c("mu", "S")]
}

with_qn_scales <- function(correlation) {
  function(data) list(S = correlation(data$X) * tcrossprod(apply(data$X, 2L, robustbase::Qn)))
}

gaussian_rank <- function(X) {
  stats::cor(stats::qnorm(apply(X, 2L, rank) / (nrow(X) + 1)))
}

consistent_spearman <- function(X) {
  2 * sin(pi / 6 * stats::cor(X, method = "spearman"))
}

# The identity of Gnanadesikan and Kettenring with the scale Qn, then the nearest definite matrix.
gk_nearest_definite <- function(data) {
  scales <- apply(data$X, 2L, robustbase::Qn)
  Z <- sweep(data$X, 2L, scales, "/")
  R <- diag(ncol(Z))
  R[lower.tri(R)] <- utils::combn(ncol(Z), 2L, function(pair) {
    robustbase::covGK(Z[, pair[1L]], Z[, pair[2L]], scalefn = robustbase::Qn)
  })
  S <- (R + t(R) - diag(ncol(Z))) * tcrossprod(scales)
  list(S = as.matrix(Matrix::nearPD(S)$mat))
}

case_mcd <- function(data) {
  fit <- robustbase::covMcd(data$X, alpha = 0.75)
  list(mu = fit$center, S = fit$cov)
}

detection_imputation <- function(data) {
  utils::capture.output(fit <- cellWise::DI(data$X))
  list(mu = fit$center, S = fit$cov, flagged = replace(data$mask & FALSE, fit$indcells, TRUE))
}

two_step_gs <- function(data) {
  fit <- GSE::TSGS(data$X)
  list(mu = fit@mu, S = fit@S)
}

needed_packages <- list(
  Grank = "robustbase", Spearman = "robustbase", "Spearman with sine" = "robustbase",
  GKnpd = c("robustbase", "Matrix"), caseMCD = "robustbase", DI = "cellWise", "2SGS" = "GSE"
)

classical <- function(data) {
  list(mu = colMeans(data$X), S = stats::cov.wt(data$X, method = "ML")$cov)
}

compared <- list(
  cellMCD = cell_mcd(),
  cellMCD_q0 = cell_mcd(penalty = 0),
  DDCW = function(data) cellmcd::ddcw(data$X, checkPars = unscreened, threads = 1),
  reweighted = cell_mcd(reweight = TRUE),
  refined = function(data) cell_mcd(refine = TRUE, cells = FALSE)(data)[c("mu", "S")],
  Cov = classical,
  Grank = with_qn_scales(gaussian_rank),
  Spearman = with_qn_scales(function(X) stats::cor(X, method = "spearman")),
  GKnpd = gk_nearest_definite,
  caseMCD = case_mcd,
  DI = detection_imputation,
  "2SGS" = two_step_gs
)

estimators_of <- function(part, quantiles) {
  switch(part,
    discrepancy = c(compared, "true mask" = true_mask_em),
    efficiency = c(compared, "Spearman with sine" = with_qn_scales(consistent_spearman)),
    quantile = c(
      Cov = classical,
      stats::setNames(lapply(quantiles, function(quant) cell_mcd(quant = quant)), quantiles)
    ),
    order = lapply(
      c(
        original = "original", "T descending" = "heaviest_tails", "T ascending" = "lightest_tails",
        "W descending" = "least_flagged", "W ascending" = "most_flagged"
      ),
      function(order) cell_mcd(column_order = order)
    ),
    steps = list(
      "1W + 1EM" = cell_mcd(), "5W + 1EM" = cell_mcd(w_passes = 5),
      "1W + 5EM" = cell_mcd(em_steps = 5),
      "5W + 5EM" = cell_mcd(w_passes = 5, em_steps = 5),
      "10W + 10EM" = cell_mcd(w_passes = 10, em_steps = 10), "all starts" = cell_mcd(starts = "all")
    ),
    clean = ,
    longer = compared["cellMCD"]
  )
}
