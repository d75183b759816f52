#' The cellwise minimum covariance determinant estimator
#'
#' Estimates a centre and a covariance matrix that single outlying cells cannot disturb, flags those
#' cells, and predicts what they should have been. The arguments and the results are those of
#' `cellMCD()` in the package cellWise, version 2.5.7. The method assumes that each column is
#' roughly Gaussian apart from its outliers, so transform skewed columns first, and it needs about
#' 5 rows per column. [cellMCD-method] has its rules in full.
#'
#' @param X A matrix or a data frame, with a row for each case. A cell that is `NA`, `NaN` or
#'   infinite is missing. Columns that are not numeric are set aside. The limits are 1,000 numeric
#'   columns and 2 billion cells.
#' @param alpha The share of each column that must stay unflagged. From 0.5 up is sensible.
#' @param quant The probability of the chi-squared cutoff beyond which a cell is flagged.
#' @param crit The steps end when no entry of the standardised covariance changes by more.
#' @param noCits The most concentration steps.
#' @param lmin The floor under the eigenvalues of the standardised covariance: at least `1e-6`, and
#'   below 1.
#' @param fixedCenter Whether to hold the centre at 0. A list in this place is taken as `checkPars`,
#'   which was the seventh argument up to cellWise 2.5.3.
#' @param checkPars A list of options for screening the table:
#'   * `coreOnly` (`FALSE`): skip screening, and keep the names as they are.
#'   * `fracNA` (0.5): set aside rows and columns with a larger share of missing cells.
#'   * `numDiscrete` (5): set aside columns with this many distinct values or fewer.
#'   * `precScale` (`1e-12`): set aside columns whose scale is no larger.
#'   * `silent` (`FALSE`): print no report and show no progress. Warnings still come.
#' @param control Further options, from [cellMCD_control()].
#'
#' @return A list of class `"cellMCD"`: plain data, which [saveRDS()] keeps whole. Its rows and
#'   columns are those that screening kept, with the names that [data.frame()] gives them.
#'   * `mu`: the centre.
#'   * `S`: the covariance matrix, with the correlations of `raw.S` and the marginal scales.
#'   * `W`: 0 for each flagged cell and 1 for the others. Missing cells count as flagged.
#'   * `preds`, `csds`: the conditional mean and standard deviation of each cell, given the other
#'     unflagged cells of its row.
#'   * `Ximp`: `X`, with `preds` in the flagged cells.
#'   * `Zres`: the standardised residuals, `(X - preds) / csds`.
#'   * `raw.S`: the covariance estimator of the paper. It is the more accurate one when there are
#'     outliers. In a large clean table it is a few percent too small, and `S` is less biased.
#'   * `locsca`: the marginal `loc` and `scale` that standardise each column.
#'   * `nosteps`: the number of concentration steps.
#'   * `X`: the screened table, with `NA` in the missing cells.
#'   * `quant`: the argument.
#'   * `objective`: its value in standardised units, at the start and after each step.
#'   * `converged`: `FALSE` if the steps ended at `noCits`.
#'   * `penalty`, `h`: for each column, the price of a flag and the fewest cells to leave unflagged.
#'   * `rowInAnalysis`, `colInAnalysis`: the indices of the kept rows and columns. A matrix column
#'     of a data frame counts as its own columns.
#'   * `set_aside`: a data frame with the `kind`, `index`, `name` and `reason` of the others.
#'   * `binding`: whether the last step met the `coverage` constraint, for each column, and the
#'     eigenvalue `floor`.
#'   * `starts`: a data frame with the `objective`, `nosteps` and `converged` of each `start`, and
#'     which was `best`.
#'   * `reweighting`: `NULL`, or the `steps` of the reweighting and whether it `converged`.
#'   * `input`, `format`: for the package's own use.
#'   * `cov`, `center`, `n.obs`: `raw.S`, `mu` and the number of rows, under the names that
#'     [princomp()], [factanal()] and `robustbase::covPlot()` look for.
#'
#' @section Errors and warnings:
#' They have the classes `"cellmcd_error"` and `"cellmcd_warning"`. A fit comes with a warning if
#' there are fewer than 5 rows per column, a column is crowded (see [cellMCD_control()]), two
#' columns are never observed together, or a text column seems to hold numbers.
#'
#' @references Raymaekers, J. and Rousseeuw, P. J. (2024). The cellwise minimum covariance
#'   determinant estimator. *Journal of the American Statistical Association*, 119(548), 2610-2621.
#'   \doi{10.1080/01621459.2023.2267777}
#' @seealso [summary.cellMCD()], [plot.cellMCD()], [predict.cellMCD()], [tidy.cellMCD()], and
#'   `vignette("topgear", package = "cellmcd")`.
#' @examples
#' cars <- with(topgear, cbind(Weight, Length, Width, Height, logBHP = log(BHP)))
#' rownames(cars) <- rownames(topgear)
#' fit <- cellMCD(cars)
#' fit$mu
#'
#' # The Peugeot 107 is listed at 210 kg.
#' rbind(listed = fit$X["Peugeot 107", ], imputed = fit$Ximp["Peugeot 107", ])
#' @export
cellMCD <- function(X, alpha = 0.75, quant = 0.99, crit = 1e-4, noCits = 100, lmin = 1e-4,
                    fixedCenter = FALSE, checkPars = list(), control = cellMCD_control()) {
  if (missing(X)) {
    X <- NULL
  }
  if (is.list(fixedCenter) && missing(checkPars)) {
    checkPars <- fixedCenter
    fixedCenter <- FALSE
  }
  settings <- checked_settings(list(alpha, quant, crit, noCits, lmin, fixedCenter), checkPars)
  if (missing(control)) {
    table <- read_table(X)
  } else {
    control <- check_control(control)
    table <- read_table(X)
    settings[names(control)] <- match_given(control, table)
  }
  fit <- finish_fit(run_engine(engine_fit, table$values, settings), table, settings, X)
  if (!settings$silent) {
    report(fit)
  }
  fit
}
