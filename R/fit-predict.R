#' Flag and impute new rows
#'
#' Flags and imputes new rows, each on its own, with a fit that stays as it is.
#'
#' A row gets the flags that minimise its term of the objective, by changes of one or two flags from
#' several starts. In a row with gaps, each penalty allows for the variance given the columns that
#' the row has. Fitted rows can get other flags here, since the fit must leave `h` cells unflagged,
#' flags every cell beyond 3 marginal scales, and has the same penalties in every row. A [refined
#' fit][cellMCD-refinement] flags by probability.
#'
#' @param object A fit from [cellMCD()].
#' @param newdata A matrix or a data frame, or a vector for one row. Leave it out to get the cells
#'   of the fit itself.
#' @param threads The maximum number of threads. See [cellMCD_control()].
#' @param silent Whether to hide the progress of a long computation.
#' @param ... Must be empty.
#' @return A list of the matrices `W`, `preds`, `csds`, `Ximp` and `Zres`, as in [cellMCD()]. They
#'   have the columns and the units of the fit, and a row for each row of `newdata`, in order. A row
#'   that is all missing is predicted by the centre. A [refined fit][cellMCD-refinement] adds
#'   `probability` and `row_probability`.
#' @section How the columns are matched:
#' Columns match by name, in your spelling or the fit's, and others are ignored. Without names, give
#' the columns of the fit, or all those of its table. Units and durations are converted, or else
#' refused. If only one side of a data frame's column has a unit, the numbers are taken as they are,
#' with a warning. In a text column, what is no plain number is missing, with a warning.
#' @examples
#' sizes <- topgear[c("Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(sizes, checkPars = list(silent = TRUE))
#'
#' # The second car has its length in centimetres.
#' new <- data.frame(Length = c(4300, 430), Width = 1790, Height = 1470, Weight = c(NA, 1300))
#' predict(fit, new)[c("W", "Ximp")]
#' @export
predict.cellMCD <- function(object, newdata, threads = NULL, silent = FALSE, ...) {
  check_no_dots(...)
  object <- open_fit(object, "object", scoring_fields)
  if (missing(newdata) || is.null(newdata)) {
    object <- open_fit(object, "object")
    fields <- c(cell_fields, if (is_refined(object)) c("probability", "row_probability"))
    return(unclass(object)[fields])
  }
  # On a list with a class, each `$` would look for a method.
  object <- unclass(object)
  settings <- c(
    scoring_model(object), list(threads = threads, silent = check_flag(silent, "silent"))
  )
  rows <- read_newdata(fit_layout(object), newdata)
  result <- run_engine(engine_predict, rows$values, settings)
  if (!is.null(result$failure)) {
    # The eigenvalue floor lets every covariance of a fit be inverted.
    if (result$failure$kind == "ill_conditioned") {
      abort_altered(c(if (is_refined(object)) "refinement" else "raw.S", "locsca"), "object")
    }
    abort_engine(result$failure)
  }
  dimnames <- list(rows$row_names, fit_column_names(object))
  for (field in cell_fields) {
    dimnames(result[[field]]) <- if (any(lengths(dimnames) > 0L)) dimnames
  }
  if (is_refined(object)) name_probabilities(result) else result
}

cell_fields <- c("W", "preds", "csds", "Ximp", "Zres")

scoring_model <- function(fit) {
  if (is_refined(fit)) {
    return(c(refined_model(fit), refine = TRUE))
  }
  list(
    centre = fit$mu, covariance = fit$raw.S, scales = fit$locsca$scale, penalty = fit$penalty,
    refine = FALSE
  )
}
