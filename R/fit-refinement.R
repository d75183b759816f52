#' A more accurate covariance, with a probability for every cell
#'
#' `cellMCD_control(refine = TRUE)` starts from the paper's estimator, and replaces its yes-or-no
#' flags by probabilities. **This method is the package's own.** It is not in the paper, and there
#' is no proof of its breakdown value. Its evidence is simulation: see
#' `vignette("simulation", package = "cellmcd")`. It takes 10 to 30 times as long as a plain fit.
#'
#' It gains accuracy in four ways. It does not cut off the tails of clean data. It counts a doubtful
#' cell for as much as it is likely to be clean. It learns where the outliers lie, and so finds mild
#' ones. And it shrinks the eigenvalues, which any sample covariance spreads too far.
#'
#' It relies on Gaussian clean data more than the plain fit does. It takes the long tail of a skewed
#' column for outliers, and a small subpopulation for bad rows. Nothing holds its flags to the share
#' `1 - alpha`, so it warns when a column has clearly more outliers than that. With 5 rows per
#' column or fewer, its probabilities above one half are too high. The shrinkage weakens the
#' correlations of a small table: 0.3 becomes about 0.25 at 10 rows per column.
#'
#' @section The result:
#' `mu`, `raw.S`, `W` and the other matrices of cells are the refined ones, and `S` equals `raw.S`.
#' `objective`, `nosteps`, `converged`, `penalty` and `h` still describe the concentration steps.
#' The fit has these further fields:
#' * `probability`: for each cell, the probability that it is an outlier, or `NA` if it is missing.
#'   `W` is 0 where this is above one half, and in the missing cells.
#' * `row_probability`: for each row, the probability that it is bad as a whole.
#' * `outlier_share`: for each column, the estimated share of outliers among its observed cells,
#'   those in bad rows included.
#' * `refinement`: the estimated model, in the standardised units of `locsca`, and the number of
#'   iterations, `sweeps`. Its `cluster` is `NULL` unless a cluster of bad rows was found.
#'
#' [predict()][predict.cellMCD] gives `probability` and `row_probability` for new rows. Each row's
#' result depends on that row alone, and a fitted row gets the result that it has in the fit.
#'
#' The method draws random numbers from a generator of its own, with a fixed seed. So the result is
#' the same on every run and for any number of threads, and R's random numbers are left alone. The
#' draws leave an error of a few hundredths in a doubtful cell's probability, and at times more.
#' Reordering the rows or the columns changes the draws, and so changes the result a little.
#'
#' @section The model:
#' The columns are standardised as in [cellMCD-method]. The table has \eqn{n} rows and \eqn{d}
#' columns. A row is of one of three kinds:
#' * An *ordinary* row is Gaussian, with the centre \eqn{\mu} and the covariance \eqn{\Sigma}. Its
#'   cell in column \eqn{j} is replaced by an outlier with probability \eqn{\epsilon_j}, and then
#'   has the density \eqn{g_j}.
#' * A *scattered* row is bad: it is like an ordinary one, with 0.7 in place of each
#'   \eqn{\epsilon_j}.
#' * A *clustered* row is bad too: it is like an ordinary one, but around another centre. The
#'   cluster's covariance is a multiple of \eqn{\Sigma} or of the identity. All cells of such a row
#'   count as outliers. There is at most one cluster.
#'
#' Each \eqn{g_j} is a mixture with estimated weights. Its components are normals of standard
#' deviation 0.3 at \eqn{\pm 1, \pm 1.5, \dots, \pm 8}, the standard normal, a t with 3 degrees of
#' freedom and scale 2, and the cells beyond 8, which are outliers for certain.
#'
#' @section The estimation:
#' The model is fitted by stochastic EM. One iteration has these steps:
#' 1. For each row, draw its kind, and then each of its flags in turn. The odds of a flag are
#'    \eqn{\epsilon_j g_j(z) / ((1 - \epsilon_j) f(z))}, where \eqn{f} is the cell's normal density
#'    given the other unflagged cells of its row.
#' 2. Take one EM step for \eqn{\mu} and \eqn{\Sigma}, with the flagged cells as missing. To each
#'    variance add \eqn{1/n} of the column's conditional variance, times its share of observed
#'    cells. Raise the eigenvalues to `lmin`.
#' 3. Update the shares of the three kinds of row, each \eqn{\epsilon_j} and each \eqn{g_j}. A
#'    column borrows from the whole table: 50 cells' worth for \eqn{\epsilon_j}, and 25 outliers'
#'    worth for \eqn{g_j}. Apart from the cells beyond 8, \eqn{\epsilon_j} is at most
#'    `1.05 - alpha`.
#'
#' The first 30 iterations search for masked outliers. In them and in the search for a cluster, step
#' 2 adds a further \eqn{(d/n)^2}, at most 1/4, of the conditional variance. In the last 30
#' iterations, step 2 instead ends with the linear inverse shrinkage of Ledoit and Wolf. It is
#' applied to the correlations, with \eqn{0.7 d/n}, at most 0.2, as the ratio of columns to rows.
#' The estimate is the mean of the last 20 iterations.
#'
#' @section The search for a cluster:
#' A cluster of bad rows can stretch \eqn{\Sigma} until none of its cells stands out. So two
#' casewise starts follow the first 30 iterations. In one, the candidate cluster is the group of
#' nearby rows whose density most exceeds what the model expects. In the other, it is the long tail
#' of the most skewed projection. Each runs for 15 iterations, and so does the model without a
#' cluster.
#'
#' A cluster must have at least 3 rows and at most the share `1 - alpha` of them, and its centre
#' must lie outside the 99% tolerance ellipsoid. It is kept if it raises the log likelihood by more
#' than \eqn{(d + 2) \ln(n) / 2}, as in the BIC. A tall table is searched on 1,000 of its rows, or
#' on \eqn{20 d} if that is more.
#'
#' @section The probabilities:
#' With the model fixed, step 1 is repeated for each row: 24 times if all its flags are clear, and
#' up to 184 times otherwise. Each time, one flag may also move to another cell. The probabilities
#' are the means over all but the first 4 draws. Here \eqn{\Sigma} is multiplied by
#' \eqn{1 + 0.6 \sqrt{d/n}}, since it is only an estimate.
#'
#' @seealso [cellMCD_control()], [cellMCD-method]
#' @examples
#' set.seed(1)
#' Sigma <- cor_a09(10)
#' data <- contaminate_cells(matrix(rnorm(4000), 400) %*% chol(Sigma), Sigma, eps = 0.1, gamma = 2)
#' quiet <- list(silent = TRUE)
#' plain <- cellMCD(data$X, checkPars = quiet)
#' refined <- cellMCD(data$X, checkPars = quiet, control = cellMCD_control(refine = TRUE))
#' c(plain = kl_discrepancy(plain$raw.S, Sigma), refined = kl_discrepancy(refined$raw.S, Sigma))
#'
#' # The share of true outliers among the cells of each probability.
#' tapply(data$mask, cut(refined$probability, 0:5 / 5, include.lowest = TRUE), mean)
#' @name cellMCD-refinement
NULL

