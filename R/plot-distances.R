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

plot_distances <- function(fit, main, labels, ..., ids = NULL, level = 0.01) {
  check_no_dots(...)
  check_fit(fit, "x", scoring_fields)
  main <- optional(check_label)(main, "main")
  level <- check_number(level, "level", "a number between 0 and 1", level > 0 && level < 1)
  rows <- rows_of_fit(fit, labels)
  ids <- if (!is.null(ids)) choose_rows(rows, ids, "ids")
  points <- distance_points(fit, level)
  scene <- list(title = "Outlying rows")
  draw_distances(points, level, scene, main, otherwise(ids, farthest_rows(points)), rows)
  invisible(table_frame(points, fit))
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

draw_distances <- function(points, level, scene, main, ids, rows) {
  place <- function(ratios) pmin(pmax(ratios, least_drawn_ratio), largest_cell)
  x <- place(points$all_cells)
  y <- place(points$without_worst)
  kind <- as.integer(points$kind)
  limits <- list(x = range(x, 0.5, 2, na.rm = TRUE), y = range(y, 0.5, 2, na.rm = TRUE))
  graphics::plot.default(NA, NA, ann = FALSE, log = "xy", xlim = limits$x, ylim = limits$y)
  draw_heading(scene, main, 1.2)
  graphics::title(
    xlab = paste0("distance of the row, divided by its ", format(100 * level), "% cutoff"),
    ylab = "the same without its worst cell", line = 2.3
  )
  graphics::abline(h = 1, v = 1, col = guide_colour, lwd = guide_width)
  shown <- thinned(log(x), log(y), kind)
  graphics::points(
    x[shown], y[shown], pch = kind_symbols[kind[shown]], col = kind_colours[kind[shown]]
  )
  graphics::legend(
    "topleft", paste0(row_kinds, " (", big(tabulate(kind, length(row_kinds))), ")"),
    pch = kind_symbols, col = kind_colours, bg = "white", box.col = "grey80", inset = 0.01,
    cex = 0.8
  )
  if (length(ids) > 0L) {
    avoided <- utils::head(rev(shown), most_avoided_points)
    label_points(x[ids], y[ids], readable(rows$labels[ids]), 0.8, cbind(x[avoided], y[avoided]))
  }
}

# The points to draw, with the outlying ones last.
thinned <- function(x, y, kind) {
  shown <- order(kind, na.last = NA)
  if (length(shown) <= most_avoided_points) {
    return(shown)
  }
  square <- function(values) {
    round(thinning_grid * (values - min(values)) / max(diff(range(values)), 1))
  }
  side <- thinning_grid + 1
  shown[!duplicated((kind[shown] * side + square(x[shown])) * side + square(y[shown]))]
}
