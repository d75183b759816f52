#' Repair cells in a recipe
#'
#' A step for the package recipes. `prep()` learns from the training rows with [inspect_cells()].
#' `bake()` then replaces the flagged cells and the gaps of any rows, as [repair_cells()] does. New
#' rows never change what was learnt.
#'
#' Select at least two numeric columns, since each cell is judged by the others in its row. Select
#' predictors only: an outcome would leak into the repaired predictors, and new rows may lack it.
#' Columns that [inspect_cells()] sets aside, such as identifiers and dummy variables, pass through
#' unchanged, and `tidy()` lists them. Case weights are not used.
#'
#' The trained step keeps the model, but not the training rows. `cutoff` can be tuned with the
#' package tune, by default from 2.5 to 6.
#'
#' @param recipe A recipe, to which the step is added.
#' @param ... Selectors for the columns to repair, as in other steps. Not used by `tidy()`.
#' @param role Not used, because the step makes no new columns.
#' @param trained Whether the step has been trained. `prep()` sets this.
#' @param by Selectors for the columns that divide the rows into groups, such as `site` or
#'   `c(site, year)`. Each row is then compared with its own group.
#' @param what What to replace: `"flagged"` cells, `"missing"` cells, or both.
#' @param cutoff The score beyond which a cell is flagged. `NULL` means the default of
#'   [inspect_cells()].
#' @param options A named list of other arguments of [inspect_cells()]: `transform`, `na_codes` and
#'   `threads`.
#' @param skip Whether `bake()` should skip the step, so that only the training rows are repaired.
#' @param id A name for the step that is unique in the recipe.
#' @param x A step from a recipe.
#' @return The recipe with the step added.
#'
#'   `tidy()` of the step returns a tibble with a row for each selected column: its name in `terms`,
#'   its `transformation`, its numbers of `flagged` and `missing` cells in the training rows, the
#'   reason if it was `set_aside`, and the `id` of the step. Before `prep()`, `terms` has the
#'   selectors and the other values are `NA`.
#' @examplesIf requireNamespace("recipes", quietly = TRUE)
#' cars <- topgear[c("Price", "Weight", "Length", "Width", "Height")]
#' recipe <- recipes::recipe(Price ~ ., cars) |>
#'   step_repair_cells(recipes::all_numeric_predictors()) |>
#'   recipes::prep()
#' recipes::tidy(recipe, number = 1)
#'
#' # The second car has its length in centimetres.
#' new <- data.frame(Length = c(4300L, 430L), Width = 1790L, Height = 1470L, Weight = c(NA, 1300L))
#' recipes::bake(recipe, new)
#' @export
step_repair_cells <- function(recipe, ..., role = NA, trained = FALSE, by = NULL,
                              what = c("flagged", "missing"), cutoff = NULL, options = list(),
                              skip = FALSE, id = recipes::rand_id("repair_cells")) {
  if (!inherits(recipe, "recipe")) {
    wrong_argument("recipe", "a result of `recipes::recipe()`", recipe)
  }
  recipes::add_step(recipe, recipes::step(
    subclass = "repair_cells", terms = rlang::enquos(...), role = role, trained = trained,
    by = rlang::enquos(by), what = check_what(what), cutoff = cutoff,
    options = check_step_options(options), columns = NULL, groups = NULL, inspection = NULL,
    skip = skip, id = id
  ))
}

step_options <- c("transform", "na_codes", "threads")

check_step_options <- function(options) {
  names <- names(options)
  if (!is.list(options) || length(intersect(names, step_options)) != length(options)) {
    wrong_argument(
      "options", c("a list with some of the entries ", enumerate(code(step_options))), options
    )
  }
  options
}

#' @exportS3Method recipes::prep
prep.step_repair_cells <- function(x, training, info = NULL, ...) {
  select <- function(terms) unname(recipes::recipes_eval_select(terms, training, info))
  groups <- select(x$by)
  columns <- setdiff(select(x$terms), groups)
  is_numeric <- vapply(training[columns], is.numeric, NA)
  if (!all(is_numeric)) {
    abort(
      "input", "`step_repair_cells()` needs numeric columns, but the selection has ",
      enumerate(code(columns[!is_numeric])), ". Select with `all_numeric_predictors()`."
    )
  }
  inspection <- if (length(columns) > 0L) train_repairs(x, training[c(columns, groups)], groups)
  x[c("trained", "columns", "groups", "inspection")] <- list(TRUE, columns, groups, inspection)
  x
}

# An inspection without the parts that grow with the rows.
train_repairs <- function(step, table, groups) {
  given <- c(list(by = if (length(groups) > 0L) groups, cutoff = step$cutoff), step$options)
  inspect <- function(...) inspect_cells(table, ..., silent = TRUE)
  inspection <- do.call(inspect, Filter(Negate(is.null), given))
  inspection[inspection_matrices] <- NULL
  inspection$input$table <- NULL
  inspection
}

#' @exportS3Method recipes::bake
bake.step_repair_cells <- function(object, new_data, ...) {
  if (is.null(object$inspection)) {
    return(new_data)
  }
  columns <- object$inspection$columns$column
  needed <- c(columns, object$groups)
  recipes::check_new_data(needed, object, new_data)
  new_data[columns] <- repair_cells(
    object$inspection, new_data[needed], object$what, object$options[["threads"]], silent = TRUE
  )[columns]
  new_data
}

#' @export
print.step_repair_cells <- function(x, width = max(20, getOption("width") - 30), ...) {
  recipes::print_step(x$columns, x$terms, x$trained, "Cell repair for ", width)
  invisible(x)
}

#' @rdname step_repair_cells
#' @exportS3Method generics::tidy step_repair_cells
tidy.step_repair_cells <- function(x, ...) {
  terms <- if (x$trained) x$columns else unname(recipes::sel2char(x$terms))
  inspected <- x$inspection$columns
  others <- x$inspection$set_aside
  at <- match(terms, inspected$column)
  tibble::tibble(
    terms = terms,
    transformation = as.character(inspected$transformation)[at],
    flagged = as.integer(inspected$flagged)[at],
    missing = as.integer(inspected$missing)[at],
    set_aside = as.character(others$reason)[match(terms, others$name)],
    id = x$id
  )
}

#' @exportS3Method generics::required_pkgs
required_pkgs.step_repair_cells <- function(x, ...) { # nolint: object_length_linter.
  "cellmcd"
}

#' @exportS3Method generics::tunable
tunable.step_repair_cells <- function(x, ...) {
  tibble::tibble(
    name = "cutoff", call_info = list(list(pkg = "dials", fun = "threshold", range = c(2.5, 6))),
    source = "recipe", component = "step_repair_cells", component_id = x$id
  )
}
