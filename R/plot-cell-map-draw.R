# Draws a cell map, with base graphics or with ggplot2. Lengths are in inches.

# Smaller cells get neither borders nor crosses.
least_detailed_cell <- 0.06
# A map of few rows does not fill the page.
tallest_cell <- 0.45
label_sizes <- c(least = 0.55, most = 0.8)
# The share of its width that a column of blocks fills, so that the columns stay apart.
block_width <- 0.94
cross_colour <- "grey30"

draw_cell_map <- function(map) {
  size <- lengths(map[c("column_labels", "line_labels")])
  if (size[2L] == 0L) {
    graphics::plot.new()
    graphics::title(main = map$title, cex.main = 1)
    return(graphics::text(0.5, 0.5, "To see rows without a flag, choose them with `rows`."))
  }
  notes <- wrap_to_width(map$notes, 0.94 * graphics::par("fin")[1L], note_size)
  old <- graphics::par("mar")
  on.exit(graphics::par(mar = old))
  # As shares of the figure, the margins still fit when the plot is redrawn in a smaller window.
  margins <- map_margins(map, length(notes)) / graphics::par("fin")[c(2L, 1L, 2L, 1L)]
  graphics::par(plt = c(margins[2L], 1 - margins[4L], margins[1L], 1 - margins[3L]))
  graphics::plot.new()
  graphics::plot.window(c(0.5, size[1L] + 0.5), c(size[2L] + 0.5, 0.5), xaxs = "i", yaxs = "i")
  cell_size <- graphics::par("pin") / size
  draw_tiles(map, !map$has_blocks && min(cell_size) >= least_detailed_cell)
  draw_names(map$column_labels, 1L, cell_size[1L])
  draw_names(map$line_labels, 2L, cell_size[2L])
  graphics::title(main = map$title, line = 0.8 + note_size * length(notes), cex.main = 1)
  draw_notes(notes, at = graphics::grconvertX(0.5, "nfc"))
  draw_key(map$key, size[1L] + 0.5)
}

# Room for the names, the notes and the key, but never so much that the map has none.
map_margins <- function(map, note_lines) {
  widest <- function(text) max(graphics::strwidth(text, "inches", label_sizes[["most"]]))
  title_height <- max(graphics::strheight(map$title, "inches"), 0)
  wanted <- c(
    widest(map$column_labels) + 0.2,
    widest(map$line_labels) + 0.2,
    0.38 + title_height + note_lines * note_size * graphics::par("csi"),
    max(widest(map$key$labels) + 0.55, widest(map$key$title) + 0.3)
  )
  figure <- graphics::par("fin")
  margins <- pmin(wanted, figure[c(2L, 1L, 2L, 1L)] * c(0.4, 0.45, 0.3, 0.35))
  spare <- figure[2L] - sum(margins[c(1L, 3L)]) - tallest_cell * length(map$line_labels)
  margins + c(max(spare, 0), 0, 0, 0)
}

draw_tiles <- function(map, is_detailed) {
  tiles <- tile_edges(map)
  colours <- unname(shade_colours[tiles$shade])
  # A border in the colour of a tile keeps it visible when it is thinner than a pixel.
  graphics::rect(
    tiles$left, tiles$y - 0.5, tiles$right, tiles$y + 0.5, col = colours,
    border = if (is_detailed) "white" else colours, lwd = if (is_detailed) 1.5 else 0.5
  )
  if (is_detailed) {
    is_missing <- tiles$shade == shade_of("missing")
    draw_crosses(tiles$x[is_missing], tiles$y[is_missing])
  }
}

# The tiles, with `left` and `right` in the coordinates of the plot.
tile_edges <- function(map) {
  tiles <- map$tiles
  width <- if (map$has_blocks) block_width else 1
  tiles[c("left", "right")] <- tiles$x + width * tiles[c("left", "right")]
  tiles
}

draw_crosses <- function(x, y) {
  graphics::points(x, y, pch = 4, cex = 0.6, col = cross_colour, xpd = NA)
}

draw_key <- function(key, x) {
  size <- label_sizes[["most"]]
  character <- size * graphics::par("cex") * graphics::par("cxy")[1L]
  drawn <- graphics::legend(
    x + character / 2, 0.5, key$labels, pch = 22, pt.bg = unname(shade_colours[key$shades]),
    col = "grey60", pt.cex = 2, title = key$title, title.adj = 0, bty = "n", cex = size,
    y.intersp = 1.2, xpd = NA
  )
  # A symbol of a legend is one character to the left of its text.
  entry <- key$shades == shade_of("missing")
  draw_crosses(drawn$text$x[entry] - character, drawn$text$y[entry])
}

# As large as the cells allow. If even the least size is too large, only some names are written.
draw_names <- function(names, side, room) {
  fitting <- room / (0.85 * graphics::par("csi"))
  size <- min(max(fitting, label_sizes[["least"]]), label_sizes[["most"]])
  at <- seq(1L, length(names), by = ceiling(size / fitting))
  is_level <- side == 2L || max(graphics::strwidth(names, "inches", size)) < 0.9 * room
  graphics::mtext(
    names[at], side, line = 0.3, at = at, las = if (is_level) 1L else 2L,
    cex = size * graphics::par("cex")
  )
}

# A ggplot does not know its size, so these counts stand in for the room that the cells have.
most_detailed_lines <- 80L
most_axis_labels <- 40L
note_characters <- 70L

# ggplot2 is loaded whenever its generic autoplot() calls this.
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
