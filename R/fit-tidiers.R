#' A fit as tidy tables
#'
#' `tidy()` lists the flagged cells, `augment()` puts the imputed values beside your table, and
#' `glance()` sums the fit up in one row. For an analysis, use [draw_tables()], not imputed values.
#'
#' @param x A fit from [cellMCD()].
#' @param data The rows that were fitted, in the same order, if you want other columns beside the
#'   results. It may lack fitted columns, or have them as they were before a transformation. Rows
#'   that differ or are in another order are an error, and single cells that differ draw a warning.
#' @param newdata New rows, to be scored by [predict.cellMCD()].
#' @param ... Ignored, since other packages pass arguments such as `conf.int` to every tidier. One
#'   that seems meant to give other rows, such as `new_data`, is an error.
#' @return Data frames. As in the fit, the flagged cells include the missing ones.
#'   * `tidy()` has a row for each flagged cell, row by row: the `row` number in your table, its
#'     `name`, the `column`, the `observed` and `predicted` values, the `sd` of the prediction, the
#'     standardised `residual`, and the `status`: `"high"`, `"low"` or `"missing"`.
#'   * `augment()` has all rows and columns of your table as they were. For each column of the fit
#'     it adds `.imputed_<column>`, as plain numbers in the unit of that column of your table. It
#'     also adds the counts `.n_flagged` and `.n_missing`. All are `NA` in rows that were set aside.
#'   * `glance()` has one row: `nobs`, `n_columns`, `n_flagged`, `n_missing`, `n_clean_rows`,
#'     `n_rows_set_aside`, `n_columns_set_aside`, `objective`, `nosteps` and `converged`.
#'
#'   For a [refined fit][cellMCD-refinement], `tidy()` adds each cell's `probability` of being an
#'   outlier. `augment()` adds it as `.probability_<column>`, and the `.row_probability` that the
#'   row is bad as a whole. `glance()` adds `expected_outliers`, the sum of the probabilities of the
#'   observed cells.
#' @examples
#' cars <- topgear[c("Type", "Weight", "Length", "Width")]
#' fit <- cellMCD(cars, checkPars = list(silent = TRUE))
#' head(tidy(fit))
#' head(augment(fit))
#' glance(fit)
#' @exportS3Method generics::tidy cellMCD
tidy.cellMCD <- function(x, ...) {
  check_tidier_dots(...)
  x <- open_fit(x, "x")
  flagged <- which(x$W == 0)
  cell_table(x, flagged[order((flagged - 1) %% nrow(x$W))])
}

#' @rdname tidy.cellMCD
#' @exportS3Method generics::glance cellMCD
glance.cellMCD <- function(x, ...) {
  check_tidier_dots(...)
  x <- open_fit(x, "x", c(shared_fields, "objective", "set_aside"))
  columns <- list(
    nobs = nrow(x$W),
    n_columns = ncol(x$W),
    n_flagged = sum(x$W == 0),
    n_missing = sum(is.na(x$X)),
    n_clean_rows = sum(rowSums(x$W) == ncol(x$W)),
    n_rows_set_aside = rows_set_aside(x),
    n_columns_set_aside = sum(x$set_aside$kind == "column"),
    objective = x$objective[length(x$objective)],
    nosteps = x$nosteps,
    converged = x$converged
  )
  columns$expected_outliers <- if (is_refined(x)) expected_outliers(x)
  copy_table(new_frame(columns))
}

#' @importFrom generics augment glance tidy
#' @export
generics::tidy

#' @export
generics::augment

#' @export
generics::glance
