# A cell map as plain data, which base graphics and ggplot2 draw alike.
#
# It is made from `cells`, a view of a fit or of an inspection:
#   values                     the signed residuals or scores
#   is_flagged, is_missing     functions of matrix indices, so that no large matrix is copied
#   is_context                 the same; only for an inspection
#   key                        the bounds and the words of the shades
#   rows, columns              their `labels` and `names`
#   probability, row_probability   only for a refined fit

most_map_rows <- 500L
most_block_lines <- 100L

plot_cell_map <- function(cells, rows, columns, main) {
  map <- cell_map(cells, rows, columns, main)
  draw_cell_map(map)
  invisible(cells$values[map$rows, map$columns, drop = FALSE])
}

# The centre of the cell in line y and column x is at (x, y).
cell_map <- function(cells, rows, columns, main) {
  main <- optional(check_label)(main, "main")
  shown <- shown_cells(cells, rows, columns)
  block <- block_size(length(shown$rows))
  line <- (seq_along(shown$rows) - 1L) %/% block + 1L
  tiles <- do.call(rbind, lapply(seq_along(shown$columns), function(x) {
    column_tiles(cell_shades(cells, column_cells(cells, shown$rows, shown$columns[x])), line, x)
  }))
  named <- shown$rows[!duplicated(line)]
  is_starred <- block == 1L & seq_along(named) %in% which(cells$row_probability[named] > 0.5)
  list(
    rows = shown$rows,
    columns = shown$columns,
    tiles = tiles[order(shade_layers[tiles$shade]), ],
    has_blocks = block > 1L,
    line_labels = paste0(map_labels(cells$rows$labels[named]), ifelse(is_starred, " *", "")),
    column_labels = map_labels(cells$columns$labels[shown$columns]),
    key = map_key(cells$key, tiles$shade),
    title = otherwise(main, shown$title),
    notes = c(
      if (block > 1L) block_note(block),
      if (any(is_starred)) "* The row is probably wrong as a whole."
    )
  )
}

column_cells <- function(cells, rows, column) {
  (column - 1) * nrow(cells$values) + rows
}

# The number of rows in a line: 1, or a round number.
block_size <- function(count) {
  if (count <= most_map_rows) {
    return(1L)
  }
  least <- count / most_block_lines
  sizes <- c(1, 2, 2.5, 5, 10) * 10^floor(log10(least))
  as.integer(sizes[sizes >= least][1L])
}

block_note <- function(block) {
  paste0(
    "Each line stands for ", big(block), " rows, and is named after the first. ",
    "The width of a colour is its share of those rows."
  )
}

# In each line the shades lie side by side in the middle of the cell, on a tile of the plain shade.
# `left` and `right` are measured from the centre, in widths of a cell.
column_tiles <- function(shades, line, x) {
  size <- length(shade_colours)
  counts <- matrix(tabulate(shades + size * (line - 1L), size * max(line, 0L)), size)
  shares <- counts / rep(colSums(counts), each = size)
  shares[plain_shade, ] <- 0
  ends <- lower.tri(diag(size), diag = TRUE) %*% shares - rep(colSums(shares) / 2, each = size)
  starts <- ends - shares
  starts[plain_shade, ] <- -0.5
  ends[plain_shade, ] <- 0.5
  at <- which(counts > 0L)
  new_frame(list(
    x = rep(x, length(at)), y = col(counts)[at], shade = row(counts)[at], count = counts[at],
    left = starts[at], right = ends[at]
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
