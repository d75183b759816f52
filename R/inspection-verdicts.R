# The verdicts on single cells. `cells` is the inspection `x` itself, or what judge_rows() makes of
# new rows. `at` indexes its matrices.
#
# The engine's `verdicts` have a line for each flagged cell, and for each other cell that belongs to
# a hypothesis or a finding:
#   cell                      its place in the matrices
#   is_flagged                FALSE for a gap, and for a cell that only belongs to a run
#   cause, probability        of its hypothesis
#   value                     its true value under that, or NA if it is only the expected one
#   hypothesis                a number that the cells of one hypothesis share
#   finding                   the rank of its finding, or 0
#   factor                    by which it is off, or NA
#   written_unit, meant_unit  the names of the two units, or ""
#   kinds, indices            three sources of its expected value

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

# The rows and the columns of the cells `at`.
row_of <- function(cells, at) {
  as.integer((at - 1) %% nrow(cells$observed) + 1)
}

column_of <- function(cells, at) {
  as.integer((at - 1) %/% nrow(cells$observed) + 1)
}

# A data frame with a row for each cell of `at`:
#   value        what it should hold if it is wrong or missing, with the decimals of its column
#   is_exact     whether that is the true value itself, and no estimate
#   probability, cause, hypothesis, finding   as in the verdicts, or NA
#   is_by_hand   whether the user set its flag
proposals_for <- function(x, cells, at) {
  verdicts <- cells$verdicts
  lines <- match(at, verdicts$cell)
  is_gap <- is.na(cells$observed[at])
  finding <- replace(verdicts$finding, verdicts$finding == 0L, NA)[lines]
  is_exact <- !is.na(verdicts$value[lines])
  value <- ifelse(is_exact, verdicts$value[lines], cells$expected[at])
  # A rule leaves no room at all.
  open <- which(!is_exact & cells$lower[at] < cells$upper[at])
  for (own in split(open, column_of(cells, at[open]))) {
    value[own] <- like_column(value[own], x$model, column_of(cells, at[own[1L]]))
  }
  value[cells$findings$kind[finding] %in% "totals"] <- NA
  cause <- replace(verdicts$cause[lines], is.na(lines), "unknown")
  is_lost <- is_gap & !is_exact
  new_frame(list(
    value = as.double(value), is_exact = is_exact,
    probability = ifelse(is_exact, verdicts$probability[lines], cells$probability[at]),
    cause = replace(cause, is_lost, NA), hypothesis = verdicts$hypothesis[lines], finding = finding,
    is_by_hand = !is_gap & cells$flagged[at] %in% TRUE & !verdicts$is_flagged[lines] %in% TRUE
  ))
}

# The nearest values that look like those of column j, and are none of its codes.
like_column <- function(values, model, j) {
  valid <- model$values[j][[1L]]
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
  # A series of new rows may have left the range itself.
  has_left <- function(rounded) {
    rounded < column$range[1L] & values >= column$range[1L] |
      rounded > column$range[2L] & values <= column$range[2L]
  }
  wrong <- which(rounded %in% codes | has_left(rounded))
  inwards <- ifelse(rounded[wrong] < mean(column$range), 1, -1)
  rounded[wrong] <- round(rounded[wrong] + inwards * 10^-decimals, decimals)
  is_kept <- values %in% column$spikes | has_left(rounded)
  replace(rounded, is_kept, values[is_kept])
}
