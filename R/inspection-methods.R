#' Use an inspection with R's standard functions
#'
#' An inspection has methods for `summary()`, `residuals()`, `fitted()` and `nobs()`.
#'
#' @param object An inspection from [inspect_cells()].
#' @param type `"standardised"` for the `score` of each cell, or `"response"` for the observed
#'   values minus the expected ones, in the units of the data.
#' @param ... Not used.
#' @return
#'   * `summary()` returns a data frame with a row for each inspected `column`. It has the
#'     `transformation`, and the numbers of cells that are `missing`, flagged as too `high` and
#'     flagged as too `low`.
#'   * `fitted()` returns the matrix `expected`. `residuals()` returns a matrix of the same shape,
#'     with `NA` in the gaps.
#'   * `nobs()` returns the number of rows.
#' @seealso [print.cell_inspection()] for the worst cells.
#' @examples
#' inspection <- inspect_cells(topgear[c("Weight", "Length", "Width", "Height")])
#' summary(inspection)
#' fitted(inspection)["Peugeot 107", ]
#' residuals(inspection, type = "response")["Peugeot 107", ]
#' @export
summary.cell_inspection <- function(object, ...) {
  check_no_dots(...)
  object <- open_inspection(object, "object")
  count <- function(side) as.integer(colSums(object$flagged & side, na.rm = TRUE))
  new_frame(c(
    copy_table(object$columns)[c("column", "transformation", "missing")],
    list(high = count(object$score > 0), low = count(object$score < 0))
  ))
}

#' @rdname summary.cell_inspection
#' @export
residuals.cell_inspection <- function(object, type = "standardised", ...) {
  check_no_dots(...)
  object <- open_inspection(object, "object")
  if (is_standardised(type)) object$score else object$observed - object$expected
}

#' @rdname summary.cell_inspection
#' @export
fitted.cell_inspection <- function(object, ...) {
  check_no_dots(...)
  object <- open_inspection(object, "object")
  object$expected
}

#' @rdname summary.cell_inspection
#' @export
nobs.cell_inspection <- function(object, ...) {
  object <- open_inspection(object, "object")
  nrow(object$score)
}
