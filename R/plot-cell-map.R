# A cell map as plain data, which base graphics and ggplot2 draw alike.
#
# It is made from `cells`, a view of a fit or of an inspection:
#   values                     the signed residuals or scores
#   is_flagged, is_missing     functions of matrix indices, so that no large matrix is copied
#   is_context                 the same; only for an inspection
#   key                        the bounds and the words of the shades
#   rows, columns              their `labels` and `names`
#   probability, row_probability   only for a refined fit

# With more rows or columns than the first number, the map has up to the second number of blocks.
row_blocking <- c(500L, 100L)
column_blocking <- c(100L, 40L)
# No page shows more tiles than this, and drawing them would take minutes.
most_tiles <- 1e6
# The share of its width that a column of blocks fills, so that the columns stay apart.
block_width <- 0.94

map_defaults <- list(
  block_rows = NULL, block_columns = NULL, main = NULL, sub = NULL, xlab = NULL, ylab = NULL,
  xlim = NULL, ylim = NULL, col = NULL, cex = 1, legend = TRUE
)

plot_cell_map <- function(cells, rows, columns, given) {
  style <- new_style(given, c(map_defaults, cex.main = 1))
  map <- cell_map(cells, rows, columns, style)
  with_parameters(style, draw_cell_map(map, style))
  invisible(cells$values[map$rows, map$columns, drop = FALSE])
}

autoplot_cell_map <- function(cells, rows, columns, given) {
  style <- new_style(given, map_defaults, theme_parameters)
  ggplot_cell_map(cell_map(cells, rows, columns, style), style)
}

# The centre of the tile in line y and column x is at (x, y).
cell_map <- function(cells, rows, columns, style) {
  check_positive(style$cex, "cex")
  shown <- shown_cells(cells, rows, columns, style)
  block <- c(
    otherwise(style$block_rows, block_size(length(shown$rows), row_blocking)),
    otherwise(style$block_columns, block_size(length(shown$columns), column_blocking))
  )
  block <- pmax(pmin(block, lengths(shown[c("rows", "columns")])), 1)
  line <- (seq_along(shown$rows) - 1) %/% block[1L] + 1
  strip <- (seq_along(shown$columns) - 1) %/% block[2L] + 1
  if (max(line, 0) * max(strip) > most_tiles) {
    abort(
      "argument", "The map would have ", big(max(line) * max(strip)), " tiles, too many to see. ",
      "Raise `block_rows` or `block_columns`, or choose fewer `rows`."
    )
  }
  tiles <- do.call(rbind, lapply(unique(strip), function(x) {
    counts <- shade_counts(cells, shown$rows, shown$columns[strip == x], line)
    strip_tiles(counts, x, if (any(block > 1)) block_width else 1)
  }))
  named <- shown$rows[!duplicated(line)]
  is_starred <- block[1L] == 1 & seq_along(named) %in% which(cells$row_probability[named] > 0.5)
  list(
    rows = shown$rows,
    columns = shown$columns,
    tiles = tiles[order(shade_layers[tiles$shade]), ],
    has_blocks = any(block > 1),
    line_labels = paste0(map_labels(cells$rows$labels[named], Inf), ifelse(is_starred, " *", "")),
    column_labels = map_labels(cells$columns$labels[shown$columns[!duplicated(strip)]], Inf),
    colours = map_colours(style$col),
    key = map_key(cells$key, tiles$shade),
    title = otherwise(style$main, shown$title),
    notes = c(
      if (any(block > 1)) block_note(block),
      if (any(is_starred)) "* The row is probably wrong as a whole."
    )
  )
}

column_cells <- function(cells, rows, column) {
  (column - 1) * nrow(cells$values) + rows
}

block_size <- function(count, blocking) {
  if (count <= blocking[1L]) 1L else round_count(count / blocking[2L])
}

block_note <- function(block) {
  paste0(
    "Each tile stands for ", enumerate(counted(block, c("row", "variable"))[block > 1], "by"),
    ", named after the first. The area of a colour is its share of the cells."
  )
}

# How often each shade (down) occurs in each line (across) of these columns.
shade_counts <- function(cells, rows, columns, line) {
  size <- length(shade_colours)
  counts <- matrix(0L, size, max(line, 0))
  for (j in columns) {
    shades <- cell_shades(cells, column_cells(cells, rows, j))
    counts <- counts + tabulate(shades + size * (line - 1), length(counts))
  }
  counts
}

