# What each type of plot_cellMCD() shows, as plain data, and how such a scene is drawn.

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
    index = list(x = new_axis(rows_of_fit(fit)$numbers, "index", NULL), title = "residual by row"),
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
    is_red = is_outlying & !is.na(residuals$values),
    has_diagonal = has_diagonal,
    baseline = if (has_diagonal) scene$x$values else numeric(nrow(fit$W))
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

guide_colour <- "darkgray"
guide_width <- 3

draw_scene <- function(scene, style) {
  x <- scene$x
  y <- scene$y
  graphics::plot.default(
    NA, NA, ann = FALSE,
    xlim = otherwise(style$xlim, default_limits(scene, 1L)),
    ylim = otherwise(style$ylim, default_limits(scene, 2L))
  )
  draw_heading(scene, style$main, style$cex.main)
  graphics::title(
    xlab = otherwise(style$xlab, x$label), ylab = otherwise(style$ylab, y$label),
    line = style$line, cex.lab = style$cex.lab
  )
  draw_guides(scene, style)
  colours <- kind_values(style$col, c(grDevices::rgb(0, 0, 0, style$opacity), "red"), "col")
  symbols <- kind_values(style$pch, c(16, 16), "pch")
  for (kind in 1:2) {
    at <- scene$is_red == (kind == 2L)
    graphics::points(
      x$values[at], y$values[at], pch = symbols[kind], col = colours[kind], cex = style$cex[at]
    )
  }
}

drawn_bands <- function(scene, style) {
  list(
    h = if (otherwise(style$hband, scene$y$has_band)) scene$y$band,
    v = if (otherwise(style$vband, scene$x$has_band)) scene$x$band
  )
}

draw_guides <- function(scene, style) {
  guide <- function(draw, ...) draw(..., col = guide_colour, lwd = guide_width)
  bands <- drawn_bands(scene, style)
  if (!is.null(bands$h)) {
    guide(graphics::abline, h = bands$h)
  }
  if (!is.null(bands$v)) {
    guide(graphics::abline, v = bands$v)
  }
  if (scene$has_diagonal) {
    guide(graphics::abline, a = 0, b = 1)
  }
  if (style$drawellipse && !is.null(scene$ellipse)) {
    guide(graphics::lines, scene$ellipse)
  }
}

emphasise <- function(scene, ids, names, style) {
  if (length(ids) == 0L) {
    return()
  }
  x <- scene$x$values[ids]
  y <- scene$y$values[ids]
  ends <- NULL
  if (style$vlines && !is.null(scene$baseline)) {
    ends <- cbind(x, scene$baseline[ids])
    graphics::segments(x, y, ends[, 1L], ends[, 2L], col = "red", lty = "dashed")
  }
  if (style$clines && !is.null(scene$imputed)) {
    ends <- scene$imputed[ids, , drop = FALSE]
    graphics::segments(x, y, ends[, 1L], ends[, 2L], col = "red")
    graphics::points(ends, pch = 16, col = "blue", cex = style$cex[ids])
  }
  if (style$labelpoints) {
    ends <- if (length(ids) <= most_named_points) ends
    points <- cbind(x, y)
    label_points(points, readable(names), style$cex.txt, obstacles(scene, style, points, ends))
  }
}

# What labels should not cover: the points, and points along the lines.
obstacles <- function(scene, style, starts, ends) {
  along <- seq(0, 1, length.out = 60L)
  between <- function(from, to) c(outer(from, 1 - along) + outer(to, along))
  frame <- graphics::par("usr")
  bands <- drawn_bands(scene, style)
  rbind(
    cbind(scene$x$values, scene$y$values),
    as.matrix(expand.grid(between(frame[1L], frame[2L]), as.double(bands$h))),
    as.matrix(expand.grid(as.double(bands$v), between(frame[3L], frame[4L]))),
    if (style$drawellipse) scene$ellipse,
    if (!is.null(ends)) cbind(between(starts[, 1L], ends[, 1L]), between(starts[, 2L], ends[, 2L]))
  )
}