# The fields that `refine = TRUE` adds to a fit, and the model that predict() takes from them.

# The outliers' distribution of a column is a mixture of these, in the order of the engine.
outlier_components <- c(seq(-8, -1, 0.5), seq(1, 8, 0.5), "normal", "t", "far")

# `cells` is NULL if the fit has no cells.
add_refinement <- function(fit, result, cells) {
  names <- names(fit$mu)
  labelled <- function(normal) {
    names(normal$centre) <- names
    attributes(normal$covariance) <- attributes(fit$raw.S)
    normal
  }
  stored <- labelled(result$refinement)
  stored["cluster"] <- list(if (!is.null(stored$cluster)) labelled(stored$cluster))
  names(stored$cell_share) <- names
  stored$outlier_weights <- matrix(
    stored$outlier_weights, length(outlier_components), dimnames = list(outlier_components, names)
  )
  fit$S <- fit$raw.S
  if (!is.null(cells)) {
    fit$probability <- cells$probability
    fit$row_probability <- by_row(result$row_probability, cells$W)
  }
  fit$outlier_share <- `names<-`(result$outlier_share, names)
  fit$refinement <- stored
  warn_of_excess(fit)
  fit
}

# How far a column's share of outliers may exceed the share of flags that `alpha` allows.
share_margin <- 0.05

warn_of_excess <- function(fit) {
  excessive <- which(fit$outlier_share > 1 - fit$h / rows_fitted(fit) + share_margin)
  if (length(excessive) > 0L) {
    shares <- paste0(" (", round(100 * fit$outlier_share[excessive]), "%)")
    warn(
      "excess", name_columns(fit_labels(fit)[excessive], shares), " had more outliers in the ",
      "refinement than `alpha` allows. It takes skewness, ties and heavy tails for outliers too. ",
      "Transform such columns or leave them out, or lower `alpha` if so many cells can be wrong."
    )
  }
}

by_row <- function(values, cells) `names<-`(as.vector(values), rownames(cells))

is_refined <- function(fit) !is.null(fit[["refinement"]])

# The settings with which the engine scores new rows.
refined_model <- function(fit) {
  stored <- fit[["refinement"]]
  cluster <- stored[["cluster"]]
  of_cluster <- function(name) otherwise(cluster[[name]], numeric())
  list(
    centre = stored[["centre"]], covariance = stored[["covariance"]],
    locations = fit$locsca$loc, scales = fit$locsca$scale, inflation = stored[["inflation"]],
    cell_share = stored[["cell_share"]], outlier_weights = stored[["outlier_weights"]],
    scattered_share = stored[["scattered_share"]], cluster_share = of_cluster("share"),
    cluster_centre = of_cluster("centre"), cluster_covariance = of_cluster("covariance")
  )
}

is_sound_mixture <- function(model, d, has_cluster) {
  sizes <- c(d, d^2, d, d, 1, d, d * length(outlier_components), 1, has_cluster * d^(0:2))
  shares <- unlist(model[c("cell_share", "scattered_share", "cluster_share")])
  all(lengths(model) == sizes) &&
    all(vapply(model, function(part) is.double(part) && all(is.finite(part)), NA)) &&
    all(shares > 0, shares < 1, model$outlier_weights >= 0, model$scales > 0, model$inflation > 0)
}

# Names the probabilities of new rows like their cells.
name_probabilities <- function(scored) {
  dimnames(scored$probability) <- dimnames(scored$W)
  scored$row_probability <- by_row(scored$row_probability, scored$W)
  scored
}
