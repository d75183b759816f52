#' Find the wrong cells of a real table
#'
#' Flags the cells that are far from what the rest of the table leads one to expect, each with its
#' probability of being wrong and a likely cause. Columns may be skewed, clustered or full of zeros,
#' and may stand beside text, dates and identifiers. For repeated measurements or a series, also
#' give `by` and `time`.
#'
#' Review the flags with [plan_repairs()] or [write_report()], and apply them with [repair_cells()].
#' [inspection-method] explains the method, and says where it fails.
#'
#' @param data A matrix or a data frame, with a row for each case. A cell that is `NA`, `NaN` or
#'   infinite is a gap. Read an Excel file with `readxl::read_excel()` first.
#' @param columns The numeric columns to use, by name or by number. Other numeric ones then take no
#'   part unless they are in `by`, `time` or `roles`.
#' @param by The columns that name each row's subject or group. The groups of a grouped tibble count
#'   too.
#' @param transform `TRUE` chooses a transformation for each column, and `FALSE` none. Or name your
#'   choices among `"auto"`, `"none"`, `"log"` and `"sqrt"`, as in `c(price = "log")`. One choice
#'   without a name holds for all columns.
#' @param cutoff A cell is flagged if its score is beyond this, in either direction.
#' @param na_codes Values that count as gaps, such as `c(-999, 9999)`, or `list(insulin = 0)` for
#'   single columns.
#' @param threads The maximum number of threads. See [cellMCD_control()].
#' @param silent Whether to hide the progress of a long computation.
#' @param ... Not used.
#' @param time The column that orders the rows of each group: dates, times, numbers, an ordered
#'   factor, or text such as `"2024-03-31 14:15"`.
#' @param roles Roles of your own choice, such as `c(dose = "context")`.
#' @param rules Rules to add or to drop. See [inspection-rules].
#' @param reference An earlier inspection, by which `data` is judged. Only `cutoff`, `threads` and
#'   `silent` can then be given.
#'
#' @return A list of class `"cell_inspection"`, which [saveRDS()] keeps whole. Its matrices have a
#'   column for each measure and count, and for numeric context with more than 5 values.
#'   * `score`: the distance from the expected value, in standard deviations on the transformed
#'     scale.
#'   * `flagged`: whether that is beyond `cutoff`, or the cell is blamed for a broken rule or is
#'     part of a larger error. A gap is not flagged.
#'   * `probability`: that the cell is wrong.
#'   * `cause`: how a flagged cell most likely went wrong.
#'   * `observed`: the data, with `NA` in the gaps.
#'   * `expected`, `lower`, `upper`: the cell's median and 95% interval, given the unflagged cells
#'     of its row and its context.
#'
#'   These data frames tell what was found:
#'   * `roles`: the `role` of every `column`, and the `reason`.
#'   * `columns`: for each `column` of the matrices, its `role`, `transformation`, and numbers of
#'     cells that are `missing` (of which `infinite` or `coded`) and `flagged`.
#'   * `rules`: see [inspection-rules].
#'   * `findings`: each `finding` in words, with its `kind`, `column`, `probability`, numbers of
#'     `rows` and `cells`, and `first` and `last` row. `direction` is `"higher"`, `"lower"` or
#'     `"both"`. `factor` is how many times too large the cells look, if one factor fits.
#'   * `spikes`: each `value` that many cells of a `column` share, its `share`, and whether it is
#'     `flagged`.
#'   * `clusters`: without `by`, each `column` with two clusters far apart, a `value` between them,
#'     and the `share` above it.
#'   * `set_aside`: the columns outside the matrices, as in [cellMCD()].
#'   * `groups`: `NULL`, or each `group` with its number of `rows` and its `model`.
#'
#'   `by`, `time` and `cutoff` record the arguments. `suggestion` is the call to make if the table
#'   seems to have a subject or a time. The other fields are internal.
#'
#' @section Errors, findings and unusual values:
#' Errors are accidents, and fall here and there. What really happens tends to show in many cells at
#' once, as a heat wave does. So each flagged cell is one of these:
#' * A **likely error** is more likely wrong than right, and the repair replaces it. A common slip
#'   or a rule explains it, or the table has many such values.
#' * A **finding** is one event in many cells. A flood and a broken sensor look alike, so its
#'   probability is at most 0.5, and it stays until you `accept` it by its number. The few that
#'   leave no doubt, such as a code of -999, say that the repair replaces them.
#' * An **unusual** value is more likely right, and stays. A lone surprise with no explanation is
#'   usually one, however large its score.
#'
#' The findings that lie farthest from what is expected come first.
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
#' @section Roles:
#' Each column gets a role from its values, class and name.
#'
#' | role | given to | its cells |
#' |---|---|---|
#' | `"measure"` | numbers that vary | are judged, and may be repaired |
#' | `"count"` | whole numbers from 0 up, among which 1, 2 and 3 are not rare | the same |
#' | `"context"` | categories, dates, and numbers that label a row | help to judge the others |
#' | `"identifier"` | serial numbers, and text that hardly repeats | take no part |
#'
#' Numbers are context if they have at most 5 values, are part of a date, have value labels, are
#' hardhat's case weights, lie on a grid as doses do, or help to identify the rows. Context is never
#' changed unasked. Whole numbers named like an identifier or a phone number are not judged. An
#' angle in degrees is flagged only outside the circle. A list is `"ignored"`.
#'
#' @section Labels and dates:
#' These are always findings, with their proposal in the plan's column `text`. The numbers of the
#' row then stay.
#' * A label is **misspelt** if it differs from a much commoner one in case, spaces or accents, or,
#'   from 4 letters on, by one slip of the keys that is not a digit.
#' * A label is **wrong** if its row fits another category far better, or its subject's other rows
#'   all have another.
#' * A **date** is in doubt if it breaks the order of its column, or is a `time` that occurs twice
#'   where few do.
#'
#' Repeated rows are one finding, and count once in the learning. The repair never removes a row.
#'
#' @section Numbers as text:
#' A column of text that is mostly numbers is judged, and the printout says how it was read. It may
#' have `"."` for a gap, one unit as in `"81.2 kg"`, and decimal commas. A repair writes text of the
#' same form, and never changes a word, another unit, or a limit such as `"<0.5"`. Text stays text
#' if it has leading zeros, is whole numbers of one length from 4 digits on, is a factor of whole
#' numbers, or has the role `"context"`.
#'
#' @section Groups:
#' With `by`, each group has its own level in each column, and from 8 rows on its own spread. Groups
#' may have any size. The `model` of a group is `"borrowed"` if the relations between the columns
#' are those of all groups. It is `"own"` if these fit it clearly worse, it has 50 rows and 10 per
#' column, and there is no `time`. It is `"whole table"` for a lone row or a missing label.
#'
#' @section Time:
#' With `time`, a cell is also compared with its neighbours in its series. Rows may be in any order,
#' and times uneven, tied or missing. Text must start with the year, and may end in AM or PM and an
#' offset. A time that cannot be read is an error.
#'
#' A jump to a lasting level is no error. Rows that follow each other and together differ are a
#' finding, even if no cell is flagged. Without `time`, the order of the table counts. Accepting
#' such a run takes the shift out of it.
#'
#' @section New rows:
#' `reference` judges new rows by the model, roles, rules and time zone of an earlier inspection,
#' which never changes. The `newdata` of other functions is short for it. The measures and counts
#' are needed, and are matched as in [predict.cellMCD()].
#'
#' A drift is a finding once it has lasted for 4 rows, so pass the last weeks together. With `time`,
#' each series goes on from the end of the reference. Without it, a cell's score does not depend on
#' the other new rows.
#'
#' An unseen group or category, or an absent column of them, draws one warning. A surprise in such a
#' row is a finding, unless the other rows of its category are ordinary. So is a new number in a
#' constant column, or one far outside a column of few values.
#'
#' @section Causes:
#' | `cause` | what seems to have happened |
#' |---|---|
#' | `"decimal"` | the decimal point has moved |
#' | `"unit"` | other units, such as pounds for kg |
#' | `"sign"` | the sign is wrong |
#' | `"transposed"` | two digits have changed places |
#' | `"digit"` | a digit was lost, added or mistyped |
#' | `"swapped"`, `"shifted"` | two cells have changed places, or the row has moved by one column |
#' | `"zero"`, `"code"` | 0, or a code such as 999, stands for "missing" |
#' | `"rule"` | it breaks a rule, or was computed from a wrong cell |
#' | `"unknown"` | none of these |
#'
#' The proposal undoes the slip or keeps the rule, and is else the expected value. Causes are judged
#' from the numbers alone, so a price may be taken for pounds.
#'
#' @section Spikes:
#' A spike is a value that many cells share, such as the zeros of an amount. The other cells are
#' judged without it. It is flagged only if it cannot be a measurement, as -999 among ages, and
#' never at zero. If it means "missing", pass it as `na_codes`.
#'
#' @seealso [print.cell_inspection()], [plot.cell_inspection()], [summary.cell_inspection()],
#'   [predict.cell_inspection()], and `vignette("cleaning", package = "cellmcd")`.
#' @examples
#' cars <- topgear[c("Price", "BHP", "Acceleration", "TopSpeed", "Weight", "Length")]
#' inspect_cells(cars, na_codes = list(Acceleration = 0))
#'
#' # 136 g is typed as 316 g, which other chicks reach.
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
