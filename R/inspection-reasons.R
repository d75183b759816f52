# Why a cell has its expected value, in words. `table` is the user's table that `cells` judges, and
# the other arguments are as in R/inspection-proposals.R.

# A data frame with a row for each cell of `at`:
#   reason     one or two plain sentences
#   predictor  the name of the table's column that says most about the cell, or NA
#   in_time    whether its neighbours in time say more than that
reasons_for <- function(x, cells, at, table) {
  new_frame(list(
    reason = sprintf("The rest of the row suggests %s.", signif(cells$expected[at], 4L)),
    predictor = rep(NA_character_, length(at)), in_time = logical(length(at))
  ))
}
