#' Repair cells in a recipe
#'
#' `prep()` learns from the training rows with [inspect_cells()], and keeps the model but not the
#' rows. `bake()` replaces the likely errors of any rows. Select at least two numeric predictors.
#' The other predictors serve as context, while outcomes and case weights take no part.
#'
#' A model cannot take `NA`, so the step fills every gap of its columns. One that is not inspected,
#' such as a dummy, gets its commonest value. Findings stay, unless `threshold` is below their
#' probability.
#'
#' `prep()` warns if an outcome is selected, or is in `by` or `time`. If a column's flags pile up in
#' one class of an outcome, they may mark that class, so they stay, with a warning.
#'
#' tune can tune `cutoff`, which it labels as a margin, from 2.5 to 6, and `threshold` from 0 to 1.
#'
#' @param recipe A recipe, to which the step is added.
#' @param ... Selectors for the columns to repair, as in other steps. Not used by `tidy()`.
#' @param role Not used, because the step makes no new columns.
#' @param trained Whether the step has been trained. `prep()` sets this.
#' @param by Selectors for the columns that divide the rows into groups, such as `site` or
#'   `c(site, year)`. Each row is then compared with its own group.
#' @param what What to replace: `"flagged"` cells, `"missing"` cells, or both. Here the missing
#'   cells include the `"structural"` gaps.
#' @param cutoff The score beyond which a cell is flagged. `NULL` means the default of
#'   [inspect_cells()].
#' @param options A named list of other arguments of [inspect_cells()]: `transform`, `na_codes`,
#'   `roles`, `rules` and `threads`.
#' @param skip Whether `bake()` should skip the step, so that only the training rows are repaired.
#' @param id A name for the step that is unique in the recipe.
#' @param time A selector for the column that orders the rows in time.
#' @param x A step from a recipe.
#' @inheritParams repair_cells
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
                              skip = FALSE, id = recipes::rand_id("repair_cells"),
                              threshold = 0.5, time = NULL) {
  if (!inherits(recipe, "recipe")) {
    wrong_argument("recipe", "a result of `recipes::recipe()`", recipe)
  }
  recipes::add_step(recipe, recipes::step(
    subclass = "repair_cells", terms = rlang::enquos(...), role = role, trained = trained,
    by = rlang::enquos(by), what = check_what(what), cutoff = cutoff,
    options = check_step_options(options), columns = NULL, groups = NULL, inspection = NULL,
    threshold = if (is.call(threshold)) threshold else check_share(threshold, "threshold"),
    time = rlang::enquos(time), clock = NULL, context = NULL, modes = NULL,
    spared = NULL, skip = skip, id = id
  ))
}

check_step_options <- function(options) {
  choices <- c("transform", "na_codes", "roles", "rules", "threads")
  if (!is.list(options) || length(intersect(names(options), choices)) != length(options)) {
    wanted <- c("a list with some of the entries ", enumerate(code(choices)))
    wrong_argument("options", wanted, options)
  }
  options
}

# A trained step has the names of its `columns`, of the `groups`, of the `clock` and of the other
# predictors that are its `context`. One from version 0.2.0 has only the first two, and no `modes`,
# `threshold` or `time`.
#' @exportS3Method recipes::prep
prep.step_repair_cells <- function(x, training, info = NULL, ...) {
  select <- function(terms) {
    if (is.null(terms)) character() else unname(recipes::recipes_eval_select(terms, training, info))
  }
  having <- function(role) intersect(info$variable[info$role %in% role], names(training))
  given_threshold(x)
  groups <- select(x$by)
  clock <- select(x[["time"]])
  columns <- setdiff(select(x$terms), c(groups, clock))
  check_step_columns(training[columns])
  warn_of_outcomes(intersect(having("outcome"), c(columns, groups, clock)))
  others <- setdiff(having("predictor"), c(columns, groups, clock, having("outcome")))
  context <- others[vapply(training[others], can_be_context, NA)]
  x[c("trained", "columns", "groups", "clock", "context")] <-
    list(TRUE, columns, groups, clock, context)
  # A selector would keep the whole environment that it was written in.
  x[c("by", "time")] <- lapply(list(groups, clock), function(names) {
    rlang::new_quosures(list(rlang::new_quosure(names, emptyenv())))
  })
  if (length(columns) == 0L) {
    return(replace(x, c("inspection", "modes"), list(NULL)))
  }
  table <- training[c(columns, groups, clock, context)]
  inspection <- inspect_training(x, table)
  outcomes <- if ("flagged" %in% x$what) training[having("outcome")]
  x["spared"] <- list(piled_columns(inspection, outcomes))
  x$modes <- column_modes(inspection, table, sum(column_owners(table) <= length(columns)))
  x$inspection <- without_rows(inspection)
  x
}