# The shades lie side by side in the middle of a tile of the plain shade. They form a box of the
# tile's shape, which grows taller as the lines get too thin to show its height.
strip_tiles <- function(counts, x, width) {
  size <- nrow(counts)
  shares <- counts / rep(colSums(counts), each = size)
  shares[plain_shade, ] <- 0
  heights <- pmin(pmax(sqrt(colSums(shares)), ncol(counts) / row_blocking[2L]), 1)[col(counts)]
  widths <- shares / heights
  ends <- lower.tri(diag(size), diag = TRUE) %*% widths - rep(colSums(widths) / 2, each = size)
  is_plain <- row(counts) == plain_shade
  widths[is_plain] <- heights[is_plain] <- 1
  ends[is_plain] <- 0.5
  at <- which(counts > 0L)
  y <- col(counts)[at]
  new_frame(list(
    x = rep(x, length(at)), y = y, shade = row(counts)[at], count = counts[at],
    left = x + width * (ends - widths)[at], right = x + width * ends[at],
    bottom = y - heights[at] / 2, top = y + heights[at] / 2
  ))
}

# A shade is an index into these. Blue against orange is safe for colour-blind readers.
shade_colours <- c(
  low_3 = "#08306B", low_2 = "#2B7BBA", low_1 = "#94C4DF", plain = "#E8E8E8",
  high_1 = "#FDBE6F", high_2 = "#E6710A", high_3 = "#7F2704",
  doubtful = "#FFF6BF", missing = "#FFFFFF", skipped = "#A6A6A6"
)
shade_of <- function(names) match(names, names(shade_colours))
plain_shade <- shade_of("plain")
# The order of drawing: where tiles are thinner than a pixel, the darkest must not be covered.
shade_layers <- c(4L, 3L, 2L, 0L, 2L, 3L, 4L, 1L, 1L, 1L)

# `col` runs from too low to too high, and takes the place of the first seven shades.
map_colours <- function(col) {
  colours <- unname(shade_colours)
  if (length(col) == 1L) {
    abort(
      "argument", "`col` needs at least two colours, from too low to too high. ",
      "To choose variables, use `columns`."
    )
  }
  if (length(col) == 2L) {
    col <- c(col[1L], colours[plain_shade], col[2L])
  }
  if (is.null(col)) colours else replace(colours, 1:7, grDevices::colorRampPalette(col)(7L))
}

# The shades change at these multiples of the cutoff.
shade_bounds <- c(1.5, 2.5)

size_key <- function(noun, cutoff) {
  bounds <- shade_bounds * max(cutoff, 1)
  at <- formatC(bounds, digits = 1L, format = "f")
  list(
    title = paste("Size of the", noun), bounds = bounds,
    ranges = c(paste("under", at[1L]), paste(at[1L], "to", at[2L]), paste("over", at[2L]))
  )
}

probability_key <- list(
  title = "Probability of an outlier", bounds = c(0.9, 0.99),
  ranges = c("0.5 to 0.9", "0.9 to 0.99", "over 0.99"), doubtful = 0.1
)

cell_shades <- function(cells, at) {
  values <- cells$values[at]
  sizes <- if (is.null(cells$probability)) abs(values) else cells$probability[at]
  shades <- rep(plain_shade, length(at))
  shades[which(sizes > cells$key$doubtful)] <- shade_of("doubtful")
  flagged <- which(cells$is_flagged(at))
  steps <- 1L + findInterval(sizes[flagged], cells$key$bounds)
  shades[flagged] <- plain_shade + ifelse(values[flagged] < 0, -steps, steps)
  blank <- which(is.na(values))
  shades[blank] <- ifelse(cells$is_missing(at[blank]), shade_of("missing"), shade_of("skipped"))
  if (!is.null(cells$is_context)) {
    shades[cells$is_context(at) & shades == plain_shade] <- shade_of("skipped")
  }
  shades
}

# The entries of the key from top to bottom, for a map that has these shades.
map_key <- function(key, shades) {
  labels <- c(
    stats::setNames(paste("too high,", rev(key$ranges)), paste0("high_", 3:1)),
    doubtful = if (!is.null(key$doubtful)) paste("doubtful,", key$doubtful, "to 0.5"),
    plain = "not flagged",
    stats::setNames(paste("too low,", key$ranges), paste0("low_", 1:3)),
    skipped = if (shade_of("skipped") %in% shades) "not inspected",
    missing = "missing"
  )
  list(title = key$title, labels = unname(labels), shades = shade_of(names(labels)))
}
