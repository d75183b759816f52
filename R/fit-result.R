# From the engine's result to a fit.

# The layout of a saved fit. See docs/saved-fits.md before changing it.
fit_format <- 3L

# The fields that grow with the rows, and that `cells = FALSE` leaves out.
row_fields <- c("W", "preds", "csds", "Ximp", "Zres", "X", "rowInAnalysis")

# The fit of the table `X`, with its warnings, or else its error. A loop of small fits spends much
# of its time in this file, so the usual path calls few functions.
fit_table <- function(table, settings, X, progress = NULL) {
  outline <- fit_outline(table, settings, X)
  finish_fit(run_engine(engine_fit, table$values, settings, progress, outline), table, settings, X)
}

# All that src/rust/bridge/src/assembly.rs needs for a fit, beside the engine's numbers. The names
# and the units are those of all rows and columns.
fit_outline <- function(table, settings, X) {
  rows <- seq_len(dim(table$values)[1L])
  has_remarks <- length(table$kinds) > 0L || !is.null(table$findings) || is.list(settings$starts)
  list(
    numeric = table$numeric, names = if (settings$coreOnly) table$given_names else table$names,
    rows = rows,
    row_names = if (settings$cells) {
      if (settings$coreOnly) table$row_names else distinct_row_names(table$row_names, rows)
    },
    given_names = table$given_names, columns = length(table$names), units = table$units,
    quant = settings$quant, format = fit_format, set_aside = nothing_set_aside,
    diagnoses = no_findings,
    values = if (settings$cells) table$values, table = if (settings$cells) X,
    # The bridge copies such a table, and finish_fit() the others.
    is_bare = table$is_bare,
    # With fewer rows per column, R has something to add.
    least_rows = if (has_remarks) Inf else as.double(rows_per_column)
  )
}

# The engine returns the fit alone if there is nothing to add to it or to warn of.
finish_fit <- function(result, table, settings, X) {
  fit <- if (is.object(result)) result else with_remarks(result, table, settings)
  if (settings$cells && !isTRUE(table$is_bare) && is.data.frame(X)) {
    fit$input["table"] <- list(copy_table(X))
  }
  fit
}

with_remarks <- function(result, table, settings) {
  rows <- dim(table$values)[1L] - length(result$dropped_rows)
  if (!is.null(result$failure)) {
    abort_failure(result, rows, table, settings)
  }
  fit <- unclass(result$fit)
  fit$set_aside <- set_aside_record(result, table, settings, each_row = settings$cells)
  fit$diagnoses <- diagnose(result, result$crowded, rows, table, settings)
  warn_of_fit(result, fit$diagnoses, rows, table, settings)
  if (is.list(settings$starts)) {
    names <- otherwise(names(settings$starts), fit$starts$start)
    fit$starts$start <- ifelse(nzchar(names), names, paste("start", seq_along(names)))
  }
  if (settings$refine) {
    fit <- add_refinement(fit, result, result$cells)
  }
  class(fit) <- "cellMCD"
  fit
}

kept_rows <- function(result, table) {
  rows <- seq_len(dim(table$values)[1L])
  if (length(result$dropped_rows) > 0L) rows[-result$dropped_rows] else rows
}
