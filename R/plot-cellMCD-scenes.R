# What each type of plot_cellMCD() shows, as plain data.

ellipse_level <- 0.99
ellipse_segments <- 500L

new_axis <- function(values, label, band, has_band = FALSE) {
  list(values = unname(values), label = label, band = band, has_band = has_band)
}

# The default limits of axis k: 1 for x, 2 for y. A row without a point plays no part in them.
default_limits <- function(scene, k) {
  has_point <- !is.na(scene$x$values) & !is.na(scene$y$values)
  axis <- scene[[c("x", "y")[k]]]
  range(
    axis$values[has_point], axis$band, scene$ellipse[, k], scene$imputed[has_point, k],
    finite = TRUE
  )
}

value_axis <- function(values, label, cutoff, ...) {
  marginal <- engine_marginal(as.double(values))
  if (!is.null(marginal$failure)) {
    abort_engine(marginal$failure)
  }
  new_axis(values, label, marginal$loc + c(-1, 1) * cutoff * marginal$scale, ...)
}

find_column <- function(fit, chosen, name) {
  if (length(chosen) != 1L) {
    wrong_argument(
      name, c("one of the variables ", enumerate(quoted(fit_labels(fit)), "or", 50L)), chosen
    )
  }
  find_columns(fit, chosen, name)
}

variable_scene <- function(fit, type, whichvar) {
  j <- find_column(fit, whichvar, "whichvar")
  name <- fit_labels(fit)[j]
  cutoff <- residual_cutoff(fit)
  residuals <- new_axis(
    fit$Zres[, j], paste("standardised residual of", name), c(-1, 1) * cutoff, TRUE
  )
  predictions <- function(has_band) {
    value_axis(fit$preds[, j], paste("predicted", name), cutoff, has_band)
  }
  scene <- switch(type,
    index = index_scene(fit),
    "Zres/X" = list(
      x = value_axis(fit$X[, j], name, cutoff, TRUE), title = "residual versus value"
    ),
    "Zres/pred" = list(x = predictions(TRUE), title = "residual versus prediction"),
    "X/pred" = list(x = predictions(FALSE), title = "value versus prediction")
  )
  has_diagonal <- type == "X/pred"
  is_outlying <- if (is_refined(fit)) {
    unname(fit$probability[, j]) > 0.5
  } else {
    abs(residuals$values) > cutoff
  }
  list(
    x = scene$x,
    y = if (has_diagonal) value_axis(fit$X[, j], paste("observed", name), cutoff) else residuals,
    title = paste0(name, ": ", scene$title),
    note = scene$note,
    is_red = is_outlying & !is.na(residuals$values),
    has_diagonal = has_diagonal,
    baseline = if (has_diagonal) scene$x$values else numeric(nrow(fit$W))
  )
}

index_scene <- function(fit) {
  index <- seq_len(nrow(fit$W))
  is_renumbered <- any(fit[["rowInAnalysis"]] != index)
  list(
    x = new_axis(index, if (is_renumbered) "row number in the fit" else "index", NULL),
    title = "residual by row",
    note = if (is_renumbered) {
      "Rows were set aside: row i of the fit is row `fit$rowInAnalysis[i]` of your table."
    }
  )
}

bivariate_scene <- function(fit, horizvar, vertivar) {
  pair <- c(find_column(fit, horizvar, "horizvar"), find_column(fit, vertivar, "vertivar"))
  if (pair[1L] == pair[2L]) {
    abort("argument", "`horizvar` and `vertivar` are the same variable. Choose two different ones.")
  }
  names <- fit_labels(fit)[pair]
  axis <- function(k) value_axis(fit$X[, pair[k]], names[k], residual_cutoff(fit))
  list(
    x = axis(1L), y = axis(2L), title = paste(names[2L], "versus", names[1L]),
    is_red = unname(rowSums(fit$W[, pair]) < 2), has_diagonal = FALSE,
    ellipse = tolerance_ellipse(fit$mu[pair], fit$S[pair, pair]), imputed = unname(fit$Ximp[, pair])
  )
}

# A circle, mapped by the symmetric square root of S. The root has a closed form in two dimensions,
# which keeps its digits when the variables have very different scales.
tolerance_ellipse <- function(centre, S) {
  root_determinant <- prod(sqrt(diag(S))) * sqrt(1 - stats::cov2cor(S)[1L, 2L]^2)
  root <- (S + diag(root_determinant, 2L)) / sqrt(sum(diag(S)) + 2 * root_determinant)
  angles <- seq(0, 2 * pi, length.out = ellipse_segments + 1L)
  circle <- sqrt(stats::qchisq(ellipse_level, 2)) * cbind(cos(angles), sin(angles))
  unname(circle %*% root) + rep(centre, each = length(angles))
}
