# Draws a cell map. Lengths are in inches.

# From far too low to far too high. Blue against orange is safe for colour-blind readers.
shade_colours <- c("#08306B", "#2B7BBA", "#94C4DF", "#E8E8E8", "#FDBE6F", "#E6710A", "#7F2704")
missing_colour <- "#FFFFFF"
most_map_lines <- 500L
# Smaller cells get neither borders nor crosses.
least_detailed_cell <- 0.06
label_sizes <- c(least = 0.55, most = 0.8)
longest_label <- 28L

draw_cell_map <- function(shades, bounds, row_names, column_names, main) {
  if (nrow(shades) > most_map_lines) {
    line <- ceiling(seq_len(nrow(shades)) / ceiling(nrow(shades) / most_map_lines))
    shades <- worst_shades(shades, line)
    row_names <- row_names[!duplicated(line)]
  }
  names <- lapply(list(rows = row_names, columns = column_names), function(names) {
    shorten(readable(names), longest_label)
  })
  key <- map_key(bounds)
  old <- graphics::par(mai = map_margins(names, key$labels))
  on.exit(graphics::par(old))
  graphics::plot.new()
  graphics::plot.window(
    c(0.5, ncol(shades) + 0.5), c(nrow(shades) + 0.5, 0.5), xaxs = "i", yaxs = "i"
  )
  cell_size <- graphics::par("pin") / rev(dim(shades))
  draw_cells(shades, min(cell_size) >= least_detailed_cell)
  draw_names(names$columns, 1L, cell_size[1L])
  draw_names(names$rows, 2L, cell_size[2L])
  graphics::title(main = main, line = 0.8, cex.main = 1)
  graphics::legend(
    ncol(shades) + 0.5, 0.5, key$labels, pch = 22, pt.bg = key$colours, col = "grey60", pt.cex = 2,
    title = "residual", bty = "n", cex = label_sizes[["most"]], y.intersp = 1.2, xpd = NA
  ) |> mark_missing_key()
}

# For each line of the map, the darkest shade of its rows. It is missing only if all of them are.
worst_shades <- function(shades, line) {
  apply(shades, 2L, function(column) {
    ranked <- order(line, -abs(column))
    column[ranked][!duplicated(line)]
  })
}

map_key <- function(bounds) {
  at <- formatC(bounds, digits = 1L, format = "f")
  list(
    labels = c(
      paste("above", at[2L]), paste(at[1L], "to", at[2L]), "too high", "not flagged", "too low",
      paste0("-", at[1L], " to -", at[2L]), paste0("below -", at[2L]), "missing"
    ),
    colours = c(rev(shade_colours), missing_colour)
  )
}

# Room for the names and the key, but never so much that the map has none.
map_margins <- function(names, key_labels) {
  widest <- function(text) max(graphics::strwidth(text, "inches", label_sizes[["most"]]))
  wanted <- c(widest(names$columns) + 0.2, widest(names$rows) + 0.2, 0.5, widest(key_labels) + 0.5)
  pmin(wanted, graphics::par("fin")[c(2L, 1L, 2L, 1L)] * c(0.4, 0.45, 0.2, 0.35))
}

draw_cells <- function(shades, is_detailed) {
  x <- col(shades)
  y <- row(shades)
  is_missing <- is.na(shades)
  colours <- replace(shade_colours[shades + 4], is_missing, missing_colour)
  border <- if (is_detailed) "white" else colours
  graphics::rect(
    x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = colours, border = border, lwd = 0.5 + is_detailed
  )
  if (is_detailed) {
    draw_crosses(x[is_missing], y[is_missing])
  }
}

draw_crosses <- function(x, y) {
  graphics::points(x, y, pch = 4, cex = 0.6, col = "grey30", xpd = NA)
}

mark_missing_key <- function(key) {
  last <- length(key$text$y)
  # A symbol of a legend is one character to the left of its text.
  character <- label_sizes[["most"]] * graphics::par("cex") * graphics::par("cxy")[1L]
  draw_crosses(key$text$x[last] - character, key$text$y[last])
}

# As large as the cells allow. If even the least size is too large, only some names are written.
draw_names <- function(names, side, room) {
  fitting <- room / (0.85 * graphics::par("csi"))
  size <- min(max(fitting, label_sizes[["least"]]), label_sizes[["most"]])
  at <- seq(1L, length(names), by = ceiling(size / fitting))
  graphics::mtext(names[at], side, line = 0.3, at = at, las = 2L, cex = size * graphics::par("cex"))
}
