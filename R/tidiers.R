#' A fit as tidy tables
#'
#' Methods for the generics of the package generics, which broom exports too. They are registered
#' when that package loads.
#'
#' @param x A fit from [cellMCD()].
#' @param data The table that was fitted, if you want other columns beside it than it had then.
#' @param newdata New rows, to be scored by [predict.cellMCD()].
#' @param ... Not used.
#' @return Data frames. As everywhere in the package, the flagged cells include the missing ones.
#'   * `tidy()` has a row for each flagged cell, row by row: the `row` number in the user's table,
#'     its `name`, the `column`, the `observed` and `predicted` values, the `sd` of the prediction,
#'     the standardised `residual`, and the `status`: `"high"`, `"low"` or `"missing"`.
#'   * `augment()` has all rows and columns of the user's table as they were. It adds
#'     `.imputed_<column>` for each column of the fit, and the counts `.n_flagged` and `.n_missing`.
#'     These are `NA` in rows that were set aside.
#'   * `glance()` has one row: `nobs`, `n_columns`, `n_flagged`, `n_missing`, `n_clean_rows`,
#'     `n_rows_set_aside`, `n_columns_set_aside`, `objective`, `nosteps` and `converged`.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' cars <- topgear[c("Type", "Weight", "Length", "Width")]
#' fit <- cellMCD(cars, checkPars = list(silent = TRUE))
#' head(generics::tidy(fit))
#' head(generics::augment(fit))
#' generics::glance(fit)
#' @exportS3Method generics::tidy
tidy.cellMCD <- function(x, ...) {
  check_no_dots(...)
  check_fit(x, "x")
  flagged <- which(x$W == 0)
  cell_table(x, flagged[order((flagged - 1) %% nrow(x$W))])
}

#' @rdname tidy.cellMCD
#' @exportS3Method generics::augment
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
  table <- if (is.data.frame(table)) copy_table(table) else as_frame(table)
  names <- c(paste0(".imputed_", fit_labels(x)), ".n_flagged", ".n_missing")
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
#' @exportS3Method generics::glance
glance.cellMCD <- function(x, ...) {
  check_no_dots(...)
  check_fit(x, "x", c(shared_fields, "objective", "set_aside"))
  new_frame(list(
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
  ))
}
