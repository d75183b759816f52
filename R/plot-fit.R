#' Draw a cell map or a distance plot
#'
#' `plot()` of a fit draws a map of its cells, a plot of its outlying rows, or one of the plots of
#' [plot_cellMCD()]. If you use ggplot2, `autoplot()` gives the first two as ggplots.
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
#' To see a large table whole, let each tile stand for a block of cells: `block_rows = 10` and
#' `block_columns = 25` give tiles of 10 rows by 25 variables. Either argument shows all rows or all
#' variables, unless you choose some. Blocks are also used if you ask for more than 500 rows or 100
#' variables; a size of 1 prevents that. The area of each colour in a tile is its share of the
#' block's cells, and a very small share still gets a mark.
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
#' `level` is 0.01 by default. `ids` chooses the rows to name, by default the two farthest of each
#' outlying kind. Names never cover each other: in a crowd they move away, with a line to their
#' point. If there is no room for all, or there are over 200, a message says how many were written.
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
#' `plot()` also takes the parameters of [par()] for text and axes, such as `family`, `font.main`,
#' `col.axis`, `xaxt`, `mgp` and `bty`. Style a ggplot further with `ggplot2::theme()`. The types of
#' [plot_cellMCD()] also take those of `par()`, and `col` and `pch` for their two kinds of point.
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
#' @param type `"cellmap"` or `"distance"`. `plot()` also has the types of [plot_cellMCD()].
#' @param rows,columns The rows and the variables of the cell map: names, numbers, or a logical
#'   vector. `TRUE` shows them all. The number of a variable is its place in `x$Zres`.
#' @param main,col The title and the colours. See Graphical arguments.
#' @param ... Other graphical arguments. Also `block_rows` and `block_columns` for the cell map,
#'   `level` and `ids` for the distance plot, and the arguments of [plot_cellMCD()] for its types.
#' @param labels What to call the rows, in place of their row names: the name of a column of your
#'   table, several such names, or a vector with a label for each row. `rows` and `ids` then accept
#'   these labels too.
#' @return `autoplot()` returns a ggplot. For a cell map, `plot()` invisibly returns the part of
#'   `Zres` that it shows. For the distance plot it returns a data frame with a row for each row of
#'   your table: its coordinates `all_cells` and `without_worst`, and its `kind`. The types of
#'   [plot_cellMCD()] return what that function does.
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
