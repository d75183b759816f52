# The ggplot2 forms of the cell map and the distance plot. ggplot2 and grid are loaded whenever the
# generic autoplot() calls these.

# A ggplot does not know its size, so these counts stand in for the room that the cells have.
most_detailed_lines <- 80L
most_axis_labels <- 40L
note_characters <- 70L

ggplot_cell_map <- function(map, style) {
  .data <- ggplot2::.data
  key <- map$key
  tiles <- ggplot_tiles(map)
  size <- lengths(map[c("column_labels", "line_labels")])
  is_detailed <- !map$has_blocks && max(size) <= most_detailed_lines
  colours <- map$colours[key$shades]
  is_crossed <- is_detailed & key$shades == shade_of("missing")
  by_shade <- function(scale, values, ...) {
    scale(name = key$title, values = stats::setNames(values, key$labels), limits = key$labels, ...)
  }
  outlined <- ggplot2::guide_legend(override.aes = list(colour = cross_colour, linewidth = 0.15))
  columns <- map_labels(map$column_labels)
  is_level <- max(nchar(columns), 0L) * size[1L] <= most_axis_labels
  style$las <- otherwise(style$las, if (is_level) 1 else 2)
  ggplot2::ggplot(tiles) +
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$left, xmax = .data$right, ymin = .data$bottom, ymax = .data$top,
        fill = .data$shade, colour = .data$shade
      ),
      linewidth = if (is_detailed) 0.5 else 0.15, show.legend = TRUE
    ) +
    ggplot2::geom_point(
      ggplot2::aes(.data$x, .data$y, shape = .data$shade),
      tiles[tiles$shade %in% key$labels[is_crossed], ],
      colour = cross_colour, size = 1.2, show.legend = c(shape = TRUE), na.rm = TRUE
    ) +
    by_shade(ggplot2::scale_fill_manual, colours, guide = outlined) +
    by_shade(
      ggplot2::scale_colour_manual, if (is_detailed) rep("white", length(colours)) else colours,
      guide = "none"
    ) +
    by_shade(ggplot2::scale_shape_manual, ifelse(is_crossed, 4L, NA_integer_)) +
    map_axis(ggplot2::scale_x_continuous, columns) +
    map_axis(ggplot2::scale_y_reverse, map_labels(map$line_labels)) +
    ggplot2::theme_minimal(11 * style$cex) +
    ggplot_style(style, map) +
    ggplot2::theme(panel.grid = ggplot2::element_blank())
}

ggplot_tiles <- function(map) {
  tiles <- map$tiles
  tiles$shade <- factor(tiles$shade, map$key$shades, map$key$labels)
  data.frame(
    row = map$line_labels[tiles$y], column = map$column_labels[tiles$x], tiles, row.names = NULL
  )
}

map_axis <- function(scale, labels) {
  count <- length(labels)
  at <- every_so_many(count, if (count > most_axis_labels) 2 * count / most_axis_labels else 1)
  guide <- ggplot2::guide_axis(check.overlap = TRUE)
  scale(breaks = at, labels = labels[at], expand = c(0, 0), guide = guide)
}

ggplot_style <- function(style, scene) {
  text <- function(size) ggplot2::element_text(size = ggplot2::rel(otherwise(size, 1)))
  label <- function(own, default = NULL) {
    if (has_text(otherwise(own, default))) otherwise(own, default)
  }
  list(
    ggplot2::labs(
      title = label(style$main, scene$title), caption = label(style$sub),
      subtitle = label(paste(strwrap(scene$notes, note_characters), collapse = "\n")),
      x = label(style$xlab, scene$xlab), y = label(style$ylab, scene$ylab)
    ),
    ggplot2::theme(
      plot.title = text(style$cex.main), plot.subtitle = text(note_size),
      axis.title = text(style$cex.lab), axis.text = text(0.7 * otherwise(style$cex.axis, 1)),
      plot.title.position = "plot", legend.position = if (style$legend) "right" else "none"
    ),
    if (isTRUE(style$las >= 2)) {
      ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5))
    }
  )
}

ggplot_distances <- function(scene, style) {
  .data <- ggplot2::.data
  by_kind <- function(scale, values) {
    scale(name = NULL, values = values, limits = row_kinds, labels = scene$key)
  }
  # The names are placed when they are drawn, since only then is the size of the panel known.
  draw_panel <- function(data, panel_params, coord) {
    font <- grid::gpar(fontsize = 11 * style$cex.txt)
    grid::gTree(points = coord$transform(data, panel_params), gp = font, cl = "cellmcd_names")
  }
  names <- ggplot2::ggproto(NULL, ggplot2::GeomText, draw_panel = draw_panel)
  ggplot2::ggplot(scene$points, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_hline(yintercept = 1, colour = guide_colour) +
    ggplot2::geom_vline(xintercept = 1, colour = guide_colour) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$kind, shape = .data$kind), size = 1.5 * scene$cex,
      show.legend = TRUE
    ) +
    ggplot2::stat_identity(
      ggplot2::aes(label = .data$label), geom = names,
      rbind(stats::na.omit(scene$named), data.frame(scene$points[c("x", "y")], label = ""))
    ) +
    by_kind(ggplot2::scale_colour_manual, scene$col) +
    by_kind(ggplot2::scale_shape_manual, scene$pch) +
    ggplot2::scale_x_log10() +
    ggplot2::scale_y_log10() +
    ggplot2::coord_cartesian(scene$xlim, scene$ylim) +
    ggplot2::theme_bw() +
    ggplot_style(style, scene)
}

#' @exportS3Method grid::makeContent cellmcd_names
makeContent.cellmcd_names <- function(x) {
  width <- function(size) grid::convertWidth(size, "inches", valueOnly = TRUE)
  height <- function(size) grid::convertHeight(size, "inches", valueOnly = TRUE)
  panel <- c(width(grid::unit(1, "npc")), height(grid::unit(1, "npc")))
  points <- cbind(x$points$x * panel[1L], x$points$y * panel[2L])
  at <- place_names(
    points, x$points$label, function(name) width(grid::stringWidth(name)),
    height(grid::stringHeight("M")), points, c(0, 0, panel)
  )
  grid::setChildren(x, grid::gList(if (length(at$names) > 0L) {
    grid::gList(
      grid::segmentsGrob(
        at$from[, 1L], at$from[, 2L], at$to[, 1L], at$to[, 2L], "inches",
        gp = grid::gpar(col = name_line_colour, lwd = 0.6)
      ),
      grid::textGrob(at$names, at$centres[, 1L], at$centres[, 2L], default.units = "inches")
    )
  }))
}
