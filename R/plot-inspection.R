#' Draw the cell map of an inspection
#'
#' Shows which cells [inspect_cells()] flagged. `plot()` draws with base graphics. If you use
#' ggplot2, `autoplot()` gives the same map as a ggplot.
#'
#' The map has a line for each row and a column for each variable. A flagged cell is orange to brown
#' if it is too high, and light to dark blue if it is too low. The larger its score, the darker it
#' is. A missing cell is white with a cross, a cell that was not inspected is dark grey, and any
#' other cell is pale grey.
#'
#' By default the map shows the 30 rows whose flagged cells have the largest sum of absolute scores,
#' worst first. [plot.cellMCD()] tells how a map of very many rows or variables is drawn.
#'
#' @param x,object A result of [inspect_cells()].
#' @param rows,columns The rows and the variables to show: names, numbers, or a logical vector.
#'   `TRUE` shows them all. A row has the number that it has in your table. The number of a variable
#'   is its place in `x$score`.
#' @param main The title.
#' @param ... Not used.
#' @param labels What to call the rows, in place of their row names: the name of a column of your
#'   table, several such names, or a vector with a label for each row. `rows` then accepts these
#'   labels too.
#' @return `plot()` invisibly returns the part of `score` that it shows. `autoplot()` returns a
#'   ggplot.
#' @examples
#' inspection <- inspect_cells(topgear[c("Type", "Price", "BHP", "Weight", "Length", "Width")])
#' plot(inspection)
#' plot(inspection, rows = topgear$Make == "Peugeot", labels = "Type")
#' @export
plot.cell_inspection <- function(x, rows = NULL, columns = NULL, main = NULL, ..., labels = NULL) {
  check_inspection(x, "x")
  check_no_dots(...)
  plot_cell_map(cells_of_inspection(x, labels), rows, columns, main)
}

#' @rdname plot.cell_inspection
#' @method autoplot cell_inspection
#' @exportS3Method ggplot2::autoplot cell_inspection
autoplot.cell_inspection <- function(object, rows = NULL, columns = NULL, main = NULL, ...,
                                     labels = NULL) {
  check_inspection(object, "object")
  check_no_dots(...)
  ggplot_cell_map(cell_map(cells_of_inspection(object, labels), rows, columns, main))
}

# An inspection as the `cells` of cell_map().
cells_of_inspection <- function(inspection, labels) {
  score <- inspection$score
  count <- nrow(score)
  names <- syntactic_names(colnames(score), ncol(score))
  list(
    values = score,
    is_flagged = function(at) inspection$flagged[at],
    is_missing = function(at) is.na(inspection$observed[at]),
    key = size_key("score", inspection$cutoff),
    rows = new_rows(rownames(score), seq_len(count), count, inspection$input$table, labels),
    columns = list(labels = column_labels(colnames(score), names), names = names)
  )
}