given_threshold <- function(step) {
  check_share(otherwise(step[["threshold"]], 0.5), "threshold")
}

check_step_columns <- function(selected) {
  is_numeric <- vapply(selected, is.numeric, NA)
  if (!all(is_numeric)) {
    abort(
      "input", "`step_repair_cells()` needs numeric columns, but the selection has ",
      enumerate(code(names(selected)[!is_numeric])), ". Select with `all_numeric_predictors()`."
    )
  }
}

can_be_context <- function(column) {
  is.null(dim(column)) &&
    (is_text(column) || is.logical(column) || !is.null(column_numbers(column)))
}

inspect_training <- function(step, table) {
  numeric <- Filter(function(name) !is.null(column_numbers(table[[name]])), step$context)
  given <- c(list(by = step$groups, time = step$clock, cutoff = step$cutoff), step$options)
  unnamed <- setdiff(numeric, names(given[["roles"]]))
  given$roles <- c(given[["roles"]], stats::setNames(rep("context", length(unnamed)), unnamed))
  inspect <- function(...) inspect_cells(table, ..., silent = TRUE)
  withCallingHandlers(
    do.call(inspect, Filter(length, given), quote = TRUE),
    # The selected columns are numeric, so this is about a predictor that is meant to be nominal.
    cellmcd_warning_text = function(warning) invokeRestart("muffleWarning")
  )
}

warn_of_outcomes <- function(outcomes) {
  if (length(outcomes) > 0L) {
    warn(
      "outcome", "`step_repair_cells()` was given the outcome ", enumerate(code(outcomes)),
      ". It will leak into the repaired predictors, so that a model looks better than it is. ",
      "Select with `all_numeric_predictors()`, and keep the outcome out of `by` and `time`."
    )
  }
}

# Flags pile up in a class if this share of its rows has one, if that is so many times the share in
# the other classes, and if chance would do that this rarely.
least_piled_share <- 0.1
least_piled_ratio <- 3
piled_level <- 0.001

# The names of the columns whose flags pile up in a class of one of the `outcomes`.
piled_columns <- function(inspection, outcomes) {
  flagged <- inspection$flagged
  piled <- lapply(names(Filter(is_classes, outcomes)), function(name) {
    classes <- addNA(factor(outcomes[[name]]), ifany = TRUE)
    rows <- tabulate(classes)
    flags <- rowsum(flagged + 0, classes)
    all <- colSums(flags)[col(flags)]
    elsewhere <- (all - flags) / (sum(rows) - rows)
    chance <- stats::phyper(flags - 1, all, sum(rows) - all, rows, lower.tail = FALSE)
    is_piled <- flags / rows >= pmax(least_piled_share, least_piled_ratio * elsewhere) &
      chance * length(flags) < piled_level
    found <- which(is_piled, arr.ind = TRUE)
    columns <- colnames(flagged)[unique(found[, 2L])]
    if (length(columns) > 0L) {
      warn(
        "piled_flags", "The flags of ", enumerate(code(columns)), " pile up in the rows in which ",
        code(name), " is ", enumerate(quoted(levels(classes)[unique(found[, 1L])]), "or"),
        ". These values may be what marks the class, so `step_repair_cells()` replaces no flagged ",
        "cell of ", if (length(columns) == 1L) "that column." else "these columns."
      )
    }
    columns
  })
  unique(unlist(piled))
}

is_classes <- function(outcome) {
  is.null(dim(outcome)) && (is_text(outcome) || is.logical(outcome) ||
    (is.numeric(outcome) && length(unique(outcome)) <= most_categories))
}

# For each of the first `count` flat columns of `table`, its most common `value` and its `unit`. Of
# values that are equally common, the one nearest to the median is taken.
column_modes <- function(inspection, table, count) {
  columns <- flat_columns(table)[seq_len(count)]
  codes <- declared_codes(inspection, table)
  modes <- Map(columns, seq_len(count), f = function(column, j) {
    values <- replace(as.double(column_numbers(column)), codes$row[codes$column == j], NA)
    values <- sort(values[is.finite(values)])
    runs <- rle(values)
    commonest <- runs$values[runs$lengths == max(runs$lengths, 0L)]
    value <- commonest[which.min(abs(commonest - stats::median(values)))][1L]
    list(value = value, unit = column_unit(column))
  })
  empty <- names(Filter(function(mode) is.na(mode$value), modes))
  if (length(empty) > 0L) {
    warn(
      "empty", "`step_repair_cells()` cannot fill the gaps of ", enumerate(code(empty)),
      ", since the training rows have no value there. Remove such a column with `step_rm()`."
    )
  }
  modes
}

