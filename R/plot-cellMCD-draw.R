# Draws a scene of plot_cellMCD().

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
  sizes <- rep_len(style$cex, length(x$values))
  draw_points <- function(chosen, colour) {
    graphics::points(
      x$values[chosen], y$values[chosen], pch = 16, col = colour, cex = sizes[chosen]
    )
  }
  draw_points(!scene$is_red, grDevices::rgb(0, 0, 0, style$opacity))
  draw_points(scene$is_red, "red")
}

# A title of the user's own replaces the note too.
draw_heading <- function(scene, main, size) {
  notes <- if (is.null(main)) wrap_to_width(scene$note, graphics::par("pin")[1L], note_size)
  line <- max(1, 0.5 + note_size * length(notes))
  graphics::title(main = otherwise(main, scene$title), line = line, cex.main = size)
  draw_notes(notes)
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
    graphics::points(ends, pch = 16, col = "blue", cex = rep_len(style$cex, max(ids))[ids])
  }
  if (style$labelpoints) {
    label_points(x, y, readable(names), style$cex.txt, obstacles(scene, style, cbind(x, y), ends))
  }
}

most_avoided_points <- 5000L

# What labels should not cover: the points, red ones first, and points along the lines.
obstacles <- function(scene, style, starts, ends) {
  along <- seq(0, 1, length.out = 60L)
  between <- function(from, to) c(outer(from, 1 - along) + outer(to, along))
  frame <- graphics::par("usr")
  bands <- drawn_bands(scene, style)
  shown <- utils::head(order(!scene$is_red), most_avoided_points)
  rbind(
    cbind(scene$x$values[shown], scene$y$values[shown]),
    as.matrix(expand.grid(between(frame[1L], frame[2L]), as.double(bands$h))),
    as.matrix(expand.grid(as.double(bands$v), between(frame[3L], frame[4L]))),
    if (!is.null(ends)) cbind(between(starts[, 1L], ends[, 1L]), between(starts[, 2L], ends[, 2L]))
  )
}
