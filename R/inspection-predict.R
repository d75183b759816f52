#' Inspect new rows
#'
#' Judges new rows by the model of an inspection, which stays fixed. The result for a row does not
#' depend on the other rows of `newdata`.
#'
#' @param object An inspection from [inspect_cells()].
#' @param newdata A matrix or a data frame, or a vector for one row. It needs the inspected columns
#'   and any grouping columns, which are matched as in [predict.cellMCD()]. Leave it out to get the
#'   cells of the inspection itself.
#' @inheritParams inspect_cells
#' @param ... Not used.
#' @return A list of the matrices `score`, `flagged`, `observed`, `expected`, `lower` and `upper`,
#'   as in [inspect_cells()], with a row for each row of `newdata`. If there are groups,
#'   `unseen_group` tells for each row whether its group is new. Such a row is compared with the
#'   table as a whole.
#' @examples
#' inspection <- inspect_cells(topgear[c("Weight", "Length", "Width", "Height")])
#'
#' # The second car has its length in centimetres.
#' new <- data.frame(Length = c(4300, 430), Width = 1790, Height = 1470, Weight = c(NA, 1300))
#' predict(inspection, new)[c("flagged", "expected")]
#' @export
predict.cell_inspection <- function(object, newdata, threads = NULL, silent = FALSE, ...) {
  check_no_dots(...)
  if (missing(newdata) || is.null(newdata)) {
    check_inspection(object, "object")
    return(as_prediction(unclass(object)))
  }
  check_inspection(object, "object", NULL)
  settings <- list(threads = threads, silent = check_flag(silent, "silent"))
  if (is_format_1(object)) {
    return(predict_format_1(object, newdata, settings))
  }
  frame <- inspection_frame(object, newdata)
  model <- object$model[!names(object$model) %in% c("reading", "values", "na_codes")]
  cells <- judge_frame(model, frame, object$cutoff, settings)
  delayedAssign("variables", table_variables(object, newdata, frame))
  prediction <- as_prediction(with_condition_flags(cells, model, frame, variables, object$cutoff))
  if (!is.null(frame$subject)) {
    groups <- frame$labels[[frame$subject]]
    prediction$unseen_group <- !groups$codes %in% seq_len(groups$levels)
  }
  prediction
}

# The proposals are no matrix, and so are kept out of the list.
as_prediction <- function(cells) {
  structure(cells[intersect(inspection_matrices, names(cells))], proposals = cells[["proposals"]])
}
