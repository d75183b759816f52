# The distance plot, which tells a row with one bad cell from a row that is wrong as a whole.

row_kinds <- c("not outlying", "one bad cell", "several bad cells", "wrong as a whole")
kind_colours <- c("#00000055", "#2B7BBA", "#E6710A", "#7F2704")
kind_symbols <- c(16L, 16L, 17L, 15L)
# By default, this many of the farthest rows of each outlying kind get their names.
named_per_kind <- 2L
# Nearer rows are drawn at this share of the cutoff, since the axes are logarithmic.
least_drawn_ratio <- 0.1
# Of the points of a kind that fall in one square of a grid this fine, only one is drawn.
thinning_grid <- 500
most_unthinned_points <- 5000L

distance_defaults <- list(
  ids = NULL, level = 0.01, main = NULL, sub = NULL, xlab = NULL, ylab = NULL, xlim = NULL,
  ylim = NULL, col = NULL, pch = NULL, cex = 1, cex.txt = 0.8, cex.main = 1.2, legend = TRUE
)

plot_distances <- function(fit, given, labels) {
  style <- new_style(given, distance_defaults)
  scene <- distance_scene(fit, style, labels)
  with_parameters(style, draw_distances(scene, style))
  invisible(table_frame(scene$ratios, fit))
}

# The plot as plain data, which base graphics and ggplot2 draw alike.
distance_scene <- function(fit, style, labels) {
  fit <- open_fit(fit, "x", scoring_fields)
  rows <- rows_of_fit(fit, labels)
  ratios <- distance_points(fit, style$level)
  ids <- if (is.null(style$ids)) farthest_rows(ratios) else choose_rows(rows, style$ids, "ids")
  place <- function(ratios) pmin(pmax(ratios, least_drawn_ratio), largest_cell)
  x <- place(ratios$all_cells)
  y <- place(ratios$without_worst)
  limits <- function(own, at) {
    if (is.null(own)) range(at, 0.5, 2, na.rm = TRUE) else ifelse(own > 0, own, least_drawn_ratio)
  }
  points <- data.frame(row = rows$numbers, x, y, kind = ratios$kind)
  list(
    ratios = ratios, points = points[thinned(log(x), log(y), as.integer(ratios$kind)), ],
    named = data.frame(x = x[ids], y = y[ids], label = readable(rows$labels[ids])),
    key = paste0(row_kinds, " (", big(tabulate(ratios$kind, length(row_kinds))), ")"),
    col = kind_values(style$col, kind_colours, "col"), cex = check_positive(style$cex, "cex"),
    pch = kind_values(style$pch, kind_symbols, "pch"),
    xlim = limits(style$xlim, x), ylim = limits(style$ylim, y), title = "Outlying rows",
    xlab = paste0("distance of the row, divided by its ", format(100 * style$level), "% cutoff"),
    ylab = "the same without its worst cell"
  )
}

distance_points <- function(fit, level) {
  metric <- distance_metric(fit, NULL)
  law <- distance_law(fit, is_new = FALSE)
  rows <- distance_columns(fit, metric, law, seq_along(fit$mu))
  rest <- in_blocks(dim(fit$W), function(part) {
    values <- part(fit$X)
    values[worst_cells(part(fit$Zres))] <- NA
    list(partial_distances(values, metric))
  })[[1L]]
  ratio <- function(distances, cells) distances / distance_cutoffs(cells, level, law)
  x <- ratio(rows$distance, rows$df)
  y <- replace(ratio(rest, rows$df - 1L), rows$df == 1L, 0)
  is_whole <- if (is_refined(fit)) {
    rows$row_probability > 0.5
  } else {
    flags_many(rows) | ratio(rows$distance_unflagged, rows$df_unflagged) > 1
  }
  kind <- ifelse(x <= 1, 1L, ifelse(y <= 1, 2L, 3L + is_whole))
  list(all_cells = x, without_worst = y, kind = factor(kind, seq_along(row_kinds), row_kinds))
}

# A third of the observed cells and at least 3, or else all of them.
flags_many <- function(rows) {
  rows$df - rows$df_unflagged >= pmin(pmax(rows$df / 3, 3), rows$df)
}

farthest_rows <- function(points) {
  unlist(lapply(row_kinds[-1L], function(kind) {
    rows <- which(points$kind == kind)
    rows[utils::head(order(-points$all_cells[rows]), named_per_kind)]
  }))
}

draw_distances <- function(scene, style) {
  graphics::plot.default(
    NA, NA, log = "xy", xlim = scene$xlim, ylim = scene$ylim, sub = style$sub,
    xlab = otherwise(style$xlab, scene$xlab), ylab = otherwise(style$ylab, scene$ylab)
  )
  draw_heading(scene, style$main, style$cex.main)
  graphics::abline(h = 1, v = 1, col = guide_colour, lwd = guide_width)
  points <- cbind(scene$points$x, scene$points$y)
  kind <- scene$points$kind
  graphics::points(points, pch = scene$pch[kind], col = scene$col[kind], cex = scene$cex)
  key <- if (style$legend) {
    box <- graphics::legend(
      "topleft", scene$key, pch = scene$pch, col = scene$col, bg = "white", box.col = "grey80",
      inset = 0.01, cex = style$cex.txt
    )$rect
    10^cbind(box$left + c(0, box$w), box$top - c(box$h, 0))
  }
  label_points(scene$named, scene$named$label, style$cex.txt, points, key)
}

# The points to draw, with the outlying ones last.
thinned <- function(x, y, kind) {
  shown <- order(kind, na.last = NA)
  if (length(shown) <= most_unthinned_points) {
    return(shown)
  }
  square <- function(values) {
    round(thinning_grid * (values - min(values)) / max(diff(range(values)), 1))
  }
  side <- thinning_grid + 1
  shown[!duplicated((kind[shown] * side + square(x[shown])) * side + square(y[shown]))]
}
