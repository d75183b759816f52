#' The cells of new rows, as matrices
#'
#' Gives the matrices of `inspect_cells(newdata, reference = object)`, and no warning of unseen
#' groups. [inspect_cells()] tells how new rows are judged.
#'
#' @param object An inspection from [inspect_cells()].
#' @param newdata A matrix or a data frame, or a vector for one row. Leave it out to get the cells
#'   of the inspection itself.
#' @inheritParams inspect_cells
#' @param ... Not used.
#' @return A list of the matrices `score`, `flagged`, `observed`, `expected`, `lower`, `upper`,
#'   `probability` and `cause`, as in [inspect_cells()], with a row for each row of `newdata`. The
#'   findings among these rows are in its attribute `"findings"`.
#'
#'   If there are groups, `unseen_group` tells for each row whether its group is new or unknown.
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
