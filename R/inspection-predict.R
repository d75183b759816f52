#' Inspect new rows
#'
#' Judges new rows by the model of an inspection, which stays fixed.
#'
#' Without `time`, the scores and flags of a row do not depend on the other rows of `newdata`. With
#' `time`, the new rows are judged together: they are each other's neighbours, and each series
#' continues from the last rows that the inspection has kept of it. So pass a stretch of a series in
#' one call.
#'
#' New rows have findings of their own within a row and, with `time`, along a series. A flag is also
#' part of a finding if it is like those of one in the inspected table, as in the same category.
#' Rows with the same flags may be joined in one finding, and then share its probability. A new
#' block in other units is not looked for, so its cells are judged one by one.
#'
#' @param object An inspection from [inspect_cells()].
#' @param newdata A matrix or a data frame, or a vector for one row. It needs the measures and the
#'   counts, which are matched as in [predict.cellMCD()]. A column of context that it lacks counts
#'   as unknown, and so does a category that the inspection has not seen. Leave `newdata` out to get
#'   the cells of the inspection itself.
#' @inheritParams inspect_cells
#' @param ... Not used.
#' @return A list of the matrices `score`, `flagged`, `observed`, `expected`, `lower`, `upper`,
#'   `probability` and `cause`, as in [inspect_cells()], with a row for each row of `newdata`. The
#'   findings among these rows are in its attribute `"findings"`.
#'
#'   If there are groups, `unseen_group` tells for each row whether its group is new or unknown.
#'   Such a row is compared with the other groups.
#' @seealso [repair_cells()] and [plan_repairs()], which also take `newdata`.
#' @examples
#' inspection <- inspect_cells(topgear[c("Weight", "Length", "Width", "Height")])
#'
#' # The second car has its length in centimetres.
#' new <- data.frame(Length = c(4300, 430), Width = 1790, Height = 1470, Weight = c(NA, 1300))
#' predict(inspection, new)[c("flagged", "cause", "expected")]
#' @export
predict.cell_inspection <- function(object, newdata, threads = NULL, silent = FALSE, ...) {
  check_no_dots(...)
  if (missing(newdata) || is.null(newdata)) {
    object <- open_inspection(object, "object")
    return(as_prediction(unclass(object)))
  }
  object <- open_inspection(object, "object", NULL)
  settings <- list(threads = threads, silent = check_flag(silent, "silent"))
  as_prediction(judge_rows(object, newdata, settings))
}

# The findings have no entry for each row, and so are kept out of the list.
as_prediction <- function(cells) {
  fields <- intersect(c(inspection_matrices, "unseen_group"), present_fields(cells))
  structure(cells[fields], findings = cells[["findings"]])
}
