# The fields that `refine = TRUE` adds to a fit, and the model that predict() takes from them.

# The outliers' law of a column is a mixture of these, in the order of the engine.
outlier_components <- c(seq(-8, -1, 0.5), seq(1, 8, 0.5), "normal", "t", "far")

# `cells` is NULL if the fit has no cells.
add_refinement <- function(fit, result, cells) {
  names <- names(fit$mu)
  labelled <- function(law) {
    names(law$centre) <- names
    attributes(law$covariance) <- attributes(fit$raw.S)
    law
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
  fit
}

by_row <- function(values, cells) `names<-`(as.vector(values), rownames(cells))

is_refined <- function(fit) !is.null(fit[["refinement"]])

# The settings with which the engine scores new rows.
refined_model <- function(fit) {
  stored <- if (is.list(fit[["refinement"]])) fit[["refinement"]]
  cluster <- if (is.list(stored[["cluster"]])) stored[["cluster"]]
  of_cluster <- function(name) otherwise(cluster[[name]], numeric())
  model <- list(
    centre = stored[["centre"]], covariance = stored[["covariance"]],
    locations = fit$locsca$loc, scales = fit$locsca$scale, inflation = stored[["inflation"]],
    cell_share = stored[["cell_share"]], outlier_weights = stored[["outlier_weights"]],
    scattered_share = stored[["scattered_share"]], cluster_share = of_cluster("share"),
    cluster_centre = of_cluster("centre"), cluster_covariance = of_cluster("covariance")
  )
  if (!is_sound_mixture(model, ncol(fit$S), !is.null(stored[["cluster"]]))) {
    abort("fit", "`refinement` or `locsca` of `object` was altered. Fit the data again.")
  }
  c(model, refine = TRUE)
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
