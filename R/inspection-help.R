#' Find the wrong cells of a real table
#'
#' Compares each cell with what the rest of its row leads one to expect, and flags the cells that
#' are far off. Unlike [cellMCD()], it does not need Gaussian columns: they may be skewed, bounded,
#' clustered or full of zeros. It needs no argument but the table. [repair_cells()] then replaces
#' the flagged cells and fills the gaps.
#'
#' Each column is first transformed to be roughly Gaussian. The cellwise MCD of the transformed
#' table is the start for a more flexible model, which gives each cell its expected value.
#' [inspection-method] has the details.
#'
#' A flag says that a value is surprising, not that it is wrong. Look at the worst cells before you
#' repair them.
#'
#' @param data A matrix or a data frame, with a row for each case. A cell that is `NA`, `NaN` or
#'   infinite is a gap.
#' @param columns The columns to inspect, by name or by number. By default these are all numeric
#'   columns, except identifiers and those with 5 or fewer distinct values. Name an identifier here
#'   to have it inspected after all.
#' @param by The columns that divide the rows into groups, by name or by number. Each row is then
#'   compared with its own group. The groups of a grouped tibble count too.
#' @param transform `TRUE` chooses a transformation for each column, and `FALSE` transforms none.
#'   To choose for yourself, give a named vector such as `c(price = "log", age = "none")`. The
#'   choices are `"auto"`, `"none"`, `"log"` and `"sqrt"`, and a column that is not named gets
#'   `"auto"`. One choice without a name holds for all columns.
#' @param cutoff A cell is flagged if its score is beyond this number, in either direction. The
#'   default flags about 1 in 1,000 cells of a clean Gaussian table. Raise it for fewer flags.
#' @param na_codes Values that mean "missing", such as `c(-999, 9999)`. They count as gaps. A named
#'   list, such as `list(insulin = 0)`, gives the codes of single columns.
#' @param threads The maximum number of threads. See [cellMCD_control()].
#' @param silent Whether to hide the progress of a long computation.
#' @param ... Not used.
#'
#' @return A list of class `"cell_inspection"`: plain data, which [saveRDS()] keeps whole. It has
#'   these matrices, with a row for every row of `data` and a column for each inspected column:
#'   * `score`: how far the cell is from its expected value, in standard deviations on the
#'     transformed scale. It is positive if the cell is too high, and `NA` in a gap.
#'   * `flagged`: whether the score is beyond `cutoff`. A gap is not flagged.
#'   * `observed`: the data, with `NA` in the gaps.
#'   * `expected`: the median of the cell, given the other unflagged cells of its row.
#'   * `lower`, `upper`: a 95% interval for the cell.
#'
#'   All but the first two are in the units of the data. These data frames tell what was done:
#'   * `columns`: the `transformation` of each inspected `column`, and its numbers of cells that are
#'     `missing` (of which so many were `infinite` or `coded`) and `flagged`.
#'   * `spikes`: each `value` that many cells of a `column` share, its `share`, and whether it is
#'     `flagged`. If it is a spike in one group only, `group` names that.
#'   * `clusters`: each `column` whose unflagged values fall into two clusters far apart, a `value`
#'     between them, and the `share` above it. The smaller cluster is too large to be flagged, but
#'     may be in other units. With groups, no clusters are looked for.
#'   * `set_aside`: the columns that were not inspected, with the `reason`, as in [cellMCD()].
#'   * `groups`: `NULL`, or for each `group` its number of `rows` and its `model`.
#'
#'   `cutoff` is the argument. `model`, `input` and `format` are for the package's own use.
#'
#' @section Spikes:
#' A spike is a value that at least 6% of a column's cells share, and far more than share the values
#' next to it: the zeros of an amount, or a cap. Its cells are not flagged, and the other cells are
#' judged without them. A spike may also be a code for "missing", which only you can know. If it is,
#' pass it as `na_codes`.
#'
#' A spike that cannot be a measurement, such as -999 among ages, is flagged. A spike at zero never
#' is, since zero is a real value of many quantities.
#'
#' @section Groups:
#' The field `groups` records which of three models each group got.
#' * `"own"`: a group with at least 30 rows, and 5 rows per column, is inspected on its own.
#' * `"borrowed"`: a smaller group keeps its own centre, and borrows the spreads and relations
#'   within all groups. So does a group in which a column has too few distinct values.
#' * `"whole table"`: a group of 1 or 2 rows is compared with the table as a whole. So is a group
#'   that [predict()][predict.cell_inspection] has not seen.
#'
#' @seealso [repair_cells()], [print.cell_inspection()], [plot.cell_inspection()],
#'   [summary.cell_inspection()], [predict.cell_inspection()], and
#'   `vignette("cleaning", package = "cellmcd")`.
#' @examples
#' cars <- topgear[c("Price", "BHP", "Torque", "Acceleration", "TopSpeed", "Weight", "Length")]
#' inspection <- inspect_cells(cars)
#' inspection
#'
#' # An acceleration time of 0 means that it is not known.
#' inspection <- inspect_cells(cars, na_codes = list(Acceleration = 0))
#' repair_cells(inspection)[c("Peugeot 107", "Renault Twizy"), ]
#'
#' # Compare each flower with its own species.
#' inspect_cells(iris, by = "Species")
#' @name inspect_cells
NULL
