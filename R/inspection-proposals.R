# What an inspection proposes for single cells. `cells` has the matrices of the inspection `x`
# itself, or those that predict() gives for new rows. `at` indexes these matrices.

# A data frame with a row for each cell of `at`:
#   value        what it should hold if it is wrong or missing, with the decimals of its column
#   probability  that it is wrong; NA for a gap
#   cause        as in the matrix `cause`; NA for a gap
#   is_by_hand   whether the user set its flag
proposals_for <- function(x, cells, at) {
  value <- cells$expected[at]
  is_whole <- x$model$is_whole[arrayInd(at, dim(cells$expected))[, 2L]]
  value[is_whole] <- round(value[is_whole])
  is_gap <- is.na(cells$observed[at])
  new_frame(list(
    value = value, probability = ifelse(is_gap, NA_real_, 1),
    cause = ifelse(is_gap, NA_character_, "unknown"),
    is_by_hand = !is_gap & abs(cells$score[at]) <= x$cutoff
  ))
}
