#' The rules of a table, and the gaps that stay gaps
#'
#' [inspect_cells()] looks for the sums, products, orders and constants that a table obeys. A row
#' that breaks such a rule gets a flag, and [repair_cells()] never breaks one. The argument `rules`
#' adds your own, and drops those that you do not want.
#'
#' @section The rules that are found:
#' * **Sums**, such as `a + b == total`, that hold in nearly all complete rows. There may be any
#'   number of parts, and the total may be a constant. If the cells were rounded, a sum may miss by
#'   half a unit in the last decimal of each. Three shares with one decimal may add up to 99.9.
#' * **Products and ratios**, such as `total == quantity * price`. They may have a constant factor
#'   and small whole powers, as in `weight == height^2 * bmi`. A product is listed with the room
#'   that rounding leaves it: `abs(total - quantity * price) < 0.01`.
#' * **Agreements** of two columns that measure one thing, such as `abs(a - b) <= 0.6`. Their `kind`
#'   is `"sum"`.
#' * **Orders**, such as `low <= high`, that hold in many rows although the ranges of the two
#'   columns overlap. At most 2,000 are kept. Two columns of dates may have an order too.
#' * **Constants**, such as `constant(height, by = person)`: nearly all rows of each category have
#'   the same value. `constant(co2, by = fuel, everywhere = FALSE)` says that the rows of some
#'   categories share a value that is rare in the others. That rule fills gaps and flags nothing.
#'
#' Weighted sums are not looked for. In a very wide table, a sum is found only if its columns are
#' adjacent or its total correlates clearly with a part.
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
#'   difference. If a total is a little off and no slip explains that, any of its cells may be the
#'   wrong one. The `probability` of the flagged cell is then low, and by default it is kept.
#' * **It gives exact values.** The one gap or error in a sum or a product, and any in a constant,
#'   gets the value that the rule implies, with an interval of no width. New rows get the constant
#'   that their category had in the inspected table.
#' * **It confirms.** A sum or a product that holds speaks for its cells, and so do the other rows
#'   of a category that have the same constant. But an error may be made before a total is computed.
#'   If one slip explains both surprising cells, they are one error, and are repaired together.
#' * **It binds the repair.** The new cells of a row or a category are moved together, as little as
#'   the rules allow. A cell that has no such value stays as it is, and [plan_repairs()] says so.
#'
#' A row that breaks a rule on dates or labels is a finding. Its line in the plan has a proposal in
#' `text` if one slip, or another label of the column, mends the row.
#'
#' @section Adding and dropping rules:
#' Give `rules` as one-sided formulas, as an [expression()] or as text, or as a list of these. A
#' rule is a condition on the cells of one row, and is not checked where it gives `NA`. One that
#' looks at other rows, as `sum()`, `max()` and `cumsum()` do, is an error: use `a + b` or `pmax()`,
#' or put the total in a column. `if (a) b` says that `b` holds in the rows where `a` does.
#' `constant(x, by = g)` says that `x` has one value in each category of `g`. The field `rules` of
#' an inspection will do too: on the same table, `rules = x$rules` changes nothing.
#'
#' A rule can use any column, the functions of base R, and others as `package::name()`. A variable
#' that is no column is replaced by its present value. Linear equations and inequalities are solved
#' exactly and together. An equation of products and ratios holds within rounding, as one that is
#' found does. Any other rule is mended one cell at a time: by its formula, if it has the form
#' `x == ...`, and else by a search near the expected value.
#'
#' The entry `drop` of a list names rules that were found, and are not to be used. `drop = TRUE`
#' drops them all, so that only yours count. `rules = FALSE` uses none.
#'
#' @section Structural gaps:
#' [repair_cells()] fills gaps only if its `what` includes `"missing"`. But not every gap is a value
#' that was lost. These gaps stay even then, unless `what` includes `"structural"`:
#' * Its category never has the column, as men have no pregnancies. The category must have too many
#'   rows for that to be chance.
#' * Another column predicts the gap: nearly all rows beyond some threshold have it, as children
#'   have no income.
#' * Nearly all of the column is missing.
#' * The row is empty, and has neither a subject nor a time to be filled from.
#' * The gap has a declared reason: one of haven's `na_values`, or a tagged `NA`.
#' * The column's role is context.
#'
#' The first three are learned from the inspected table, and hold for new rows too. Columns that are
#' missing together in many rows are a finding, whose gaps are filled if you accept it or ask for
#' `"structural"`. Every gap still has its `expected` value.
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
#' head(repair_cells(inspection, what = c("flagged", "missing")), 2)
#'
#' inspect_cells(bills, rules = list(~ drink <= 20, drop = "food + drink == total"))$rules
#' @name inspection-rules
NULL
