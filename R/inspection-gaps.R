# Gaps that hold no lost value.

# For each of the gaps `at` among the matrices `cells` of `table`: NA if it holds a lost value, or
# else the reason why it stays.
gap_reasons <- function(x, cells, at, table) {
  rows <- (at - 1) %% nrow(cells$observed) + 1
  is_empty <- rowSums(!is.na(cells$observed[rows, , drop = FALSE])) == 0
  ifelse(unname(is_empty), "the row is empty", NA_character_)
}
