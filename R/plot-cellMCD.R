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
#' @param type One of the five types in the table below.
#' @param whichvar The variable to plot, by number or by name. Not for `"bivariate"`.
#' @param horizvar,vertivar The two variables of `"bivariate"`.
#' @param hband,vband Whether to draw the horizontal and the vertical band. `NULL` gives the default
#'   in the table below. An index plot has no vertical band.
#' @param drawellipse Whether `"bivariate"` draws the ellipse of `mu` and `S`.
#' @param opacity The opacity of the black points, from 0 to 1.
#' @param identify Whether to let the user click points, as [graphics::identify()] does.
#' @param ids The rows to emphasise: names, numbers in your table, or a logical vector.
#' @param labelpoints Whether to write the names of the rows in `ids`.
#' @param vlines Whether to draw a dashed vertical line from each row in `ids` to a residual of
#'   zero. In `"X/pred"` it ends on the diagonal.
#' @param clines Whether `"bivariate"` draws a line from each row in `ids` to its imputed point,
#'   which is blue.
#' @param main,xlab,ylab The title and the labels of the axes.
#' @param xlim,ylim The limits of the axes. By default they include the bands, whether or not those
#'   are drawn. In `"bivariate"` they also include the ellipse and the imputed points.
#' @param cex,cex.main,cex.txt,cex.lab The sizes of the points, the title, the names of rows and the
#'   labels of the axes.
#' @param line The distance of the axis labels from the plot, in lines of text.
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
  check_fit(cellout, "cellout")
  style <- check_style(mget(names(style_checks), environment()))
  scene <- if (check_choice(type, "type", scatter_types) == "bivariate") {
    bivariate_scene(cellout, horizvar, vertivar)
  } else {
    variable_scene(cellout, type, whichvar)
  }
  rows <- rows_of_fit(cellout)
  ids <- if (!is.null(ids)) choose_rows(rows, ids, "ids")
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

check_limits <- function(value, name) {
  if (!is.numeric(value) || length(value) != 2L || !all(is.finite(value))) {
    wrong_argument(name, "two finite numbers", value)
  }
  value
}

check_label <- function(value, name) {
  if (!is.atomic(value) && !is.language(value)) {
    wrong_argument(name, "text or an expression", value)
  }
  value
}

# A size for all points, or one for each.
check_sizes <- function(value, name) {
  if (!is.numeric(value) || length(value) == 0L || !all(is.finite(value) & value >= 0)) {
    wrong_argument(name, "numbers of at least 0", value)
  }
  value
}

style_checks <- list(
  hband = optional(check_flag), vband = optional(check_flag), drawellipse = check_flag,
  opacity = check_share, identify = check_flag, labelpoints = check_flag, vlines = check_flag,
  clines = check_flag, main = optional(check_label), xlab = optional(check_label),
  ylab = optional(check_label), xlim = optional(check_limits), ylim = optional(check_limits),
  cex = check_sizes, cex.main = check_positive, cex.txt = check_positive, cex.lab = check_positive,
  line = check_number
)

check_style <- function(style) {
  Map(function(check, value, name) check(value, name), style_checks, style, names(style))
}
