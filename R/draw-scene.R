# Draws a scene of plot_cellMCD().

guide_colour <- "darkgray"
guide_width <- 3

otherwise <- function(value, default) {
  if (is.null(value)) default else value
}

draw_scene <- function(scene, style) {
  x <- scene$x
  y <- scene$y
  graphics::plot.default(
    NA, NA, xlim = otherwise(style$xlim, x$limits), ylim = otherwise(style$ylim, y$limits), ann = FALSE
  )
  graphics::title(main = otherwise(style$main, scene$title), line = 1, cex.main = style$cex.main)
  graphics::title(
    xlab = otherwise(style$xlab, x$label), ylab = otherwise(style$ylab, y$label),
    line = style$line, cex.lab = style$cex.lab
  )
  draw_guides(scene, style)
  sizes <- rep_len(style$cex, length(x$values))
  draw_points <- function(chosen, colour) {
    graphics::points(x$values[chosen], y$values[chosen], pch = 16, col = colour, cex = sizes[chosen])
  }
  draw_points(!scene$is_red, grDevices::rgb(0, 0, 0, style$opacity))
  draw_points(scene$is_red, "red")
}

draw_guides <- function(scene, style) {
  guide <- function(draw, ...) draw(..., col = guide_colour, lwd = guide_width)
  if (otherwise(style$hband, scene$y$has_band)) {
    guide(graphics::abline, h = scene$y$band)
  }
  if (otherwise(style$vband, scene$x$has_band) && !is.null(scene$x$band)) {
    guide(graphics::abline, v = scene$x$band)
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
  if (style$vlines && !is.null(scene$baseline)) {
    graphics::segments(x, y, x, scene$baseline[ids], col = "red", lty = "dashed")
  }
  if (style$clines && !is.null(scene$imputed)) {
    imputed <- scene$imputed[ids, , drop = FALSE]
    graphics::segments(x, y, imputed[, 1L], imputed[, 2L], col = "red")
    graphics::points(imputed, pch = 16, col = "blue", cex = rep_len(style$cex, max(ids))[ids])
  }
  if (style$labelpoints) {
    label_points(x, y, readable(names), scene, style$cex.txt)
  }
}
