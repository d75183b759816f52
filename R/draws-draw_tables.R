#' Draw plausible true tables, for intervals that cover
#'
#' Returns `m` versions of your table, each of which could be the true one. They differ where a cell
#' is missing or may be wrong. Analyse each as if it were data, and pool the results by Rubin's
#' rules. One repaired or imputed table hides that doubt, so its intervals are too narrow.
#'
#' The draws obey [set.seed()], whatever the number of threads. See `vignette("intervals")` for a
#' worked example.
#'
#' @section For an inspection:
#' This suits most real tables, and needs the package mice. In each table, a suspect cell is wrong
#' by its probability, and for certain if its row breaks a rule. A slip whose true value is known is
#' undone. mice draws the other wrong cells and the gaps, those of categories too. The values then
#' move as little as the table's [rules][inspection-rules] require.
#'
#' mice takes each value from a similar row, so no draw lies beyond its column's range. It predicts
#' a column linearly from all others but the identifiers, with at most 100 terms, and 3 rows for
#' each. With `by` and `time`, it also uses the subject's other rows and the neighbours in time. An
#' interaction or a curve is weaker in the drawn cells than in the others.
#'
#' A glaring value that may be right stays in some tables, and widens every interval. Look it up,
#' and decide on it in a `plan`.
#'
#' Findings stay unless you `accept` them. So do structural gaps, and gaps in dates, subjects,
#' identifiers, constant columns, and context that most rows lack.
#'
#' Each line of a `plan` is a decision, so delete those that you have not made. A cell that it keeps
#' stays, and a value that you typed is in every table. A cell that it blanks, or replaces by our
#' estimate, is wrong in every table, and its value is drawn. A gap stays only if the plan was to
#' fill it and you kept it.
#'
#' @section For a fit:
#' This suits Gaussian columns, and withstands many outliers. It is data augmentation under the
#' model of the [refinement][cellMCD-refinement], for a plain fit too. Each iteration draws the
#' flags, the true values of the flagged and missing cells, and then the parameters. After the
#' refinement's search, every second iteration gives a table. A row of a bad cluster is drawn whole.
#' The long tail of a skewed column is taken for outliers. Mild outliers leave a small bias, so with
#' tens of thousands of rows the intervals may cover too seldom.
#'
#' Rows that were set aside are drawn too. Columns that were set aside stay as they are, and the
#' draws know nothing of them. Draws for a column of integers are rounded.
#'
#' @param x A fit from [cellMCD()], or an inspection from [inspect_cells()].
#' @param m The number of tables.
#' @param ... Must be empty.
#' @param plan Your decisions, as in [repair_cells()].
#' @param accept The numbers of the findings that are errors, or `TRUE` for all.
#' @param threads The maximum number of threads. See [cellMCD_control()].
#' @param silent Whether to hide the message, and the progress of a long computation.
#' @return A list of `m` tables, in the shape and the classes of yours. `mitools::imputationList()`
#'   takes it as it is.
#' @seealso [confint.cellMCD()] for the centre and the correlations of a fit.
#' @examplesIf requireNamespace("mice")
#' set.seed(1)
#' tables <- draw_tables(inspect_cells(airquality), m = 5)
#' models <- lapply(tables, function(table) lm(Ozone ~ Wind + Temp, table))
#' summary(mice::pool(models), conf.int = TRUE)
#' @export
draw_tables <- function(x, m = 20, ...) {
  if (missing(x) || !inherits(x, c("cellMCD", "cell_inspection"))) {
    wrong_argument("x", "a result of `cellMCD()` or `inspect_cells()`", if (!missing(x)) x)
  }
  UseMethod("draw_tables")
}
