#' A fit as tidy tables
#'
#' `tidy()` lists the flagged cells, `augment()` puts the imputed values beside your table, and
#' `glance()` sums the fit up in one row.
#'
#' If the package generics is installed, the three functions that cellmcd exports are those of
#' generics, which broom and tidymodels export too. So they mask nothing, and work on other models
#' as always. Without generics they work on the results of this package alone.
#'
#' @param x A fit from [cellMCD()].
#' @param data The rows that were fitted, in the same order, if you want other columns beside the
#'   results. It may lack fitted columns, or have them as they were before a transformation. Rows
#'   that differ or are in another order are an error, and single cells that differ draw a warning.
#' @param newdata New rows, to be scored by [predict.cellMCD()].
#' @param ... Must be empty.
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
#' @aliases tidy augment glance
#' @exportS3Method generics::tidy cellMCD
tidy.cellMCD <- function(x, ...) {
  check_no_dots(...)
  check_fit(x, "x")
  flagged <- which(x$W == 0)
  cell_table(x, flagged[order((flagged - 1) %% nrow(x$W))])
}

#' @rdname tidy.cellMCD
#' @exportS3Method generics::augment cellMCD
augment.cellMCD <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  check_fit(x, "x", c(if (is.null(newdata)) shared_fields, scoring_fields))
  cells <- stats::predict(x, newdata)
  table <- if (is.null(newdata)) fitted_table(x, data) else as_rows(newdata)
  rows <- seq_len(nrow(table))
  if (is.null(newdata)) {
    rows <- match(rows, x$rowInAnalysis)
  }
  added <- c(
    imputed_columns(cells$Ximp, rows, fit_layout(x), table),
    list(as.integer(rowSums(cells$W == 0))[rows], as.integer(rowSums(is.na(cells$Zres)))[rows])
  )
  names <- c(paste0(".imputed_", fit_labels(x)), ".n_flagged", ".n_missing")
  if (is_refined(x)) {
    added <- c(
      added, lapply(seq_len(ncol(cells$W)), function(j) unname(cells$probability[rows, j])),
      list(unname(cells$row_probability[rows]))
    )
    names <- c(names, paste0(".probability_", fit_labels(x)), ".row_probability")
  }
  table <- if (is.data.frame(table)) copy_table(table) else as_frame(table)
  # The user's columns keep their names, even if one is called like an added one.
  names <- utils::tail(make.unique(c(readable(names(table)), names)), length(names))
  structure(
    c(lapply(unclass(table), identity), stats::setNames(added, names)),
    row.names = .row_names_info(table, 0L),
    class = c(intersect(class(table), c("tbl_df", "tbl")), "data.frame")
  )
}

fitted_table <- function(fit, data) {
  if (is.null(data)) {
    table <- fit$input$table
    return(if (is.null(table)) `colnames<-`(fit$X, fit_labels(fit)) else check_table(table, "X"))
  }
  data <- check_table(data, "data")
  check_alignment(fit, data)
  data
}

# Each imputed column is in the unit of the user's column that it will stand beside.
imputed_columns <- function(imputed, rows, layout, table) {
  units <- if (!is.null(layout$units)) {
    columns <- flat_columns(table)
    names <- otherwise(names(columns), syntactic_names(layout$names, layout$columns))
    found <- match_names(layout$names, syntactic_names(layout$names, layout$columns), names)
    column_units(columns)[found[layout$used]]
  }
  lapply(seq_len(ncol(imputed)), function(j) {
    values <- unname(imputed[rows, j])
    otherwise(convert_numbers(values, layout$units[[j]], units[[j]]), values)
  })
}

as_frame <- function(table) {
  columns <- lapply(flat_columns(table), function(column) otherwise(column_numbers(column), column))
  names(columns) <- column_labels(names(columns), syntactic_names(names(columns), length(columns)))
  frame <- new_frame(columns)
  row_names <- given_row_names(table)
  if (!is.null(row_names)) {
    row.names(frame) <- c(distinct_row_names(row_names, seq_len(nrow(table))))
  }
  frame
}

#' @rdname tidy.cellMCD
#' @exportS3Method generics::glance cellMCD
glance.cellMCD <- function(x, ...) {
  check_no_dots(...)
  check_fit(x, "x", c(shared_fields, "objective", "set_aside"))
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
  new_frame(columns)
}