#' @exportS3Method recipes::bake
bake.step_repair_cells <- function(object, new_data, ...) {
  if (is.null(object$inspection)) {
    return(new_data)
  }
  x <- open_repair(object$inspection, new_data)
  needed <- c(setdiff(object$columns, x$set_aside$name), object$groups, object[["clock"]])
  recipes::check_new_data(needed, object, new_data)
  columns <- intersect(object$columns, names(new_data))
  table <- new_data[intersect(c(columns, needed, object[["context"]]), names(new_data))]
  job <- judge_table(x, table, object$options[["threads"]], silent = TRUE)
  own <- which(column_owners(table) <= length(columns))
  job$found[!job$found %in% own] <- NA
  fills_all <- "missing" %in% object$what
  what <- c(object$what, if (fills_all) "structural")
  job$cells$flagged[, colnames(job$cells$flagged) %in% object[["spared"]]] <- FALSE
  # A model can use no infinite value.
  beyond <- if (fills_all) which(job$cells$findings$kind == "beyond")
  lines <- decide_cells(
    x, job, list(what = what, threshold = given_threshold(object), accept = beyond)
  )
  lines <- take_lines(lines, lines$column %in% own)
  if (fills_all) {
    lines <- fill_all_gaps(lines, job, own, object[["modes"]])
  }
  new_data[columns] <- apply_plan(table, lines)[columns]
  new_data
}

# A gap in the `own` columns that the repair would leave gets its proposal, even against a rule, or
# else its column's mode.
fill_all_gaps <- function(lines, job, own, modes) {
  for (j in setdiff(own, job$found)) {
    numbers <- as.double(otherwise(any_numbers(job$columns[[j]]), job$columns[[j]]))
    rows <- setdiff(which(!is.finite(numbers)), lines$row[lines$column == j])
    lines <- with_gap_lines(lines, list(row = rows, column = rep(j, length(rows))), is_code = FALSE)
  }
  open <- which(lines$is_gap & !is.finite(lines$value))
  for (j in unique(lines$column[open])) {
    mode <- otherwise(modes[[names(job$columns)[j]]], list(value = NA_real_))
    value <- convert_numbers(mode$value, mode$unit, column_unit(job$columns[[j]]))
    lines$value[open[lines$column[open] == j]] <- otherwise(value, NA_real_)
  }
  lines$action[lines$is_gap & is.finite(lines$value)] <- "replace"
  lines
}

#' @export
print.step_repair_cells <- function(x, width = max(20, getOption("width") - 30), ...) {
  recipes::print_step(x$columns, x$terms, x$trained, "Cell repair for ", width)
  invisible(x)
}

#' @rdname step_repair_cells
#' @exportS3Method generics::tidy step_repair_cells
tidy.step_repair_cells <- function(x, ...) {
  terms <- if (x$trained) otherwise(names(x[["modes"]]), x$columns) else recipes::sel2char(x$terms)
  terms <- unname(terms)
  inspected <- x$inspection$columns
  others <- x$inspection$set_aside
  at <- match(terms, inspected$column)
  tibble::tibble(
    terms = terms,
    transformation = as.character(inspected$transformation)[at],
    flagged = as.integer(inspected$flagged)[at],
    missing = as.integer(inspected$missing)[at],
    # The step has no argument `columns`, which a reason may advise.
    set_aside = sub(";.*`columns`.*", "", as.character(others$reason))[match(terms, others$name)],
    id = x$id
  )
}

#' @exportS3Method generics::required_pkgs
required_pkgs.step_repair_cells <- function(x, ...) { # nolint: object_length_linter.
  "cellmcd"
}

#' @exportS3Method generics::tunable
tunable.step_repair_cells <- function(x, ...) {
  # tune's plots name a parameter by the label of its function, so these must differ.
  calls <- list(
    cutoff = list(pkg = "dials", fun = "svm_margin", range = c(2.5, 6)),
    threshold = list(pkg = "dials", fun = "threshold", range = c(0, 1))
  )
  calls <- calls[names(calls) %in% names(x)]
  tibble::tibble(
    name = names(calls), call_info = unname(calls),
    source = "recipe", component = "step_repair_cells", component_id = x$id
  )
}
