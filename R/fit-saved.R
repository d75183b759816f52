# A fit on its way into a method: converted if it is of an older format, and checked.

# Every fit has the first of these, and all but those made with `cells = FALSE` have the second.
model_fields <- c("mu", "S", "quant")
shared_fields <- c(model_fields, "W", "preds", "csds", "Ximp", "Zres", "X")
scoring_fields <- c(
  model_fields, "raw.S", "locsca", "penalty", "input", "colInAnalysis", "format"
)

open_fit <- function(fit, name, fields = shared_fields) {
  if (!is.list(fit) || is.data.frame(fit)) {
    wrong_argument(name, "a result of `cellMCD()`", fit)
  }
  if (is_outdated(fit, name, fit_format)) {
    fit <- upgraded_fit(fit, name)
  }
  absent <- fields[lengths(.subset(fit, fields), FALSE) == 0L]
  if (any(absent %in% row_fields) && is_without_cells(fit)) {
    abort(
      "cells", "This needs the cells of the fit, but ", code(name), " was made with ",
      "`cellMCD_control(cells = FALSE)`, which leaves them out. Fit again with `cells = TRUE`, ",
      "or get the cells of a table from `predict(", name, ", newdata)`."
    )
  }
  if (length(absent) > 0L) {
    abort(
      "fit", code(name), " lacks ", enumerate(code(absent)), ". Fit the data with ",
      "`cellmcd::cellMCD()`, and pass the whole result."
    )
  }
  if (any(fields %in% row_fields) || !is_intact_model(without_table(fit))) {
    rules <- c(model_rules, if (any(fields %in% row_fields)) cell_rules)
    check_fields(fit, name, rules, "Fit the data again.", length(fit[["mu"]]))
  }
  fit
}

# Format 2 has the number of fitted rows in `n.obs`. Format 1 has none, has its units only in its
# table, and read only the field of seconds of a period.
upgraded_fit <- function(fit, name) {
  upgrade <- function(input) {
    input$fitted <- otherwise(nrow(fit[["W"]]), fit[["n.obs"]])
    if (fit$format == 1L) {
      input$rows <- input$fitted + sum(fit$set_aside$kind == "row")
    }
    input
  }
  altered <- function(error) abort_altered("input", name)
  fit$input <- tryCatch(upgrade(fit$input), error = altered, warning = altered)
  if (fit$format == 1L && length(dim(fit$input$table)) == 2L) {
    columns <- flat_columns(check_table(fit$input$table, "X"))[fit$colInAnalysis]
    is_period <- vapply(columns, has_class, NA, "Period")
    if (any(is_period)) {
      warn(
        "fit", "Fit the data again: this fit is from version 0.1.0, which read only the seconds ",
        "of the periods in ", enumerate(code(fit_labels(fit)[is_period])), "."
      )
    }
    fit$input["units"] <- list(column_units(columns))
  }
  replace(fit, c("format", "n.obs"), list(fit_format, NA_integer_))
}

without_table <- function(fit) {
  model <- .subset(fit, names(model_rules))
  if (is.list(model$input)) {
    model$input$table <- NULL
  }
  model
}

is_intact_model <- remembering(function(model) {
  is.null(altered_field(model, model_rules, length(model[["mu"]])))
})

is_input <- function(input, fit, d) {
  all(
    is_counts(input$columns, 1L, d, .Machine$integer.max), is_names(input$names, input$columns),
    is_units(input$units, d), is.null(input$table) || length(dim(input$table)) == 2L,
    is_counts(input$fitted, 1L, 3), is_counts(input$rows, 1L, input$fitted, most_cells)
  )
}

# What each field must be, in a fit of `d` columns.
model_rules <- list(
  format = function(value, fit, d) is_counts(value, 1L, 1),
  mu = function(value, fit, d) d > 1L && is_doubles(value, d),
  S = function(value, fit, d) is_covariance(value, d),
  raw.S = function(value, fit, d) is_covariance(value, d),
  quant = function(value, fit, d) is_amounts(value, 1L, 0, 1),
  locsca = function(value, fit, d) {
    all(is_doubles(value$loc, d), is_doubles(value$scale, d), value$scale > 0)
  },
  penalty = function(value, fit, d) is_doubles(value, d),
  nosteps = function(value, fit, d) is_counts(value, 1L),
  objective = function(value, fit, d) is.numeric(value) && length(value) > 0L,
  converged = function(value, fit, d) is_flags(value, 1L),
  input = is_input,
  colInAnalysis = function(value, fit, d) {
    is_indices(value, d, otherwise(fit[["input"]]$columns, Inf))
  },
  set_aside = function(value, fit, d) {
    all(is_frame_like(value, nothing_set_aside), value$kind %in% c("row", "column"))
  },
  diagnoses = function(value, fit, d) {
    all(is_frame_like(value, no_findings), !is.na(value$kind), !is.na(value$serious))
  },
  binding = function(value, fit, d) is_flags(value$coverage, d) && is_flags(value$floor, 1L),
  reweighting = function(value, fit, d) {
    is_counts(value$steps, 1L) && is_flags(value$converged, 1L)
  },
  refinement = function(value, fit, d) {
    is_sound_mixture(refined_model(fit), d, !is.null(value[["cluster"]])) &&
      !is.null(fit[["outlier_share"]])
  },
  outlier_share = function(value, fit, d) is_amounts(value, d) && is_refined(fit)
)

is_cells <- function(value, fit, d) {
  is.numeric(value) && identical(dim(value), c(nrow(fit$W), d))
}

cell_rules <- list(
  W = function(value, fit, d) {
    rows <- rows_fitted(fit)
    (is.numeric(value) || is.logical(value)) && is.matrix(value) && all(dim(value) == c(rows, d)) &&
      !anyNA(value)
  },
  preds = is_cells, csds = is_cells, Ximp = is_cells, Zres = is_cells, X = is_cells,
  probability = is_cells,
  row_probability = function(value, fit, d) is.numeric(value) && length(value) == nrow(fit$W),
  rowInAnalysis = function(value, fit, d) {
    is_indices(value, nrow(fit$W), nrow(fit$W) + rows_set_aside(fit))
  }
)
