#' Repair the flagged cells and the gaps of a table
#'
#' Returns the table with the expected value in each flagged cell and each gap. Everything else
#' stays as it was: the other cells, the columns that were not inspected, the order of the rows, and
#' the class, the types and the attributes.
#'
#' A repaired value lies within the range of its column's unflagged values, so it is never negative
#' in a column of amounts. In a column of whole numbers it is rounded.
#'
#' To keep a flagged value that you know to be right, set its entry of `x$flagged` to `FALSE` first.
#'
#' Expected values vary less than real ones. If you repair many cells, standard errors that are
#' computed from the repaired table will be too small.
#'
#' @param x An inspection from [inspect_cells()].
#' @param newdata New rows to repair, as in [predict.cell_inspection()]. By default the table that
#'   was inspected is repaired.
#' @param what What to replace: `"flagged"` cells, `"missing"` cells, or both. The missing cells
#'   include infinite ones and those that hold one of the `na_codes`. A row that is missing as a
#'   whole gets typical values.
#' @inheritParams inspect_cells
#' @return A table like the one that was inspected, or like `newdata`.
#' @examples
#' inspection <- inspect_cells(airquality, columns = c("Ozone", "Solar.R", "Wind", "Temp"))
#' head(repair_cells(inspection))
#'
#' # Keep the gaps.
#' head(repair_cells(inspection, what = "flagged"))
#' @export
repair_cells <- function(x, newdata = NULL, what = c("flagged", "missing"), threads = NULL,
                         silent = FALSE, ...) {
  check_no_dots(...)
  check_inspection(if (!missing(x)) x, "x", if (is.null(newdata)) inspection_matrices)
  what <- check_what(what)
  table <- otherwise(newdata, x$input$table)
  if (is.null(table)) {
    abort("fit", "`x` no longer holds its table. Pass the table as `newdata`.")
  }
  cells <- stats::predict(x, newdata, threads = threads, silent = silent)
  chosen <- (cells$flagged & "flagged" %in% what) | (is.na(cells$observed) & "missing" %in% what)
  values <- cells$expected
  for (j in which(x$model$is_whole)) {
    values[, j] <- round(values[, j])
  }
  replace_cells(table, x$input$layout, chosen, values)
}

check_what <- function(what) {
  if (!is.character(what) || length(what) == 0L || !all(what %in% c("flagged", "missing"))) {
    wrong_argument("what", "\"flagged\", \"missing\" or both", what)
  }
  what
}
