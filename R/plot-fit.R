#' Draw a cell map or a distance plot
#'
#' `plot()` of a fit draws a map of its cells, a plot of its outlying rows, or one of the plots of
#' [plot_cellMCD()]. If you use ggplot2, `autoplot()` gives the cell map as a ggplot.
#'
#' @section The cell map:
#' The map has a line for each row and a column for each variable. A flagged cell is orange to brown
#' if it is too high, and light to dark blue if it is too low. The larger its standardised residual,
#' the darker it is. A missing cell is white with a cross, and any other cell is pale grey.
#'
#' By default the map shows the 30 most outlying rows, worst first, as measured by the sum of the
#' absolute residuals of their flagged cells. Rows without a flagged cell are left out. If the fit
#' has more than 40 variables, the variables are chosen in the same way.
#'
#' If you ask for more than 500 rows, each line stands for a block of rows, and the width of each
#' colour is its share of the cells in the block. A very small share still gets a thin mark.
#'
#' For a [refined fit][cellMCD-refinement], the shade shows the probability that the cell is an
#' outlier, and an unflagged cell is pale yellow if that is above 0.1. Residuals are weighted by
#' their probabilities when the rows are ranked. A star marks each row that is more likely than not
#' to be wrong as a whole.
#'
#' @section The distance plot:
#' `type = "distance"` draws a point for each row. The horizontal axis has its distance from
#' [row_distances()], and the vertical axis has its distance without its worst cell. Each distance
#' is divided by the cutoff at which its p-value is `level`, so that rows with missing cells can be
#' compared with the others. The axes are logarithmic, and ratios below 0.1 are drawn at 0.1.
#' The rows are of four kinds:
#'
#' | kind | place | meaning |
#' |---|---|---|
#' | not outlying | left | The p-value of the row is at least `level`. |
#' | one bad cell | lower right | The row is outlying, but not without its worst cell. |
#' | several bad cells | upper right | The row is outlying even without its worst cell. |
#' | wrong as a whole | upper right | The same, and the flags do not explain it: see below. |
#'
#' A row is wrong as a whole if a third or more of its observed cells are flagged (at least three,
#' or all that it has), or if its unflagged cells are outlying together. A refined fit decides this
#' by its `row_probability`.
#'
#' @section Row numbers:
#' A row has the number that it has in your table, as in [tidy.cellMCD()] and [row_distances()],
#' even if rows before it were set aside. This holds for `rows`, `ids` and the axes. A row that was
#' set aside cannot be drawn, and a message says so if you give its number.
#'
#' The matrices of a fit, such as `fit$Zres`, lack the rows that were set aside: their row `i` is
#' row `fit$rowInAnalysis[i]` of your table. A condition such as `fit$Zres[, 1] > 3` still chooses
#' the right rows. So does `which()` of it, because its result carries their names.
#'
#' @param x,object A fit from [cellMCD()].
#' @param type `"cellmap"`, `"distance"`, or one of the types of [plot_cellMCD()].
#' @param rows,columns The rows and the variables of the cell map: names, numbers in the fit, or a
#'   logical vector. `TRUE` shows them all.
#' @param main The title.
#' @param ... For the distance plot, `level` (by default 0.01) and `ids`, the rows to name. By
#'   default the two farthest rows of each outlying kind are named. For the types of
#'   [plot_cellMCD()], its other arguments.
#' @param labels What to call the rows, in place of their row names: the name of a column of your
#'   table, several such names, or a vector with a label for each row. `rows` and `ids` then accept
#'   these labels too.
#' @return For a cell map, `plot()` invisibly returns the part of `Zres` that it shows, and
#'   `autoplot()` returns a ggplot. The distance plot invisibly returns a data frame with a row for
#'   each row of your table: its coordinates `all_cells` and `without_worst`, and its `kind`.
#'   The types of [plot_cellMCD()] return what that function does.
#' @examples
#' cars <- topgear[c("Model", "Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(cars, checkPars = list(silent = TRUE))
#' plot(fit)
#' plot(fit, labels = "Model", rows = topgear$Make == "Peugeot")
#' plot(fit, rows = c("Peugeot 107", "Smart fortwo"), columns = c("Weight", "Length"))
#' plot(fit, type = "distance")
#' plot(fit, type = "index", whichvar = "Weight")
#' @export
plot.cellMCD <- function(x, type = "cellmap", rows = NULL, columns = NULL, main = NULL, ...,
                         labels = NULL) {
  check_fit(x, "x")
  if (check_choice(type, "type", c("cellmap", "distance", scatter_types)) == "cellmap") {
    check_no_dots(...)
    return(plot_cell_map(cells_of_fit(x, labels), rows, columns, main))
  }
  if (!is.null(rows) || !is.null(columns)) {
    abort("argument", "`rows` and `columns` are for the cell map. Use `ids` and `whichvar`.")
  }
  if (type == "distance") {
    return(plot_distances(x, main, labels, ...))
  }
  if (!is.null(labels)) {
    attr(x, "row_labels") <- rows_of_fit(x, labels)$labels
  }
  plot_cellMCD(x, type, main = main, ...)
}

#' @rdname plot.cellMCD
#' @method autoplot cellMCD
#' @exportS3Method ggplot2::autoplot cellMCD
autoplot.cellMCD <- function(object, rows = NULL, columns = NULL, main = NULL, ..., labels = NULL) {
  check_fit(object, "object")
  check_no_dots(...)
  ggplot_cell_map(cell_map(cells_of_fit(object, labels), rows, columns, main))
}

# A fit as the `cells` of cell_map().
cells_of_fit <- function(fit, labels) {
  cells <- list(
    values = fit$Zres,
    is_flagged = function(at) fit$W[at] == 0,
    is_missing = function(at) is.na(fit$Zres[at]),
    key = size_key("residual", residual_cutoff(fit)),
    rows = rows_of_fit(fit, labels),
    columns = list(labels = fit_labels(fit), names = colnames(fit$W))
  )
  if (is_refined(fit)) {
    cells$key <- probability_key
    cells$probability <- fit$probability
    cells$row_probability <- fit[["row_probability"]]
  }
  cells
}
