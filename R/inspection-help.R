#' Find the wrong cells of a real table
#'
#' Compares each cell with what the rest of the table leads one to expect, and flags the cells that
#' are far off. Each flag comes with the probability that the cell is wrong, and with a likely
#' cause. Unlike [cellMCD()], this does not need Gaussian columns: they may be skewed, bounded,
#' clustered or full of zeros, and may stand beside text, dates and identifiers.
#'
#' Only `data` is needed. If the rows are repeated measurements or a series, also give `by` and
#' `time`, so that each cell is compared with its own subject and its neighbours in time. To judge
#' each day's rows by what was learned from a good period, give its inspection as `reference`.
#'
#' A flag says that a value is surprising, not that it is wrong. Each flagged cell is a likely
#' *error*, part of a *finding* such as a run of high readings, or only *unusual*. Review them with
#' [plan_repairs()] or [write_report()]. [repair_cells()] then replaces the errors, and the findings
#' that you accept. [inspection-method] explains the method, and says where it fails.
#'
#' @param data A matrix or a data frame, with a row for each case. A cell that is `NA`, `NaN` or
#'   infinite is a gap. Read an Excel file with `readxl::read_excel()` first.
#' @param columns The numeric columns to use, by name or by number. By default all are used, each in
#'   the role that suits it. If you choose some, the other numeric columns take no part unless they
#'   are in `by`, `time` or `roles`. Categories still serve as context.
#' @param by The columns that name each row's subject or group, by name or by number. The groups of
#'   a grouped tibble count too. See the section on groups.
#' @param transform `TRUE` chooses a transformation for each column, and `FALSE` transforms none.
#'   To choose for yourself, give a named vector such as `c(price = "log", age = "none")`. The
#'   choices are `"auto"`, `"none"`, `"log"` and `"sqrt"`, and a column that is not named gets
#'   `"auto"`. One choice without a name holds for all columns.
#' @param cutoff A cell is flagged if its score is beyond this number, in either direction. Raise it
#'   for fewer flags. In simulated tables without errors, the default flags fewer than 1 in 1,000
#'   cells, but 2 or 3 if the table has only 40 rows.
#' @param na_codes Values that mean "missing", such as `c(-999, 9999)`. They count as gaps. A named
#'   list, such as `list(insulin = 0)`, gives the codes of single columns.
#' @param threads The maximum number of threads. See [cellMCD_control()].
#' @param silent Whether to hide the progress of a long computation.
#' @param ... Not used.
#' @param time The column that orders the rows in time, within each group of `by`. It may hold
#'   dates, times, numbers, an ordered factor, or text such as `"2024-03-31 14:15"`.
#' @param roles The roles of any columns for which you want to decide yourself, such as
#'   `c(dose = "context", visits = "count")`. See the section on roles.
#' @param rules Rules to add or to drop, as R expressions, such as
#'   `list(~ low <= high, drop = "a == b")`. `FALSE` uses none. See [inspection-rules].
#' @param reference An earlier inspection, by whose model the rows of `data` are judged. Of the
#'   other arguments, only `cutoff`, `threads` and `silent` can then be given. See the section on
#'   new rows.
#'
#' @return A list of class `"cell_inspection"`: plain data, which [saveRDS()] keeps whole. Its
#'   matrices have a row for every row of `data`. They have a column for each measure and count, and
#'   for numeric context with more than 5 distinct values, whose cells are never flagged.
#'   * `score`: how far the cell is from its expected value, in standard deviations on the
#'     transformed scale. It is positive if the cell is too high, and `NA` in a gap.
#'   * `flagged`: whether the score is beyond `cutoff`, or the cell is blamed for a broken rule, or
#'     is part of an error in several cells, such as a swap, or of a block in other units. So a
#'     flagged cell may have a small score. A gap is not flagged.
#'   * `probability`: the probability that the cell is wrong, or `NA` in a gap.
#'   * `cause`: for a flagged cell, the likeliest way in which it went wrong, and else `NA`.
#'   * `observed`: the data, with `NA` in the gaps.
#'   * `expected`: the median of the cell, given the unflagged cells of its row and its context.
#'   * `lower`, `upper`: a 95% interval for the cell.
#'
#'   The last four are in the units of the data. These data frames tell what was found:
#'   * `roles`: the `role` of every `column` of `data`, and the `reason` for it.
#'   * `columns`: for each `column` of the matrices, its `role`, its `transformation`, and its
#'     numbers of cells that are `missing` (of which so many were `infinite` or `coded`) and
#'     `flagged`.
#'   * `rules`: the sums, products, orders and constants that the table obeys. See
#'     [inspection-rules].
#'   * `findings`: a row for each finding, whose number is that of the row. It has the names of its
#'     columns in `column`, its numbers of `rows` and `cells`, its `kind`, its `probability` of
#'     being wrong, and the `finding` in words. `factor` is how many times too large its cells
#'     look, if one factor fits them, and is else missing. `first` and `last` are its first and last
#'     row, and `direction` says whether its cells are `"higher"` or `"lower"` than expected, or
#'     `"both"`.
#'   * `spikes`: each `value` that many cells of a `column` share, its `share`, and whether it is
#'     `flagged`. (`group` is always `NA`.)
#'   * `clusters`: each `column` whose unflagged values fall into two clusters far apart, a `value`
#'     between them, and the `share` above it. With `by`, no clusters are looked for.
#'   * `set_aside`: the columns that are not in the matrices, with the `reason`, as in [cellMCD()].
#'     Some of them still serve as context.
#'   * `groups`: `NULL`, or for each `group` its number of `rows` and its `model`.
#'
#'   `by` and `time` are the names of those columns, or `NULL`. If the table seems to have a subject
#'   or a time that you did not name, `suggestion` is a sentence with the call to make. `cutoff` is
#'   the argument. The other fields are for the package's own use.
#'
#' @section Errors, findings and unusual values:
#' Errors are accidents, and fall here and there. What really happens tends to show in many cells
#' at once: a heat wave lasts for days, and an electric car differs from the others in several
#' columns. So each flagged cell gets one of three verdicts.
#'
#' | verdict | the cell | the default repair |
#' |---|---|---|
#' | likely error | is more likely wrong than right | replaces it |
#' | finding | is part of one event in many cells | leaves it, and says so |
#' | unusual | is surprising, but more likely right than wrong | leaves it |
#'
#' A surprising value counts as an error if a common slip or a rule explains it, or if the table
#' has many such values, scattered over its columns. A lone surprise with no explanation is usually
#' only unusual, however large its score.
#'
#' A finding has a number, a sentence, and a proposal for each cell. Those whose cells are together
#' farthest from what is expected come first. The `kind` says what the cells have in common:
#'
#' | `kind` | its cells |
#' |---|---|
#' | `"run"` | follow each other in time, or in the table |
#' | `"cycle"` | recur at equal distances in time |
#' | `"moment"` | belong to many subjects at the same time |
#' | `"category"` | crowd into some categories, or into an hour, weekday, day or month |
#' | `"row"` | lie in the same row |
#' | `"value"` | share a value |
#' | `"column"` | crowd into one column |
#' | `"stuck"` | repeat the value before them, as a stuck sensor does |
#' | `"totals"` | are the sums of other rows, and take no part in the inspection |
#' | `"gaps"` | are missing together, in several columns |
#' | `"label"`, `"spelling"` | are labels that look wrong, or misspelt |
#' | `"date"` | are dates that are out of order, or occur twice |
#' | `"rule"` | are labels or dates that break a rule |
#' | `"repeats"` | are whole rows that repeat earlier ones |
#' | `"beyond"` | are new readings beyond the range, such as `Inf` or `">150"` |
#' | `"new value"` | are new, in a column that was constant or had few values |
#'
#' The numbers cannot tell whether such an event is real: a flood and a broken sensor look alike.
#' So its probability is at most 0.5, and you decide. If it is not real, give its number as `accept`
#' to [repair_cells()], [plan_repairs()] or [write_report()]. A few findings are taken for errors,
#' such as a code of -999 in many rows. Their sentence ends with "The repair replaces these cells."
#'
#' @section Roles:
#' Each column gets a role from its values, its class and its name. `print()` lists the roles, and
#' the argument `roles` overrules them.
#'
#' | role | given to | its cells |
#' |---|---|---|
#' | `"measure"` | numbers that vary | are judged, and may be repaired |
#' | `"count"` | whole numbers from 0 up, among which 1, 2 and 3 are not rare | the same |
#' | `"context"` | categories, dates, and numbers that label a row | help to judge the others |
#' | `"identifier"` | serial numbers, and text that hardly repeats | take no part |
#'
#' Numbers are context if they have at most 5 distinct values, are part of a date, have value
#' labels, are case weights of the package hardhat, lie on a grid such as the doses of a trial, or
#' identify the rows together with another column. Context is never changed unasked. A category is
#' used only for the columns that it clearly helps to predict.
#'
#' Whole numbers that are named like an identifier or a phone number are not judged. An angle in
#' degrees, such as a wind direction, is a measure that is flagged only where it lies outside the
#' circle. A column that can play no role, such as a list, is recorded as `"ignored"`.
#'
#' @section Labels and dates:
#' A label or a date that looks wrong is always a finding, with its proposal in the column `text` of
#' the plan. The numbers of its row then stay.
#' * A label is **misspelt** if it differs from a much commoner one in case, spaces or accents, or
#'   by one slip of the keys. Labels of under 4 letters, and their digits, are not searched for
#'   slips.
#' * A label is **wrong** if the numbers of its row fit another category far better, or if the other
#'   rows of its subject all have another. Most exchanged labels cannot be found.
#' * A **date** is in doubt if it breaks the order of its column, or if it is a `time` that occurs
#'   twice where few do. The proposal is a year later or earlier, day and month exchanged, or a date
#'   that the series lacks.
#'
#' Rows that repeat an earlier one in every column are one finding, unless chance explains them.
#' They count once in the learning. The repair never removes a row.
#'
#' @section Numbers as text:
#' A column of text that is mostly numbers is judged, and a note in the printout says how it was
#' read. It may have a word such as `"."` for a gap, one unit as in `"81.2 kg"`, and decimal commas.
#' A repair writes text of the same form. A limit such as `"<0.5"` counts as its number and is never
#' changed. Nor is any other word, or a number in another unit.
#'
#' Text stays text if it has leading zeros, or is whole numbers of one length from 4 digits on, or
#' is a factor of whole numbers. So does a column that you give the role `"context"`.
#'
#' @section Groups:
#' With `by`, each group has its own level in each column, and from 8 rows on its own spread.
#' A small group leans on the others, so groups may have any size. No cell helps to set its own
#' expected value, and an error does not become its group's level. The field `groups` records which
#' model each group got:
#' * `"borrowed"`: the relations between the columns are those of all groups. This is the usual
#'   case.
#' * `"own"`: the group has relations of its own. That needs at least 50 rows and 10 rows per
#'   column, a clearly better fit, and no `time`.
#' * `"whole table"`: the group has one row, or its label is missing.
#'
#' @section Time:
#' With `time`, a cell is also compared with the values before and after it in its series, on the
#' scale of the steps nearby. The rows may be in any order, and the times may be uneven or tied.
#'
#' Text must start with the year, and may end in AM or PM and in an offset such as `+01:00`. In new
#' rows, text without an offset is in the time zone of the inspected column. A time that cannot be
#' read is an error, and so is a plain number among dates. A blank or `NA` is an unknown time.
#'
#' A jump to a new level that lasts is no error. If the series soon returns to its old level, the
#' readings in between are flagged, although they agree with each other. They may be a fault or a
#' real event, such as a flood or a strike. So they are a finding, and so is a peak that recurs.
#'
#' Rows that follow each other and together differ from the rest are a finding too, even if no
#' single cell is flagged. Without `time`, the order of the table counts. The cells of such a run
#' have lines in the plan, and accepting it takes the shift out of them.
#'
#' @section New rows:
#' `inspect_cells(today, reference = inspection)` judges new rows by the model, the roles and the
#' rules of an earlier inspection, which never changes. The result is an inspection like any other.
#' The argument `newdata` of other functions is short for it. The new rows need the measures and the
#' counts, which are matched as in [predict.cellMCD()].
#'
#' A drift or a new level is a finding once it has lasted for 4 rows or more, so pass the last weeks
#' together and not one day alone. With `time`, each series goes on from the end of the reference.
#' Without it, the score of a cell does not depend on the other new rows.
#'
#' A group or a category that the reference has not seen, or a column of them that is absent, draws
#' one warning. A surprising value may be usual in such a row, so it is a finding. It is an error
#' only if the other rows of its new category are ordinary.
#'
#' A number in a column that was constant is a finding if it differs. In one that had few values, it
#' must lie farther outside their range than that is wide.
#'
#' @section Causes:
#' A surprising value may be an error, or a right value from a long tail. `probability` weighs the
#' two. It is high if undoing a common slip gives just the expected value, or if the column's other
#' values leave no room for such a tail. The shares of the slips are learned from the table.
#'
#' | `cause` | what seems to have happened | the proposed value |
#' |---|---|---|
#' | `"decimal"` | the decimal point has moved | the slip undone |
#' | `"unit"` | other units, such as pounds for kg or Fahrenheit for Celsius | the slip undone |
#' | `"sign"` | the sign is wrong | the slip undone |
#' | `"transposed"` | two digits have changed places | the slip undone |
#' | `"digit"` | a digit was lost, added or mistyped | the slip undone |
#' | `"swapped"` | two cells of the row have changed places | the slip undone |
#' | `"shifted"` | the cells of the row have moved by one column | the slip undone |
#' | `"zero"`, `"code"` | 0, or a code such as 999, stands for "missing" | the expected value |
#' | `"rule"` | it breaks a rule, or was computed from a wrong cell | one that keeps the rule |
#' | `"unknown"` | none of these | the expected value |
#'
#' The cause is judged from the numbers alone, so it may be a unit that the column cannot have. The
#' units are named only if the name or the class of the column suggests them.
#'
#' One error may cover several cells: a swap, a shifted row, or a wrong value and the total that was
#' computed from it. These cells share one probability, and are replaced together or not at all.
#'
#' If a category, a period or a large part of a column seems to be in other units, that is one
#' finding. Its proposals convert the cells.
#'
#' @section Spikes:
#' A spike is a value that a good part of a column's cells share, and far more than share the values
#' next to it: the zeros of an amount, or a cap. Its cells are not flagged, and the other cells are
#' judged without them. A spike may also be a code for "missing", which only you can know. If it is,
#' pass it as `na_codes`.
#'
#' A spike that cannot be a measurement, such as -999 among ages, is flagged. A spike at zero never
#' is, since zero is a real value of many quantities.
#'
#' @seealso [print.cell_inspection()], [plot.cell_inspection()], [summary.cell_inspection()],
#'   [predict.cell_inspection()], and `vignette("cleaning", package = "cellmcd")`.
#' @examples
#' cars <- topgear[c("Price", "BHP", "Torque", "Acceleration", "TopSpeed", "Weight", "Length")]
#' inspect_cells(cars)
#'
#' # An acceleration time of 0 means that it is not known.
#' inspection <- inspect_cells(cars, na_codes = list(Acceleration = 0))
#' repair_cells(inspection)["Renault Twizy", ]
#'
#' # Four years of the Nile are ten times too high. That is one finding, which we accept.
#' nile <- data.frame(year = 1871:1970, flow = as.numeric(Nile))
#' nile$flow[60:63] <- 10 * nile$flow[60:63]
#' inspection <- inspect_cells(nile, time = "year")
#' inspection$findings$finding
#' repair_cells(inspection, accept = 1)[59:64, ]
#'
#' # Each chick is weighed every other day. Here 136 g is typed as 316 g, which other chicks reach.
#' chicks <- as.data.frame(ChickWeight)
#' chicks$weight[45] <- 316
#' inspection <- inspect_cells(chicks, by = "Chick", time = "Time")
#' tidy(inspection)[1, c("row", "observed", "probability", "cause", "proposed")]
#' inspection$roles
#'
#' # A beaver gets active, and its temperature rises for good.
#' beaver <- data.frame(minute = 10 * seq_along(beaver2$temp), temp = beaver2$temp)
#' resting <- inspect_cells(beaver[1:32, ], time = "minute")
#' inspect_cells(beaver[33:100, ], reference = resting)$findings$finding
#' @name inspect_cells
NULL
