#' The cellwise minimum covariance determinant estimator
#'
#' Estimates a centre and a covariance matrix that single outlying cells cannot disturb, flags those
#' cells, and predicts what they should have been. The arguments and the results are those of
#' `cellMCD()` in the package cellWise, version 2.5.7, apart from the ties described below.
#' [cellMCD-method] has the rules of the estimator in full.
#'
#' The method assumes that each column is roughly Gaussian apart from its outliers, and it needs many
#' rows per column. It warns below 5, but even at 5 it flags several times too many cells of clean
#' new rows. For a table with skewed columns, spikes or groups, use [inspect_cells()].
#'
#' @param X A matrix or a data frame, with a row for each case. A cell that is `NA`, `NaN` or
#'   infinite is treated as missing. Columns that are not numeric are set aside: see the section on
#'   tables. The limits are 1,000 numeric columns and 2 billion cells.
#' @param alpha The share of the cells of each column that stay unflagged, at least. Values from 0.5
#'   up are sensible. A column is *crowded* if more than the share `1 - alpha` of its cells are
#'   missing or marginally outlying. In such a column `alpha` applies only to the remaining cells.
#' @param quant The probability that sets the cutoff: a cell is flagged when its squared residual is
#'   beyond about `qchisq(quant, 1)`.
#' @param crit The tolerance for convergence. The steps end when no entry of the standardised
#'   covariance matrix changes by more than this.
#' @param noCits The maximum number of concentration steps.
#' @param lmin The lower bound on the eigenvalues of the standardised covariance matrix. It must be
#'   at least `1e-6`, and below 1.
#' @param fixedCenter Whether to hold the centre at 0. A list in this place is taken as `checkPars`,
#'   which was the seventh argument up to cellWise 2.5.3.
#' @param checkPars A list of options for screening the table:
#'   * `coreOnly` (`FALSE`): set nothing aside but the columns that are not numeric, and keep the
#'     names as they are.
#'   * `fracNA` (0.5): set aside rows and columns with a larger share of missing cells.
#'   * `numDiscrete` (5): set aside columns with this many distinct values or fewer.
#'   * `precScale` (`1e-12`): set aside columns whose scale is this small or smaller.
#'   * `silent` (`FALSE`): print no report and show no progress. Warnings still come.
#' @param control Further options, from [cellMCD_control()].
#'
#' @return A list of class `"cellMCD"`. It is plain data, which [saveRDS()] keeps whole. Its rows
#'   and columns are those that were not set aside, named as [data.frame()] would name them.
#'   * `mu`: the centre.
#'   * `S`, `raw.S`: two covariance matrices. See the section on them.
#'   * `W`: a matrix with 0 for each flagged cell and 1 for the others. Missing cells count as
#'     flagged.
#'   * `preds`, `csds`: the conditional mean and standard deviation of each cell, given the other
#'     unflagged cells of its row.
#'   * `Ximp`: the imputed table, which is `X` with `preds` in the flagged cells. Intervals from
#'     it are far too narrow: for an analysis, use [draw_tables()].
#'   * `Zres`: the standardised residuals, `(X - preds) / csds`.
#'   * `locsca`: the robust location `loc` and the `scale` of each column on its own. These
#'     *marginal* estimates standardise the columns.
#'   * `nosteps`: the number of concentration steps.
#'   * `X`: the rows and columns that were fitted, with `NA` in the missing cells.
#'   * `quant`: the argument.
#'   * `objective`: the value of the objective in standardised units, at the start and after each
#'     step.
#'   * `converged`: `FALSE` if the steps ended because they reached `noCits`.
#'   * `penalty`, `h`: for each column, the penalty for flagging a cell, and the minimum number of
#'     unflagged cells.
#'   * `rowInAnalysis`, `colInAnalysis`: the numbers of the fitted rows and columns in your table.
#'     A matrix inside a data frame counts as several columns.
#'   * `set_aside`: a data frame of the other rows and columns, with their `kind`, `index` and
#'     `name`, and the `reason`.
#'   * `binding`: a list. `coverage` tells whether each column would have had more flags if `alpha`
#'     had allowed it, and `floor` whether an eigenvalue was raised to `lmin`.
#'   * `starts`: a data frame with the `objective`, `nosteps` and `converged` of each `start`, and
#'     which was `best`.
#'   * `reweighting`: `NULL`, or the `steps` of the reweighting and whether it `converged`.
#'   * `cov`, `center`, `n.obs`: `raw.S`, `mu` and `NA`, for functions that take a covariance list.
#'     See [cellMCD-conventions].
#'   * `diagnoses`: a data frame of what may make the fit misleading. See [cellMCD-diagnoses].
#'   * `input`, `format`: for the package's own use.
#'
#'   With `cellMCD_control(refine = TRUE)` the fit also has `probability`, `row_probability`,
#'   `outlier_share` and `refinement`, and `S` equals `raw.S`. See [cellMCD-refinement].
#'
#'   With `cellMCD_control(cells = FALSE)` the fit lacks all that grows with the rows: `W`, `preds`,
#'   `csds`, `Ximp`, `Zres`, `X`, `rowInAnalysis`, and the rows in `set_aside`.
#'
#' @section The two covariance matrices:
#' `raw.S` is the estimator of the paper, and the one behind the flags and the predictions. It is
#' the more accurate of the two when there are outliers, so use it unless you have a reason not to.
#'
#' `S` has the same correlations, but its standard deviations are the marginal scales in `locsca`.
#' It is the better one in a large table with hardly any outliers, where `raw.S` is a few percent
#' too small. `vignette("simulation", package = "cellmcd")` measures both. In both, the correlations
#' are a little too strong, since the estimator cuts off the tails. [confint.cellMCD()] gives
#' intervals for the true ones.
#'
#' @section Tables:
#' `X` may also be a tibble, a data.table, a sparse matrix, or an xts or zoo series, whose times
#' become the row names. The fit keeps its own copy, so sorting your table later does not affect it.
#'
#' | class of a column | how it is read |
#' |---|---|
#' | `units` | its numbers. [predict.cellMCD()] converts new rows to the same unit. |
#' | lubridate's periods, durations and intervals; `ITime` | seconds |
#' | `integer64` | its values |
#' | haven's labelled numbers | their values. Codes that SPSS declares as missing are missing. |
#' | dates, `difftime`, `hms`, `Surv`, `circular`, factors, text, logical | set aside |
#' | any other | its stored numbers. It is set aside if `as.double()` gives other ones. |
#'
#' @section Ties:
#' The marginal scale starts from the tightest half of a column. In a column of whole numbers with
#' few distinct values, several halves can be equally tight. cellWise then takes the one that
#' rounding error favours, so its result changes with the units. This package averages them, and
#' gets the same result in any units. The two can differ much: for the first three columns of
#' `robustbase::salinity`, `S[2, 2]` is 4.19 here and 2.89 in cellWise.
#'
#' @section Errors and warnings:
#' They have the classes `"cellmcd_error"` and `"cellmcd_warning"`. [cellMCD-diagnoses] lists the
#' warnings.
#'
#' @references Raymaekers, J. and Rousseeuw, P. J. (2024). The cellwise minimum covariance
#'   determinant estimator. *Journal of the American Statistical Association*, 119(548), 2610-2621.
#'   \doi{10.1080/01621459.2023.2267777}
#' @seealso [inspect_cells()], [summary.cellMCD()], [plot.cellMCD()], [predict.cellMCD()],
#'   [tidy.cellMCD()], and `vignette("topgear", package = "cellmcd")`.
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
  fit <- fit_table(table, settings, X)
  if (!settings$silent) {
    hint(report(fit))
  }
  fit
}
