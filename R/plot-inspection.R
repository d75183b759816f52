#' Draw the cell map of an inspection, one column, or one cell
#'
#' `plot()` and ggplot2's `autoplot()` draw a map of the flags, as [plot.cellMCD()] describes.
#' Errors, findings and unusual values look alike, and cells that were not inspected are dark grey.
#'
#' @section One column:
#' With `column`, the values are drawn in time, or by row, within their 95% band. A likely error is
#' a filled triangle, a cell of a finding a filled circle, and another flag a ring. A run is shaded
#' and numbered. The four groups with the most flags each get a panel: choose others with `rows`.
#'
#' @section One cell:
#' With `row` too, the cell is drawn against its best predictor, beside its category, or in its
#' series. A bar marks its 95% interval, and a diamond the proposal. Dark points and rings are the
#' unflagged and flagged cells of its group. Far values are drawn at the edge.
#'
#' @param x,object A result of [inspect_cells()].
#' @param rows,columns What the map shows: names, numbers, or a logical vector. `TRUE` shows all.
#'   Variables count as in `x$score`.
#' @param ... For the map, the arguments of [plot.cellMCD()]. Else those of [par()].
#' @param row,column One row and one variable. Without one variable, they stand for `rows` and
#'   `columns`.
#' @inheritParams plot.cellMCD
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
