# What an inspection proposes for single cells. `cells` has the matrices of the inspection `x`
# itself, or those that predict() gives for new rows. `at` indexes these matrices.

# These causes point to the true value itself. For the others a value is chosen like a gap's.
exact_causes <- c("decimal", "unit", "sign", "transposed", "swapped", "digit", "rule")
# A column with at most so many values, each of which repeats this often on average, has no others.
most_valid_values <- 40L
least_valid_repeats <- 8L
# So many rows are enough to show that a column has more values.
most_valid_rows <- 2000L

# For each column of the matrices, the only values that a repair may have, or NULL.
valid_values <- function(engine, cells) {
  rows <- seq_len(min(nrow(cells$observed), most_valid_rows))
  Map(engine$columns, seq_along(engine$columns), f = function(column, j) {
    has_few <- function(values, count) {
      !column$is_judged || length(values) <= min(most_valid_values, count / least_valid_repeats)
    }
    if (has_few(unique(cells$observed[rows, j][!cells$flagged[rows, j]]), Inf)) {
      seen <- unname(cells$observed[!cells$flagged[, j], j])
      values <- sort(unique(seen))
      if (has_few(values, sum(!is.na(seen)))) values
    }
  })
}

# The engine's record of the flagged cells: the `cell`, the proposed `value`, and the `kinds` and
# `indices` of three sources for each.
stored_proposals <- function(cells) {
  otherwise(cells[["proposals"]], attr(cells, "proposals"))
}

# A data frame with a row for each cell of `at`:
#   value        what it should hold if it is wrong or missing, with the decimals of its column
#   probability  that it is wrong; NA for a gap
#   cause        as in the matrix `cause`; NA for a gap
#   is_by_hand   whether the user set its flag
proposals_for <- function(x, cells, at) {
  j <- column_of(cells, at)
  value <- cells$expected[at]
  is_gap <- is.na(cells$observed[at])
  is_flagged <- !is_gap & cells$flagged[at] %in% TRUE
  if (is_format_1(x)) {
    value[x$model$is_whole[j]] <- round(value[x$model$is_whole[j]])
    return(new_frame(list(
      value = value, probability = ifelse(is_gap, NA_real_, 1),
      cause = ifelse(is_gap, NA_character_, "unknown"),
      is_by_hand = is_flagged & abs(cells$score[at]) <= x$cutoff
    )))
  }
  stored <- stored_proposals(cells)
  found <- match(at, stored$cell)
  cause <- cells$cause[at]
  is_exact <- !is.na(found) & cause %in% exact_causes
  value[is_exact] <- stored$value[found[is_exact]]
  # A rule leaves no room at all.
  open <- which(!is_exact & cells$lower[at] < cells$upper[at])
  for (lines in split(open, j[open])) {
    value[lines] <- like_column(value[lines], x$model, j[lines[1L]])
  }
  new_frame(list(
    value = value, probability = cells$probability[at],
    cause = replace(cause, is.na(cause) & !is_gap, "unknown"),
    is_by_hand = is_flagged & is.na(found)
  ))
}

# The nearest values that look like those of column j, and are none of its codes.
like_column <- function(values, model, j) {
  valid <- model$values[[j]]
  if (length(valid) > 0L) {
    return(valid[findInterval(values, valid[-1L] / 2 + valid[-length(valid)] / 2) + 1L])
  }
  column <- model$engine$columns[[j]]
  decimals <- column$digits$decimals
  if (is.null(decimals)) {
    return(values)
  }
  rounded <- round(values, decimals)
  codes <- c(column$codes, model$reading$numbers$codes[[column$number]])
  wrong <- which(rounded %in% codes | rounded < column$range[1L] | rounded > column$range[2L])
  inwards <- ifelse(rounded[wrong] < mean(column$range), 1, -1)
  rounded[wrong] <- round(rounded[wrong] + inwards * 10^-decimals, decimals)
  is_kept <- values %in% column$spikes | rounded < column$range[1L] | rounded > column$range[2L]
  replace(rounded, is_kept, values[is_kept])
}
