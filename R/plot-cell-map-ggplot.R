# Draws a cell map with ggplot2, which is loaded whenever its generic autoplot() calls this.

# A ggplot does not know its size, so these counts stand in for the room that the cells have.
most_detailed_lines <- 80L
most_axis_labels <- 40L
note_characters <- 70L

ggplot_cell_map <- function(map) {
  .data <- ggplot2::.data
  key <- map$key
  tiles <- ggplot_tiles(map)
  size <- lengths(map[c("column_labels", "line_labels")])
  is_detailed <- !map$has_blocks && max(size) <= most_detailed_lines
  colours <- unname(shade_colours[key$shades])
  is_missing <- key$shades == shade_of("missing")
  by_shade <- function(scale, values, ...) {
    scale(name = key$title, values = stats::setNames(values, key$labels), limits = key$labels, ...)
  }
  ggplot2::ggplot(tiles) +
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$left, xmax = .data$right, ymin = .data$y - 0.5, ymax = .data$y + 0.5,
        fill = .data$shade, colour = .data$shade
      ),
      linewidth = if (is_detailed) 0.5 else 0.15, show.legend = TRUE
    ) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, shape = .data$shade),
      tiles[is_detailed & tiles$shade == key$labels[is_missing], ],
      colour = cross_colour, size = 1.2, show.legend = c(shape = TRUE), na.rm = TRUE
    ) +
    by_shade(ggplot2::scale_fill_manual, colours) +
    by_shade(
      ggplot2::scale_colour_manual, if (is_detailed) rep("white", length(colours)) else colours,
      guide = "none"
    ) +
    by_shade(ggplot2::scale_shape_manual, ifelse(is_missing, 4L, NA_integer_)) +
    map_axis(ggplot2::scale_x_continuous, map$column_labels) +
    map_axis(ggplot2::scale_y_reverse, map$line_labels) +
    ggplot2::labs(title = map$title, subtitle = ggplot_notes(map$notes)) +
    ggplot2::theme_minimal() +
    ggplot2::theme(
      panel.grid = ggplot2::element_blank(), plot.title.position = "plot",
      axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5)
    )
}

ggplot_tiles <- function(map) {
  tiles <- tile_edges(map)
  tiles$shade <- factor(tiles$shade, map$key$shades, map$key$labels)
  data.frame(
    row = map$line_labels[tiles$y], column = map$column_labels[tiles$x], tiles, row.names = NULL
  )
}

map_axis <- function(scale, labels) {
  at <- seq_along(labels)
  at <- at[(at - 1L) %% ceiling(length(at) / most_axis_labels) == 0L]
  scale(name = NULL, breaks = at, labels = labels[at], expand = c(0, 0))
}

ggplot_notes <- function(notes) {
  if (length(notes) > 0L) paste(strwrap(notes, note_characters), collapse = "\n")
}
