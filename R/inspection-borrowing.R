# How a small group borrows. Each group is moved to a common centre, one model is learned from all
# the moved rows, and its results are moved back. An `alignment` has, for each column,
#   common   that centre
#   centres  the centre of each group
#   counts   the number of cells that each of these rests on
#   slopes   the factor for each group, which is 1 unless the spreads grow with the centres
#   fixed    the spikes and codes, which are not moved
#   range    that of the whole table's model

# A group's centre is the mean of its cells within so many scales of its median.
centre_reach <- 4

# The model `within` the groups and its `alignment`, or NULL if the rows do not allow one.
learn_within <- function(values, index, can_borrow, whole, transforms, mixtures, settings) {
  rows <- which(can_borrow[index])
  columns <- per_column(whole, "columns", ncol(values))
  bounds <- per_column(whole, "bounds", ncol(values))
  alignment <- lapply(seq_len(ncol(values)), function(j) {
    fixed <- c(columns[[j]]$spikes, columns[[j]]$codes)
    usable <- rows[!is.na(values[rows, j]) & !values[rows, j] %in% fixed]
    c(
      align_column(values[usable, j], index[usable], length(can_borrow)),
      list(fixed = fixed, range = bounds[[j]]$range)
    )
  })
  rows <- rows[learning_rows(length(rows))]
  moved <- move_rows(values[rows, , drop = FALSE], index[rows], alignment, is_new = FALSE)
  survey <- survey_columns(moved, transforms, settings)
  if (length(survey$usable) >= 2L && length(rows) >= length(survey$usable)) {
    list(within = learn_surveyed(list(survey), mixtures, settings)[[1L]], alignment = alignment)
  }
}

align_column <- function(x, index, count) {
  common <- if (length(x) > 0L) stats::median(x) else 0
  medians <- group_medians(x, index, count, common)
  deviations <- x - medians[index]
  slopes <- rep(1, count)
  if (common > 0 && all(medians > 0)) {
    slopes <- (common / medians)^spread_power(deviations, medians[index])
  }
  sizes <- abs(deviations * slopes[index])
  scale <- stats::quantile(sizes[sizes > 0], 0.8, names = FALSE) / stats::qnorm(0.9)
  is_near <- sizes <= max(centre_reach * scale, 0, na.rm = TRUE)
  counts <- tabulate(index[is_near], count)
  sums <- rowsum(c(deviations[is_near], numeric(count)), c(index[is_near], seq_len(count)))
  centres <- medians + c(sums) / pmax(counts, 1)
  list(common = common, centres = centres, counts = counts, slopes = slopes)
}

# The power of the centres with which the spreads grow: from 0 to 1, and 0 unless it is evident.
spread_power <- function(deviations, centres) {
  sizes <- log(abs(deviations[deviations != 0]))
  levels <- log(centres[deviations != 0])
  levels <- levels - mean(levels)
  power <- sum(levels * sizes) / sum(levels^2)
  error <- stats::sd(sizes - power * levels) / sqrt(sum(levels^2))
  if (isTRUE(power > 2 * error)) min(power, 1) else 0
}

group_medians <- function(x, index, count, default) {
  sorted <- x[order(index, x)]
  sizes <- tabulate(index, count)
  seen <- which(sizes > 0L)
  before <- (cumsum(sizes) - sizes)[seen]
  lower <- sorted[before + (sizes[seen] + 1L) %/% 2L]
  upper <- sorted[before + sizes[seen] %/% 2L + 1L]
  replace(rep(default, count), seen, lower / 2 + upper / 2)
}

# A cell is nearer to a mean that it is part of, and a new cell is farther from it, than from the
# true centre. These slopes make up for both.
row_slopes <- function(column, index, is_new) {
  counts <- pmax(column$counts, 2)
  (column$slopes * sqrt(counts / (counts + if (is_new) 1 else -1)))[index]
}

move_rows <- function(values, index, alignment, is_new) {
  for (j in seq_along(alignment)) {
    column <- alignment[[j]]
    deviations <- values[, j] - column$centres[index]
    moved <- column$common + deviations * row_slopes(column, index, is_new)
    values[, j] <- ifelse(values[, j] %in% column$fixed, values[, j], moved)
  }
  values
}

move_back <- function(moved, index, column, is_new) {
  centres <- column$centres[index]
  values <- centres + (moved - column$common) / row_slopes(column, index, is_new)
  if (column$range[1L] >= 0) {
    values[values < 0 & centres >= 0] <- 0
  }
  if (column$range[2L] <= 0) {
    values[values > 0 & centres <= 0] <- 0
  }
  ifelse(moved %in% column$fixed, moved, values)
}

judge_borrowed <- function(model, panel, values, index, cutoff, settings, is_new) {
  cells <- judge_panel(panel, move_rows(values, index, model$alignment, is_new), cutoff, settings)
  for (field in c("expected", "lower", "upper")) {
    for (k in seq_along(panel$indices)) {
      column <- model$alignment[[panel$indices[k]]]
      cells[[field]][, k] <- move_back(cells[[field]][, k], index, column, is_new)
    }
  }
  # A spike stays where it is, and so may have changed places with the others.
  cells$lower <- pmin(cells$lower, cells$expected)
  cells$upper <- pmax(cells$upper, cells$expected)
  cells
}
