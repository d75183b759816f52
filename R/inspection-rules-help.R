#' The rules of a table, and the gaps that stay gaps
#'
#' [inspect_cells()] finds the sums, products, orders and constants that a table obeys. A row that
#' breaks one gets a flag, and no repair breaks one.
#'
#' @section The rules that are found:
#' * **Sums** of any number of parts, such as `a + b == total`, within rounding. The total may be a
#'   constant. Weighted sums are not sought. In a very wide table, the columns must be adjacent or
#'   clearly correlated.
#' * **Products and ratios**, with a constant factor and small whole powers, listed with their
#'   rounding: `abs(total - quantity * price) < 0.01`.
#' * **Agreements**, such as `abs(a - b) <= 0.6`. Their `kind` is `"sum"`.
#' * **Orders** of two numbers or dates whose ranges overlap, such as `low <= high`. At most 2,000
#'   are kept.
#' * **Constants**, such as `constant(height, by = person)`. With `everywhere = FALSE`, only some
#'   categories share a value; that fills gaps and flags nothing.
#'
#' The field `rules` has each `rule` as R code, its `kind`, the numbers of rows `checked` and
#' `broken`, and its `status`: `"stated"`, `"found"` or `"tentative"`. A tentative rule may be an
#' accident, as the order of two correlated columns often is. It flags nothing, but a repair keeps
#' it.
#'
#' @section What a rule does:
#' * **It flags** the likeliest cell of a row that breaks it, however small the difference. If any
#'   cell may be the wrong one, the default repair keeps them. A broken rule on dates or labels is a
#'   finding.
#' * **It gives the exact value** of the one gap or error in a sum or product, and of any in a
#'   constant.
#' * **It confirms** its cells, unless one slip explains both a part and its total.
#' * **It binds the repair.** New cells move together, as little as the rules allow. A cell that has
#'   no such value stays.
#'
#' @section Adding and dropping rules:
#' Give `rules` as one-sided formulas, an [expression()], text, or a list of these. A rule is a
#' condition on one row, and is not checked where it gives `NA`. One that looks at other rows, as
#' `sum()` and `max()` do, is an error: use `a + b` or `pmax()`. `if (a) b` says that `b` holds
#' where `a` does. `constant()` and an inspection's field `rules` will do too.
#'
#' A rule can use any column, base R, and `package::name()`. Any other variable is replaced by its
#' present value. Linear rules are solved exactly and together, and products within rounding. Others
#' are mended one cell at a time: by the formula of `x == ...`, or else by a search.
#'
#' The entry `drop` names found rules that are not to be used, or is `TRUE` for all. `rules = FALSE`
#' uses none.
#'
#' @section Structural gaps:
#' No value belongs in these gaps, so a repair fills them only if `what` includes `"structural"`:
#' * Its category never has the column, as men have no pregnancies.
#' * Nearly all rows beyond a threshold of another column have it, as children have no income.
#' * Nearly all of the column is missing, or the column is context.
#' * The row is empty, and has no subject or time.
#' * It is one of haven's `na_values`, or a tagged `NA`.
#'
#' Columns that are missing together in many rows are a finding, which you may also accept.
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
