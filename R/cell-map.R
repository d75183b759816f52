#' Draw a cell map
#'
#' Shows rows by variables. A flagged cell is orange to brown if it is too high and light to dark
#' blue if it is too low, darker with the size of its residual; colour-blind readers can tell these
#' apart. A missing cell is white with a cross, and any other cell is pale grey.
#'
#' @param x A fit from [cellMCD()].
#' @param type `"cellmap"`, or one of the types of [plot_cellMCD()].
#' @param rows,columns The rows and the variables to show, by their number in the fit or by name.
#'   By default they are the 30 most outlying rows, worst first, and the 40 most outlying variables.
#'   That is measured by the sum of the absolute residuals of the flagged cells. If there are more
#'   than 500 rows, each line of the map shows the worst cells of several.
#' @param main The title.
#' @param ... For the other types, arguments of [plot_cellMCD()].
#' @return For a cell map, invisibly, the part of `Zres` that it shows. Otherwise the value of
#'   [plot_cellMCD()].
#' @examples
#' sizes <- topgear[c("Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(sizes, checkPars = list(silent = TRUE))
#' plot(fit)
#' plot(fit, rows = c("Peugeot 107", "Smart fortwo"), columns = c("Weight", "Length"))
#' plot(fit, type = "index", whichvar = "Weight")
#' @export
plot.cellMCD <- function(x, type = "cellmap", rows = NULL, columns = NULL, main = NULL, ...) {
  check_fit(x, "x")
  if (check_choice(type, "type", c("cellmap", scatter_types)) != "cellmap") {
    if (!is.null(rows) || !is.null(columns)) {
      abort("argument", "`rows` and `columns` are for the cell map. Use `ids` and `whichvar`.")
    }
    return(plot_cellMCD(x, type, main = main, ...))
  }
  check_no_dots(...)
  main <- optional(check_label)(main, "main")
  shown <- shown_cells(x, rows, columns)
  residuals <- x$Zres[shown$rows, shown$columns, drop = FALSE]
  is_flagged <- x$W[shown$rows, shown$columns, drop = FALSE] == 0
  bounds <- shade_bounds * max(residual_cutoff(x), 1)
  draw_cell_map(
    cell_shades(residuals, is_flagged, bounds), bounds,
    fit_row_names(x, shown$rows), fit_labels(x)[shown$columns], otherwise(main, shown$title)
  )
  invisible(residuals)
}

default_map_rows <- 30L
default_map_columns <- 40L
# The shades change at these multiples of the cutoff.
shade_bounds <- c(1.5, 2.5)

shown_cells <- function(fit, rows, columns) {
  chosen <- list(
    rows = if (!is.null(rows)) find_rows(fit, rows, "rows"),
    columns = if (!is.null(columns)) find_columns(fit, columns, "columns")
  )
  for (name in names(Filter(function(found) identical(found, integer()), chosen))) {
    abort("argument", code(name), " chooses nothing. Give at least one, or leave it out.")
  }
  notes <- NULL
  if (is.null(rows)) {
    total <- numeric(nrow(fit$W))
    for (j in otherwise(chosen$columns, seq_len(ncol(fit$W)))) {
      cells <- (j - 1) * length(total) + seq_along(total)
      total <- total + flagged_sizes(fit, cells)
    }
    chosen$rows <- utils::head(order(-total), default_map_rows)
    notes <- share_note(chosen$rows, nrow(fit$W), "rows")
  }
  if (is.null(columns)) {
    cells_of <- function(j) (j - 1) * nrow(fit$W) + chosen$rows
    total <- vapply(seq_len(ncol(fit$W)), function(j) sum(flagged_sizes(fit, cells_of(j))), 0)
    chosen$columns <- sort(utils::head(order(-total), default_map_columns))
    notes <- c(notes, share_note(chosen$columns, ncol(fit$W), "variables"))
  }
  c(
    chosen, title = if (is.null(notes)) "Cell map" else paste("The most outlying", enumerate(notes))
  )
}

# |Zres| in those of these cells that are flagged and observed, and 0 in the others.
flagged_sizes <- function(fit, cells) {
  flagged <- which(fit$W[cells] == 0)
  replace(numeric(length(cells)), flagged, pmax(abs(fit$Zres[cells[flagged]]), 0, na.rm = TRUE))
}

share_note <- function(shown, count, noun) {
  if (length(shown) < count) paste(length(shown), "of", big(count), noun)
}

# From -3 for far too low to 3 for far too high; 0 for an unflagged cell, NA for a missing one.
cell_shades <- function(residuals, is_flagged, bounds) {
  unname(is_flagged * (1 - 2 * (residuals < 0)) * (1 + findInterval(abs(residuals), bounds)))
}
