#' Flag and impute new rows
#'
#' Scores rows with the centre `mu`, the covariance `raw.S` and the penalties of a fit, which stay
#' fixed. Each row gets, on its own, the flags that lower its term of the objective the most.
#'
#' The search takes the best single flip of a flag, or else the best pair of flips, until none
#' helps. It does so from several starts, and the order of the columns plays no part. The fitted
#' rows can get other flags here than in the fit, which visits columns in turn, must keep `h` cells
#' of each, and always flags a cell beyond 3 marginal scales.
#'
#' @param object A fit from [cellMCD()].
#' @param newdata A matrix or a data frame, or a vector for one row. Columns match by name, in the
#'   user's spelling or the fit's, and others are ignored. Without names they match by position,
#'   to the columns of the fit or to those of the table that was fitted. In a text column, entries
#'   that are not plain numbers count as missing, with a warning. Leave `newdata` out to get the
#'   cells of the fit itself.
#' @param threads The most threads to use. See [cellMCD_control()].
#' @param silent Whether to show no progress of a long computation.
#' @param ... Not used.
#' @return A list of the matrices `W`, `preds`, `csds`, `Ximp` and `Zres`, as in [cellMCD()], with
#'   the columns of the fit and a row for each row of `newdata`, in order. A row that is all
#'   missing is predicted by the centre.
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
  check_fit(object, "object", scoring_fields)
  if (missing(newdata) || is.null(newdata)) {
    check_fit(object, "object")
    fields <- c(cell_fields, if (is_refined(object)) c("probability", "row_probability"))
    return(unclass(object)[fields])
  }
  settings <- c(
    scoring_model(object), list(threads = threads, silent = check_flag(silent, "silent"))
  )
  rows <- read_newdata(fit_layout(object), newdata)
  result <- run_engine(engine_predict, rows$values, settings)
  if (!is.null(result$failure)) {
    abort_engine(result$failure)
  }
  dimnames <- list(rows$row_names, fit_column_names(object))
  for (field in cell_fields) {
    dimnames(result[[field]]) <- if (any(lengths(dimnames) > 0L)) dimnames
  }
  if (is_refined(object)) name_probabilities(result) else result
}

scoring_fields <- c(model_fields, "raw.S", "locsca", "penalty", "input")
cell_fields <- c("W", "preds", "csds", "Ximp", "Zres")

scoring_model <- function(fit) {
  if (is_refined(fit)) {
    return(refined_model(fit))
  }
  model <- list(
    centre = fit$mu, covariance = fit$raw.S, scales = fit$locsca$scale, penalty = fit$penalty
  )
  is_sound <- all(lengths(model) == ncol(fit$S)^c(1, 2, 1, 1)) &&
    all(vapply(model, function(part) is.double(part) && all(is.finite(part)), NA))
  if (!is_sound) {
    abort(
      "fit", "`mu`, `raw.S`, `locsca` or `penalty` of `object` was altered. Fit the data again."
    )
  }
  c(model, refine = FALSE)
}
