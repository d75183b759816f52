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
  check_fit(object, "object", c(shared_fields, "raw.S", "locsca", "penalty", "input"))
  if (missing(newdata) || is.null(newdata)) {
    return(unclass(object)[cell_fields])
  }
  settings <- c(
    scoring_model(object), list(threads = threads, silent = check_flag(silent, "silent"))
  )
  newdata <- as_rows(newdata)
  result <- run_engine(engine_predict, scoring_values(object, newdata), settings)
  if (!is.null(result$failure)) {
    abort_engine(result$failure)
  }
  dimnames <- list(given_row_names(newdata), colnames(object$W))
  for (field in cell_fields) {
    dimnames(result[[field]]) <- if (any(lengths(dimnames) > 0L)) dimnames
  }
  result
}

cell_fields <- c("W", "preds", "csds", "Ximp", "Zres")

scoring_model <- function(fit) {
  model <- list(
    centre = fit$mu, covariance = fit$raw.S, scales = fit$locsca$scale, penalty = fit$penalty
  )
  is_sound <- all(lengths(model) == ncol(fit$W)^c(1, 2, 1, 1)) &&
    all(vapply(model, function(part) is.double(part) && all(is.finite(part)), NA))
  if (!is_sound) {
    abort(
      "fit", "`mu`, `raw.S`, `locsca` or `penalty` of `object` was altered. Fit the data again."
    )
  }
  model
}

as_rows <- function(newdata) {
  is_vector <- is.null(dim(newdata)) && (is.numeric(newdata) || is.logical(newdata))
  if (!is_vector) {
    return(check_table(newdata, "newdata"))
  }
  matrix(plain_numbers(newdata), 1L, dimnames = list(NULL, names(newdata)))
}

# The columns of the fit, as a double matrix.
scoring_values <- function(fit, newdata) {
  check_size(nrow(newdata), ncol(fit$W), "newdata")
  if (is.matrix(newdata) && is.numeric(newdata)) {
    found <- match_columns(fit, colnames(newdata), ncol(newdata))
    values <- matrix_values(newdata, "newdata")
    is_in_order <- identical(found, seq_len(ncol(values)))
    return(if (is_in_order) values else within_memory(values[, found, drop = FALSE]))
  }
  columns <- flat_columns(newdata)
  columns <- columns[match_columns(fit, names(columns), length(columns))]
  bind_columns(Map(scoring_numbers, columns, fit_labels(fit)), nrow(newdata))
}

# Where the columns of the fit are among `count` new ones with these names.
match_columns <- function(fit, names, count) {
  given <- fit$input$names
  found <- match_names(given, syntactic_names(given, fit$input$columns), names)[fit$colInAnalysis]
  if (!anyNA(found)) {
    return(found)
  }
  if (!is.null(names) && !is.null(given)) {
    abort(
      "input", "`newdata` lacks the ", if (sum(is.na(found)) == 1L) "column " else "columns ",
      enumerate(code(fit_labels(fit)[is.na(found)]), most = 30L),
      ". It needs each column of the fit: add one that you do not have as `NA`."
    )
  }
  if (count == length(found)) {
    return(seq_len(count))
  }
  if (count != fit$input$columns) {
    abort(
      "input", "`newdata` has ", counted(count, "column"), ", but the fit has ", length(found),
      ", and they can only match by position. Give the columns ", enumerate(code(fit_labels(fit))),
      "."
    )
  }
  fit$colInAnalysis
}

scoring_numbers <- function(column, label) {
  if (is.numeric(column)) {
    return(plain_numbers(column))
  }
  kind <- column_kind(column)
  if (kind == "empty") {
    return(rep(NA_real_, length(column)))
  }
  if (!is_text(column) || isTRUE(share_of_numbers(column) == 0)) {
    first <- which(!is.na(column))[1L]
    abort(
      "input", name_columns(label), " of `newdata` is not numeric (", kind, ")",
      if (is_text(column)) c(": it holds ", entry_at(column, first)),
      ". Convert it to the numbers that the fit had."
    )
  }
  warn_of_text(column, label, "so its entries that are not plain numbers count as missing")
  read_numbers(column)
}
