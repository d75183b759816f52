#' Plot the cells of one or two variables
#'
#' Draws the five diagnostic plots of Raymaekers and Rousseeuw (2024). The arguments and the axis
#' limits are those of `plot_cellMCD()` in the package cellWise, and the fit may come from either
#' package. You can add to the plot afterwards, in the coordinates of the data.
#'
#' | `type` | horizontal | vertical | bands by default |
#' |---|---|---|---|
#' | `"index"` | row number | `Zres` | horizontal |
#' | `"Zres/X"` | `X` | `Zres` | both |
#' | `"Zres/pred"` | `preds` | `Zres` | both |
#' | `"X/pred"` | `preds` | `X`, with the diagonal | none |
#' | `"bivariate"` | `X[, horizvar]` | `X[, vertivar]`, with the 99% ellipse | none |
#'
#' With `c = sqrt(qchisq(quant, 1))`, a point is red if `abs(Zres) > c`; in `"bivariate"`, if either
#' cell is flagged. For a refined fit, a point is red if its probability of being an outlier is
#' above one half. The band on a residual axis is at `-c` and `c`. On another axis it is `c` robust
#' scales from the robust location of the plotted values.
#'
#' @inheritSection plot.cellMCD Row numbers
#'
#' @param cellout A fit from [cellMCD()].
#' @param type One of the five types below.
#' @param whichvar The variable, by number or by name.
#' @param horizvar,vertivar The two variables of `"bivariate"`.
#' @param hband,vband Whether to draw each band, or `NULL` for the default.
#' @param drawellipse Whether `"bivariate"` draws the ellipse of `mu` and `S`.
#' @param opacity That of the black points, from 0 to 1.
#' @param identify Whether to let the user click points.
#' @param ids The rows to emphasise: names, numbers, or a logical vector.
#' @param labelpoints Whether to name them.
#' @param vlines Whether to draw a line from each to a residual of zero.
#' @param clines Whether `"bivariate"` draws a line from each to its imputed point, in blue.
#' @param main,xlab,ylab The titles.
#' @param xlim,ylim The limits. By default they include the bands, the ellipse and the imputed
#'   points.
#' @param cex,cex.main,cex.txt,cex.lab The sizes of the points, title, names and axis labels.
#' @param line The distance of the axis labels from the plot.
#' @return `NULL`, invisibly. With `identify = TRUE`, a list of the `ids` of the clicked points and
#'   a matrix of their `coords`.
#' @seealso [plot.cellMCD()] for a map of many variables at once.
#' @examples
#' sizes <- topgear[c("Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(sizes, checkPars = list(silent = TRUE))
#' plot_cellMCD(fit, "Zres/pred", whichvar = "Weight", ids = "Peugeot 107", vlines = TRUE)
#' plot_cellMCD(fit, "bivariate", horizvar = "Length", vertivar = "Weight", ids = "Peugeot 107")
#' @export
plot_cellMCD <- function(cellout, type = "Zres/X", whichvar = NULL, horizvar = NULL,
                         vertivar = NULL, hband = NULL, vband = NULL, drawellipse = TRUE,
                         opacity = 0.5, identify = FALSE, ids = NULL, labelpoints = TRUE,
                         vlines = FALSE, clines = TRUE, main = NULL, xlab = NULL, ylab = NULL,
                         xlim = NULL, ylim = NULL, cex = 1, cex.main = 1.2, cex.txt = 0.8,
                         cex.lab = 1, line = 2.0) {
  cellout <- open_fit(cellout, "cellout")
  given <- mget(names(formals(plot_cellMCD))[-(1:2)], environment())
  plot_variables(cellout, check_choice(type, "type", scatter_types), given, NULL)
}

plot_variables <- function(fit, type, given, labels) {
  defaults <- c(as.list(formals(plot_cellMCD))[-(1:2)], list(col = NULL, pch = NULL))
  style <- new_style(given, defaults)
  scene <- if (type == "bivariate") {
    bivariate_scene(fit, style$horizvar, style$vertivar)
  } else {
    variable_scene(fit, type, style$whichvar)
  }
  rows <- rows_of_fit(fit, labels)
  ids <- if (!is.null(style$ids)) choose_rows(rows, style$ids, "ids")
  style$cex <- rep_len(of_fitted_rows(style$cex, rows), length(rows$numbers))
  with_parameters(style, draw_variables(scene, style, rows, ids))
}

draw_variables <- function(scene, style, rows, ids) {
  draw_scene(scene, style)
  if (style$identify) {
    clicked <- pick_points(scene$x$values, scene$y$values)
    ids <- union(ids, clicked)
  }
  emphasise(scene, ids, rows$labels[ids], style)
  if (!style$identify) {
    return(invisible())
  }
  coords <- cbind(x = scene$x$values[clicked], y = scene$y$values[clicked])
  invisible(list(ids = rows$numbers[clicked], coords = `rownames<-`(coords, rows$labels[clicked])))
}

scatter_types <- c("index", "Zres/X", "Zres/pred", "X/pred", "bivariate")

pick_points <- function(x, y) {
  if (grDevices::dev.interactive()) {
    message("Click the points to identify, then press Esc or the right mouse button.")
  }
  as.integer(graphics::identify(x, y, plot = FALSE))
}
