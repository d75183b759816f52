#' The rules of a table, and the gaps that stay gaps
#'
#' [inspect_cells()] looks for the sums, orders and constants that a table obeys. A row that breaks
#' such a rule gets a flag, and [repair_cells()] never breaks one. The argument `rules` adds your
#' own, and drops those that you do not want.
#'
#' @section The rules that are found:
#' * **Sums**, such as `a + b == total`, that hold in nearly all complete rows. There may be any
#'   number of parts, and the total may be a constant. If the cells were rounded, a sum may miss by
#'   half a unit in the last decimal of each. Three shares with one decimal may add up to 99.9.
#' * **Orders**, such as `low <= high`, that hold in at least 30 rows although the ranges of the
#'   two columns overlap. At most 2,000 are kept.
#' * **Constants**, such as `constant(height, by = person)`: nearly all rows of each category have
#'   the same value. `constant(co2, by = fuel, everywhere = FALSE)` says that the rows of some
#'   categories share a value that is rare in the others. That rule fills gaps and flags nothing.
#'
#' Products, ratios and weighted sums are not looked for. Beyond 128 numeric columns, a sum is found
#' only if its columns are adjacent or its total correlates clearly with a part.
#'
#' The field `rules` of the inspection has a row for each rule: the `rule` as R code, its `kind`,
#' its `status`, and the numbers of rows in which it could be `checked` and is `broken`. The status
#' is one of these:
#' * `"found"`: chance cannot explain the rule.
#' * `"tentative"`: it may be an accident. It flags no cell, but a repair keeps it.
#' * `"stated"`: you gave it.
#'
#' Two correlated columns are often in order by accident. So an order is tentative unless the
#' differences between its columns stop abruptly, where they would otherwise thin out. A sum is
#' tentative if many rows miss it in the same direction, as when the table lacks a rare part. A
#' value that changes for good within a category is no constant.
#'
#' @section What a rule does:
#' * **It flags.** A row that breaks it gets a flag on its likeliest cell, however small the
#'   difference. If a total is off by 1, any of its cells may be the wrong one. The `probability` of
#'   the flagged cell is then low, and by default it is not replaced.
#' * **It gives exact values.** The one gap or error in a sum, and any in a constant, gets the value
#'   that the rule implies, with an interval of no width. New rows get the constant that their
#'   category had in the inspected table.
#' * **It confirms.** A cell is not flagged if its sum holds, or if the other rows of its category
#'   have the same constant. So an error that was made before a total was computed goes unnoticed.
#'   Drop the rule to look for such errors. With `by` or `time`, a sum of which several cells are
#'   flagged confirms none, since the whole row may be out of place.
#' * **It binds the repair.** The new cells of a row or a category are moved together, as little as
#'   the rules allow. A cell that has no such value stays as it is, and [plan_repairs()] says so.
#'
#' @section Adding and dropping rules:
#' Give `rules` as one-sided formulas, as an [expression()] or as text, or as a list of these. A
#' rule is a condition on the cells of one row, and is not checked where it gives `NA`.
#' `if (a) b` says that `b` holds in the rows where `a` does. `constant(x, by = g)` says that `x`
#' has one value in each category of `g`.
#'
#' A rule can use any column, the functions of base R, and others as `package::name()`. A variable
#' that is no column is replaced by its present value. Linear equations and inequalities are solved
#' exactly and together. Any other rule is mended one cell at a time: by its formula, if it has the
#' form `x == ...`, and else by a search near the expected value.
#'
#' The entry `drop` of a list names rules that were found, and are not to be used. `drop = TRUE`
#' drops them all, so that only yours count. `rules = FALSE` uses none.
#'
#' @section Structural gaps:
#' Not every gap is a value that was lost. [repair_cells()] leaves a gap in these cases, unless its
#' `what` includes `"structural"`:
#' * Its category never has the column, as men have no pregnancies. The category needs 20 rows, or
#'   5 if the column has few other gaps and there are at most 20 categories.
#' * Another column predicts the gap: at least 20 rows beyond some threshold, and 98% of them, have
#'   it, as children have no income.
#' * Fewer than a tenth of the column's other cells are known.
#' * The row is empty, and has neither a subject nor a time to be filled from.
#' * The gap has a declared reason: one of haven's `na_values`, or a tagged `NA`.
#' * The column's role is context.
#'
#' The first three are learned from the inspected table, and hold for new rows too. Every gap still
#' has its `expected` value.
#'
#' @examples
#' set.seed(1)
#' bills <- data.frame(food = round(rlnorm(100, 3, 0.4), 2), drink = round(rlnorm(100, 2, 0.4), 2))
#' bills$total <- bills$food + bills$drink
#' bills$food[1] <- 10 * bills$food[1]
#' bills$drink[2] <- NA
#'
#' inspection <- inspect_cells(bills)
#' inspection$rules
#' head(repair_cells(inspection), 2)
#'
#' inspect_cells(bills, rules = list(~ drink <= 20, drop = "food + drink == total"))$rules
#' @name inspection-rules
NULL
