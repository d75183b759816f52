#' Draw a cell map or a distance plot
#'
#' `plot()` draws a map of the cells, the outlying rows, or a type of [plot_cellMCD()]. ggplot2's
#' `autoplot()` gives the first two.
#'
#' @section The cell map:
#' A flagged cell is orange to brown if too high and blue if too low, and darker with its residual.
#' A missing cell is white with a cross. By default the map has the 30 rows, and at most the 40
#' variables, whose flags have the largest sum of absolute residuals.
#'
#' `block_rows` and `block_columns` let a tile stand for a block, and show the table whole. The area
#' of each colour is then its share of the block. Blocks are also used beyond 500 rows or 100
#' variables, unless you give a size of 1.
#'
#' In a [refined fit][cellMCD-refinement] the shade is the probability, pale yellow for an unflagged
#' cell above 0.1. A star marks a row that is wrong as a whole.
#'
#' @section The distance plot:
#' Each row's [distance][row_distances()] is drawn against that without its worst cell. Both are
#' divided by the cutoff at which the p-value is `level`, by default 0.01, and are drawn from 0.1 on
#' logarithmic axes.
#'
#' | kind | place | meaning |
#' |---|---|---|
#' | not outlying | left | The p-value of the row is at least `level`. |
#' | one bad cell | lower right | The row is outlying, but not without its worst cell. |
#' | several bad cells | upper right | The row is outlying even without its worst cell. |
#' | wrong as a whole | upper right | The same, and the flags do not explain it: see below. |
#'
#' That takes a third of the observed cells flagged (at least three, or all), or unflagged cells
#' that are outlying together. A refined fit goes by `row_probability`.
#'
#' `ids` chooses the rows to name, by default two of each outlying kind. Names never overlap. A
#' message says if some found no room, or there are over 200.
#'
#' @section Graphical arguments:
#' Both `plot()` and `autoplot()` take these:
#'
#' | argument | in the cell map | in the distance plot |
#' |---|---|---|
#' | `main`, `sub`, `xlab`, `ylab` | titles; `""` leaves one out | the same |
#' | `xlim`, `ylim` | the numbers of the first and last variable, and row | limits; 0 means 0.1 |
#' | `col` | two or more colours, from too low to too high | a colour for each of the four kinds |
#' | `pch` | | a symbol for each of the four kinds |
#' | `cex` | the size of the names and the key | the size of the points |
#' | `cex.txt` | | the size of the names of rows |
#' | `legend` | `FALSE` leaves out the key | the same |
#' | `cex.main`, `cex.lab`, `cex.axis` | as in [par()] | the same |
#' | `las` | 1 for level names of variables, 2 for upright ones | as in [par()] |
#'
#' `plot()` also takes the parameters of [par()] for text and axes. The types of [plot_cellMCD()]
#' take these, and `col` and `pch` for their two kinds of point.
#'
#' @section Row numbers:
#' Rows are numbered as in your table, even if some were set aside. Row `i` of a matrix of the fit
#' is row `fit$rowInAnalysis[i]`. A condition such as `fit$Zres[, 1] > 3`, or `which()` of it,
#' chooses the right rows.
#'
#' @param x,object A fit from [cellMCD()].
#' @param type `"cellmap"` or `"distance"`. `plot()` also has the types of [plot_cellMCD()].
#' @param rows,columns What the map shows: names, numbers, or a logical vector. `TRUE` shows all.
#'   Variables count as in `x$Zres`.
#' @param main,col The title and the colours.
#' @param ... The other arguments above.
#' @param labels What to call the rows, also in `rows` and `ids`: names of columns of your table, or
#'   a label for each row.
#' @return `autoplot()` returns a ggplot. `plot()` invisibly returns the part of `Zres` in the map,
#'   or each row's `all_cells`, `without_worst` and `kind` in the distance plot.
#' @examples
#' cars <- topgear[c("Model", "Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(cars, checkPars = list(silent = TRUE))
#' plot(fit)
#' plot(fit, labels = "Model", rows = topgear$Make == "Peugeot")
#' plot(fit, rows = c("Peugeot 107", "Smart fortwo"), columns = c("Weight", "Length"))
#' plot(fit, block_rows = 10, col = c("purple4", "darkgreen"), main = "", ylab = "Car")
#' plot(fit, type = "distance", xlim = c(0.5, 10), cex = 0.7, las = 1)
#' plot(fit, type = "index", whichvar = "Weight")
#' @export
plot.cellMCD <- function(x, type = "cellmap", rows = NULL, columns = NULL, main = NULL, ...,
                         col = NULL, labels = NULL) {
  x <- open_fit(x, "x")
  given <- list(main = main, col = col, ...)
  switch(check_type(type, scatter_types, rows, columns),
    cellmap = plot_cell_map(cells_of_fit(x, labels), rows, columns, given),
    distance = plot_distances(x, given, labels),
    plot_variables(x, type, given, labels)
  )
}

check_type <- function(type, others, rows, columns) {
  check_choice(type, "type", c("cellmap", "distance", others))
  if (type != "cellmap" && !(is.null(rows) && is.null(columns))) {
    abort("argument", "`rows` and `columns` are for the cell map. Use `ids` and `whichvar`.")
  }
  type
}

#' @rdname plot.cellMCD
#' @method autoplot cellMCD
#' @exportS3Method ggplot2::autoplot cellMCD
autoplot.cellMCD <- function(object, rows = NULL, columns = NULL, main = NULL, ...,
                             type = "cellmap", col = NULL, labels = NULL) {
  object <- open_fit(object, "object")
  given <- list(main = main, col = col, ...)
  # plot() has the type in this place.
  if (missing(type) && identical(rows, "distance")) {
    type <- rows
    rows <- NULL
  }
  if (check_type(type, NULL, rows, columns) == "cellmap") {
    return(autoplot_cell_map(cells_of_fit(object, labels), rows, columns, given))
  }
  style <- new_style(given, distance_defaults, theme_parameters)
  ggplot_distances(distance_scene(object, style, labels), style)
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
