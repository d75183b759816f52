#' A more accurate covariance, with a probability for every cell
#'
#' `cellMCD_control(refine = TRUE)` replaces the paper's flags by probabilities. **This method is
#' the package's own**, and has no proof of its breakdown value. Its evidence is in
#' `vignette("simulation")`. It keeps the tails of clean data, learns where the outliers lie, and
#' shrinks the eigenvalues.
#'
#' It takes a skewed tail for outliers, and a small subpopulation for bad rows. It warns if a column
#' has clearly more outliers than `1 - alpha`. With 5 rows per column or fewer, its high
#' probabilities are too high. The shrinkage weakens correlations: 0.3 becomes 0.26 in 100 rows of
#' 10 columns.
#'
#' @section The result:
#' The estimates and cells are the refined ones, and `S` equals `raw.S`. `objective`, `nosteps`,
#' `converged`, `penalty` and `h` still describe the concentration steps. There are further fields,
#' and [predict()][predict.cellMCD] gives the first two for new rows:
#' * `probability`: that each cell is an outlier. `W` is 0 above one half.
#' * `row_probability`: that each row is bad as a whole.
#' * `outlier_share`: among each column's observed cells, bad rows included.
#' * `refinement`: the model in standardised units, its `cluster` or `NULL`, and the number of
#'   `sweeps`.
#'
#' The method has its own random numbers with a fixed seed, so every run gives the same result. They
#' leave an error of a few hundredths in a probability, which changes with the order of the rows and
#' columns.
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
#' The estimate is the mean of the last 20 iterations. The search uses at most 5,000 or
#' \eqn{100 d} rows, and the flags of a longer table then get 3 iterations to follow it.
#'
#' @section The search for a cluster:
#' A cluster can stretch \eqn{\Sigma} until none of its cells stands out. So two casewise starts
#' follow the first 30 iterations: the group of nearby rows whose density most exceeds the model's,
#' and the long tail of the most skewed projection. Each runs for 15 iterations, on at most 1,000 or
#' \eqn{20 d} rows.
#'
#' A cluster needs from 3 rows to the share `1 - alpha`, and a centre outside the 99% ellipsoid. It
#' is kept if it raises the log likelihood by \eqn{(d + 2) \ln(n) / 2}, as in the BIC.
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
