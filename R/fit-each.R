#' Fit many tables in one call
#'
#' Gives the fits of `lapply(tables, cellMCD)` in less time: each thread fits whole tables, while R
#' prepares the next ones. Use it for groups, a bootstrap, a permutation test or a simulation. Each
#' fit is identical to the one that [cellMCD()] gives for that table alone.
#'
#' If you need only the estimates, add `control = cellMCD_control(cells = FALSE)`. That is faster
#' again, and each fit then takes a few kilobytes.
#'
#' In an interactive session, a call that takes more than 2 seconds shows how many tables are done.
#' It can be interrupted like any other R code.
#'
#' @param tables A list of matrices or data frames, such as [split()] gives. They may differ in
#'   their rows and their columns.
#' @param checkPars A list of options for screening each table, as in [cellMCD()].
#'   `list(silent = TRUE)` turns off the progress line, and the note that says in which tables rows
#'   or columns were set aside or the steps did not converge.
#' @param fixedCenter Whether to hold the centre at 0.
#' @inheritParams cellMCD
#'
#' @return A list with the length and the names of `tables`. Each entry is a fit of class
#'   `"cellMCD"`, or else the error that stopped that fit, of class `"cellmcd_error"`.
#'
#' @section Errors and warnings:
#' A table that cannot be fitted does not stop the others. A wrong argument stops the call before
#' any table is fitted.
#'
#' The errors and warnings of all tables are summed up in one warning, of class
#' `"cellmcd_warning_each"`. It counts the tables that had each kind, and quotes the first message
#' of each kind. Its field `conditions` has them all: a list with the length and the names of
#' `tables`, in which each entry is the list of that table's conditions, or `NULL`.
#'
#' @seealso [cellMCD_control()] for the number of threads, and
#'   `vignette("large-jobs", package = "cellmcd")`.
#' @examples
#' fits <- cellMCD_each(split(iris[1:3], iris$Species))
#' sapply(fits, function(fit) fit$mu)
#'
#' # The bootstrap standard error of a robust correlation.
#' set.seed(1)
#' cars <- log(as.matrix(topgear[c("Price", "BHP", "Weight")]))
#' samples <- replicate(200, cars[sample(nrow(cars), replace = TRUE), ], simplify = FALSE)
#' fits <- cellMCD_each(
#'   samples, checkPars = list(silent = TRUE), control = cellMCD_control(cells = FALSE)
#' )
#' fits <- Filter(function(fit) inherits(fit, "cellMCD"), fits)
#' sd(sapply(fits, function(fit) cov2cor(fit$S)["Price", "BHP"]))
#' @export
cellMCD_each <- function(tables, alpha = 0.75, quant = 0.99, crit = 1e-4, noCits = 100, lmin = 1e-4,
                         fixedCenter = FALSE, checkPars = list(), control = cellMCD_control()) {
  if (missing(tables)) {
    tables <- NULL
  }
  if (!is.list(tables) || is.data.frame(tables)) {
    wrong_argument("tables", "a list of matrices or data frames, such as `split()` gives", tables)
  }
  settings <- checked_settings(list(alpha, quant, crit, noCits, lmin, fixedCenter), checkPars)
  control <- check_control(control)
  settings[names(control)] <- control
  batch <- fit_batch(tables, settings, control)
  if (!settings$silent) {
    report_batch(batch$fits)
  }
  warn_of_batch(batch$conditions)
  batch$fits
}
