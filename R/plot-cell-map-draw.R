# Draws a cell map, with base graphics. Lengths are in inches.

# Smaller cells get neither borders nor crosses.
least_detailed_cell <- 0.06
# A map of few rows does not fill the page.
tallest_cell <- 0.45
label_sizes <- c(least = 0.55, most = 0.8)
cross_colour <- "grey30"
# The most that the margins may take of the figure: bottom, left, top and right.
margin_shares <- c(0.3, 0.35, 0.3, 0.3)

draw_cell_map <- function(map, style) {
  size <- lengths(map[c("column_labels", "line_labels")])
  if (size[2L] == 0L) {
    graphics::plot.new()
    graphics::title(main = map$title)
    return(graphics::text(0.5, 0.5, "To see rows without a flag, choose them with `rows`."))
  }
  old <- graphics::par("mar")
  on.exit(graphics::par(mar = old))
  # The next figure of a layout may have another size, which is known only once it is begun.
  graphics::par(mar = rep(0, 4L))
  graphics::plot.new()
  layout <- map_layout(map, style)
  # As shares of the figure, the margins still fit when the plot is redrawn in a smaller window.
  margins <- layout$margins / graphics::par("fin")[c(2L, 1L, 2L, 1L)]
  graphics::par(plt = c(margins[2L], 1 - margins[4L], margins[1L], 1 - margins[3L]))
  graphics::plot.window(c(0.5, size[1L] + 0.5), c(size[2L] + 0.5, 0.5), xaxs = "i", yaxs = "i")
  is_detailed <- !map$has_blocks && min(graphics::par("pin") / size) >= least_detailed_cell
  graphics::clip(0.5, size[1L] + 0.5, size[2L] + 0.5, 0.5)
  draw_tiles(map, is_detailed)
  draw_names(layout$columns, 1L, graphics::par("xaxt"))
  draw_names(layout$lines, 2L, graphics::par("yaxt"))
  notes <- layout$notes
  graphics::title(main = map$title, line = 0.8 + note_size * length(notes))
  draw_notes(notes, at = graphics::grconvertX(0.5, "nfc"))
  beyond <- function(names) names$depth / graphics::par("csi") + 0.5 * graphics::par("cex.lab")
  graphics::title(xlab = style$xlab, line = beyond(layout$columns))
  graphics::title(ylab = style$ylab, line = beyond(layout$lines))
  graphics::title(sub = style$sub, line = beyond(layout$columns) + 1.2 * has_text(style$xlab))
  if (style$legend) {
    draw_key(map, size[1L] + 0.5, layout$key_size, is_detailed)
  }
}

# The margins, and the names, the notes and the key at sizes that fit in them.
map_layout <- function(map, style) {
  figure <- graphics::par("fin")
  line <- graphics::par("csi")
  most <- margin_shares * figure[c(2L, 1L, 2L, 1L)]
  height <- function(label, size) {
    if (!has_text(label)) {
      return(0)
    }
    text <- if (is.language(label)) as.expression(label) else label
    (0.6 * line + max(graphics::strheight(text, "inches"))) * graphics::par(size)
  }
  notes <- wrap_to_width(map$notes, 0.94 * figure[1L], note_size)
  top <- line * (0.6 + note_size * length(notes)) + 1.3 * height(map$title, "cex.main")
  top <- min(top, most[3L])
  labels <- map$key$labels
  key <- c(widest(c(labels, map$key$title)) + 3 * line, 1.2 * line * (length(labels) + 2))
  key_size <- min(label_sizes[["most"]] * style$cex, c(most[4L], figure[2L] - top) / key)
  right <- if (style$legend) key_size * key[1L] else line
  below <- min(height(style$xlab, "cex.lab") + height(style$sub, "cex.sub") + 0.5 * line, most[1L])
  beside <- min(height(style$ylab, "cex.lab") + 0.5 * line, most[4L])
  sizes <- label_sizes * style$cex * graphics::par("cex.axis")
  left <- min(widest(map$line_labels, sizes[["most"]]) + 0.3 * line, most[2L])
  is_level <- if (!is.null(style$las)) style$las < 2
  across <- figure[1L] - left - beside - right
  columns <- fit_names(map$column_labels, across, most[1L], sizes, is_level)
  down <- min(figure[2L] - top - below - columns$depth, tallest_cell * length(map$line_labels))
  lines <- fit_names(map$line_labels, down, left, sizes, FALSE)
  margins <- c(figure[2L] - top - down, lines$depth + beside, top, right)
  list(margins = margins, columns = columns, lines = lines, notes = notes, key_size = key_size)
}

widest <- function(text, size = 1) {
  max(graphics::strwidth(text, "inches", size, font = graphics::par("font.axis")))
}

# The names on an axis of this `span`, as large as the cells allow. If even the least size is too
# large, only some are written. Those that need more than `most` of the margin are shortened.
fit_names <- function(names, span, most, sizes, is_along) {
  room <- max(span, 1e-3) / length(names)
  line <- graphics::par("csi")
  is_along <- otherwise(is_along, widest(names, sizes[["most"]]) + 0.3 * line < room)
  needed <- if (is_along) widest(names) + 0.3 * line else 0.85 * line
  size <- min(max(room / needed, sizes[["least"]]), sizes[["most"]])
  at <- every_so_many(length(names), size * needed / room - 1e-9)
  depth <- function(text) 0.3 * line + if (is_along) size * line else widest(text, size)
  text <- names[at]
  letters <- min(max(nchar(text)), 200L)
  while (depth(text) > most + 1e-9 && letters > 6L) {
    letters <- letters - 1L
    text <- map_labels(names[at], letters)
  }
  list(text = text, at = at, size = size, is_along = is_along, depth = min(depth(text), most))
}

draw_tiles <- function(map, is_detailed) {
  tiles <- map$tiles
  colours <- map$colours[tiles$shade]
  # A border in the colour of a tile keeps it visible when it is thinner than a pixel.
  graphics::rect(
    tiles$left, tiles$bottom, tiles$right, tiles$top, col = colours,
    border = if (is_detailed) "white" else colours, lwd = if (is_detailed) 1.5 else 0.5
  )
  if (is_detailed) {
    is_missing <- tiles$shade == shade_of("missing")
    draw_crosses(tiles$x[is_missing], tiles$y[is_missing])
  }
}

draw_crosses <- function(x, y) {
  graphics::points(x, y, pch = 4, cex = 0.6, col = cross_colour, xpd = NA)
}

draw_key <- function(map, x, size, has_crosses) {
  key <- map$key
  character <- size * graphics::par("cex") * graphics::par("cxy")[1L]
  drawn <- graphics::legend(
    x + character / 2, 0.5, key$labels, pch = 22, pt.bg = map$colours[key$shades], col = "grey60",
    pt.cex = 2.5 * size, title = key$title, title.adj = 0, bty = "n", cex = size, y.intersp = 1.2,
    xpd = NA
  )
  # A symbol of a legend is one character to the left of its text.
  entry <- has_crosses & key$shades == shade_of("missing")
  draw_crosses(drawn$text$x[entry] - character, drawn$text$y[entry])
}

draw_names <- function(names, side, axis_type) {
  if (axis_type != "n") {
    graphics::mtext(
      names$text, side, line = 0.3, at = names$at, las = if (names$is_along) 0L else 2L,
      cex = names$size * graphics::par("cex"), col = graphics::par("col.axis"),
      font = graphics::par("font.axis")
    )
  }
}
