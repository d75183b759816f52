#' The cellwise minimum covariance determinant estimator
#'
#' Estimates a centre and a covariance matrix that outlying cells cannot disturb, flags those cells,
#' and predicts what they should have been. The arguments and results are those of cellWise 2.5.7,
#' apart from ties. [cellMCD-method] has the rules.
#'
#' Columns must be roughly Gaussian apart from their outliers: for others, use [inspect_cells()].
#' The fit warns below 5 rows per column, but even at 5 it flags several times too many cells of
#' clean new rows.
#'
#' @param X A matrix or a data frame, of at most 1,000 numeric columns and 2 billion cells. `NA`,
#'   `NaN` and infinite cells are missing.
#' @param alpha The least share of each column that stays unflagged, sensibly 0.5 or more. If more
#'   than `1 - alpha` of a column is missing or marginally outlying, it is *crowded*, and `alpha`
#'   applies to the rest.
#' @param quant A cell is flagged when its squared residual is beyond about `qchisq(quant, 1)`.
#' @param crit The steps end when no entry of the standardised covariance changes by more.
#' @param noCits The maximum number of concentration steps.
#' @param lmin The least eigenvalue of the standardised covariance, from `1e-6` to below 1.
#' @param fixedCenter Whether to hold the centre at 0. A list here is taken as `checkPars`, as up to
#'   cellWise 2.5.3.
#' @param checkPars A list of options for screening the table:
#'   * `coreOnly` (`FALSE`): set nothing aside but the columns that are not numeric, and keep the
#'     names as they are.
#'   * `fracNA` (0.5): set aside rows and columns with a larger share of missing cells.
#'   * `numDiscrete` (5): set aside columns with this many distinct values or fewer.
#'   * `precScale` (`1e-12`): set aside columns whose scale is this small or smaller.
#'   * `silent` (`FALSE`): print no report and show no progress. Warnings still come.
#' @param control Further options, from [cellMCD_control()].
#'
#' @return A list of class `"cellMCD"`, which [saveRDS()] keeps whole. It lacks the rows and columns
#'   that were set aside, and has names as [data.frame()] gives them.
#'   * `mu`, `S`, `raw.S`: the centre, and two covariance matrices.
#'   * `W`: 0 for each flagged or missing cell, and else 1.
#'   * `preds`, `csds`: the mean and standard deviation of each cell, given the other unflagged
#'     cells of its row.
#'   * `Ximp`: `X` with `preds` in the flagged cells. Intervals from it are far too narrow: use
#'     [draw_tables()].
#'   * `Zres`: the residuals `(X - preds) / csds`.
#'   * `locsca`: the *marginal* location `loc` and `scale`, which standardise the columns.
#'   * `X`, `quant`: the fitted cells, and the argument.
#'   * `nosteps`, `converged`: the number of steps, and whether they ended before `noCits`.
#'   * `objective`: in standardised units, at the start and after each step.
#'   * `penalty`, `h`: each column's penalty for a flag, and its least number of unflagged cells.
#'   * `rowInAnalysis`, `colInAnalysis`: the places of the fitted rows and columns in your table. A
#'     matrix in a data frame counts as several columns.
#'   * `set_aside`: the `kind`, `index`, `name` and `reason` of the others.
#'   * `binding`: whether `alpha` limited each column's flags (`coverage`), and `lmin` an eigenvalue
#'     (`floor`).
#'   * `starts`: the `objective`, `nosteps` and `converged` of each `start`, and the `best`.
#'   * `reweighting`: `NULL`, or its `steps` and whether it `converged`.
#'   * `cov`, `center`, `n.obs`: see [cellMCD-conventions].
#'   * `diagnoses`: see [cellMCD-diagnoses], which also lists the warnings.
#'   * `input`, `format`: internal.
#'
#' @section The two covariance matrices:
#' `raw.S` is the paper's estimator, which gives the flags, and the more accurate one among
#' outliers. `S` has the same correlations, and the marginal scales. It is better in a large, nearly
#' clean table, where `raw.S` is a few percent too small. The correlations are a little too strong,
#' since the tails are cut off. [confint.cellMCD()] gives intervals for the true ones.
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
#' In whole numbers with few values, several halves of a column can be equally tight. cellWise takes
#' the one that rounding error favours, so its result changes with the units. We average them. For
#' the first three columns of `robustbase::salinity`, `S[2, 2]` is 4.19 here and 2.89 in cellWise.
#'
#' @section Errors and warnings:
#' They have the classes `"cellmcd_error"` and `"cellmcd_warning"`.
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
