# The shades of a cell map, and its key. A shade is an index into `shade_colours`.

# Blue against orange is safe for colour-blind readers.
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
