#' Draw the cell map of an inspection, one column, or one cell
#'
#' `plot()` draws a map of the cells that [inspect_cells()] flagged. With `column`, it draws that
#' column in time, and with `row` too it shows why one cell is surprising. If you use ggplot2,
#' `autoplot()` gives the map as a ggplot.
#'
#' @section The cell map:
#' The map has a line for each row and a column for each variable. A flagged cell is orange to brown
#' if it is too high, and light to dark blue if it is too low. The larger its score, the darker it
#' is. A missing cell is white with a cross, a cell that was not inspected is dark grey, and any
#' other cell is pale grey. The map shows all flags alike: errors, findings and unusual values.
#'
#' By default the map shows the 30 rows whose flagged cells have the largest sum of absolute scores,
#' worst first. [plot.cellMCD()] tells how to draw a large table in blocks.
#'
#' @section One column:
#' The values are drawn against the `time`, or else against the number of their row. A blue band
#' holds their 95% intervals. A flagged cell is a filled triangle if it is a likely error, a filled
#' circle if it is part of a finding, and else a ring. A run is shaded, and has the number of its
#' finding above it. A value that would squeeze the others into a line is drawn at the edge.
#'
#' With `by` and `time`, each group gets a panel. Of more than four groups, those with the most
#' flags and findings in the column are shown. Choose others with `rows`.
#'
#' @section One cell:
#' The cell is drawn against the column that says most about it, beside the other rows of its
#' category, or in its series. A bar marks its 95% interval, and a diamond the value that a repair
#' proposes. The reason stands above the plot. The cell may also be a gap, or one without a flag.
#'
#' Grey points are the unflagged cells of the other rows, and dark ones those of the cell's own
#' group. Rings are flagged cells of that group. A value that would squeeze the others into a line
#' is drawn as a triangle at the edge.
#'
#' @param x,object A result of [inspect_cells()].
#' @param rows,columns The rows and the variables to show: names, numbers, or a logical vector.
#'   `TRUE` shows them all. A row has the number that it has in your table. The number of a variable
#'   is its place in `x$score`.
#' @param main The title.
#' @param col Two or more colours for the map, from too low to too high.
#' @param ... For the map, `block_rows`, `block_columns`, and the graphical arguments of
#'   [plot.cellMCD()], such as `xlab` and `cex`. For a column or a cell, only those of [par()].
#' @param labels What to call the rows, in place of their row names: the name of a column of your
#'   table, several such names, or a vector with a label for each row. `rows` then accepts these
#'   labels too.
#' @param row,column One variable, chosen in the same way, to draw that column, and one row to draw
#'   its cell. Without one variable in `column`, they stand for `rows` and `columns`.
#' @return `plot()` invisibly returns the part of `score` that it shows. `autoplot()` returns a
#'   ggplot.
#' @examples
#' inspection <- inspect_cells(topgear[c("Type", "Price", "BHP", "Weight", "Length", "Width")])
#' plot(inspection)
#' plot(inspection, rows = topgear$Make == "Peugeot", labels = "Type")
#' plot(inspection, row = "Peugeot 107", column = "Weight")
#'
#' beaver <- data.frame(minute = 10 * seq_along(beaver1$temp), temp = beaver1$temp)
#' plot(inspect_cells(beaver, time = "minute"), column = "temp")
#' @export
plot.cell_inspection <- function(x, rows = NULL, columns = NULL, main = NULL, ..., labels = NULL,
                                 row = NULL, column = NULL, col = NULL) {
  x <- open_inspection(x, "x")
  cells <- cells_of_inspection(x, labels)
  rows <- one_of_two(row, rows)
  columns <- one_of_two(column, columns)
  shown <- if (!is.null(column)) shown_cells(cells, otherwise(rows, TRUE), column)
  if (length(shown$columns) != 1L) {
    return(plot_cell_map(cells, rows, columns, list(main = main, col = col, ...)))
  }
  main <- optional(check_label)(main, "main")
  if (is.null(x$input$table)) {
    abort("fit", "`x` no longer holds its table, so it cannot draw its cells. Inspect it again.")
  }
  parameters <- setdiff(base_parameters, "cex.main")
  style <- new_style(c(list(...), if (!is.null(col)) list(col = col)), list(), parameters)
  with_parameters(style, if (!is.null(row) && length(shown$rows) == 1L) {
    plot_cell(x, shown$rows, shown$columns, cells$rows$labels[shown$rows], main)
  } else {
    plot_column(x, shown$rows, shown$columns, main)
  })
  invisible(x$score[shown$rows, shown$columns, drop = FALSE])
}

one_of_two <- function(one, many) {
  if (!is.null(one) && !is.null(many)) {
    abort("argument", "Give `row` or `rows`, and `column` or `columns`, but not both.")
  }
  otherwise(one, many)
}

#' @rdname plot.cell_inspection
#' @method autoplot cell_inspection
#' @exportS3Method ggplot2::autoplot cell_inspection
autoplot.cell_inspection <- function(object, rows = NULL, columns = NULL, main = NULL, ...,
                                     col = NULL, labels = NULL) {
  object <- open_inspection(object, "object")
  given <- list(main = main, col = col, ...)
  autoplot_cell_map(cells_of_inspection(object, labels), rows, columns, given)
}

# An inspection as the `cells` of cell_map().
cells_of_inspection <- function(inspection, labels) {
  score <- inspection$score
  count <- nrow(score)
  names <- syntactic_names(colnames(score), ncol(score))
  context <- which(inspection$columns[["role"]] == "context")
  list(
    values = score,
    is_flagged = function(at) inspection$flagged[at],
    is_missing = function(at) is.na(inspection$observed[at]),
    is_context = function(at) ((at - 1) %/% count + 1) %in% context,
    key = size_key("score", inspection$cutoff),
    rows = new_rows(rownames(score), seq_len(count), count, inspection$input$table, labels),
    columns = list(labels = column_labels(colnames(score), names), names = names)
  )
}
