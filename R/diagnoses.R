# Words for what the engine found: the failures that stop a fit, and the doubts that do not.

# A fit is reliable from this many rows per column.
rows_per_column <- 5L

abort_failure <- function(result, rows, table, settings) {
  failure <- result$failure
  labels <- table_labels(table)[table$numeric]
  kept <- labels[result$columns]
  size <- describe_size(rows, length(kept))
  screened <- function() sprintf(" %s", set_aside_lines(set_aside_record(result, table, settings)))
  switch(failure$kind,
    too_few_rows = abort(
      "data", "`X` has ", size, " to fit, but at least 3 rows are needed.", screened(),
      table$remark,
      " Give more rows, or more complete ones."
    ),
    too_few_columns = abort(
      "data", "`X` has ", size, " to fit, but at least 2 columns are needed.", screened(),
      table$remark, " Give more numeric columns that vary, or relax the rules in `checkPars`."
    ),
    too_wide = abort(
      "data", "`X` has ", size, " to fit, but there cannot be more columns than rows.", screened(),
      " Choose fewer columns: a reliable fit needs ", rows_per_column, " rows for each."
    ),
    no_spread = abort(
      "data", name_columns(kept[failure$columns]),
      " cannot be standardised: the robust scale is 0, ",
      "as when about half of the values are equal or nearly all are missing. Remove such columns, ",
      "or leave `checkPars$coreOnly` off to have them set aside."
    ),
    extreme_scale = abort(
      "data",
      name_columns(kept[failure$columns], sprintf(" (scale %.2g)", result$scale[failure$columns])),
      " would have a variance beyond the range of a double. Rescale to between 1e-150 and 1e150."
    ),
    crowded = abort(
      "crowded", describe_crowding(failure$crowded, kept, rows, settings),
      " Lower `alpha`, or use `cellMCD_control(crowded = \"relax\")`."
    ),
    uncovered = abort_uncovered(failure, labels, length(kept)),
    abort_engine(failure)
  )
}

# The failures that fitting and scoring share.
abort_engine <- function(failure) {
  switch(failure$kind,
    memory = abort_memory(),
    ill_conditioned = abort(
      "data", "The covariance matrix is too close to singular to be inverted. Raise `lmin`, ",
      "remove columns that repeat others, or check that any `starts` are in the data's units."
    ),
    abort("fault", "The engine failed: ", failure$text, ". Please report this fault of cellmcd.")
  )
}

abort_memory <- function() {
  abort(
    "memory", "There is not enough memory: a fit needs about 7 times the size of its table. ",
    "Free some, or fit a sample of the rows and `predict()` the rest in chunks."
  )
}

abort_uncovered <- function(failure, labels, count) {
  name <- if (length(failure$start) > 0L) paste0("starts[[", failure$start, "]]") else "penalty"
  lacking <- labels[failure$column]
  abort(
    "argument", code(name),
    if (length(lacking) > 0L) c(" lacks column ", code(lacking)) else " has the wrong size",
    ". It must cover each of the ", counted(count, "column"), " of the fit, by name or in order."
  )
}

describe_size <- function(rows, columns) {
  c(counted(rows, "row"), " and ", counted(columns, "column"))
}

describe_crowding <- function(crowded, labels, rows, settings) {
  percent <- function(cells) round(100 * cells / rows)
  # A cause is named if it accounts for a quarter of the lost cells.
  by_gaps <- 3 * crowded$missing >= crowded$outlying
  by_outliers <- 3 * crowded$outlying >= crowded$missing
  notes <- sprintf(
    " (by %s: %.0f%% missing, %.0f%% outlying)",
    c("gaps", "outliers", "gaps and outliers")[by_gaps + 2L * by_outliers],
    percent(crowded$missing), percent(crowded$outlying)
  )
  c(
    "Crowded, with more than ", 100 * (1 - settings$alpha), "% of the cells missing or marginally ",
    "outlying: ", enumerate(paste0(code(labels[crowded$column]), notes), most = 30L), ".",
    if (any(by_outliers)) {
      " Many outliers suggest a skewed column: try a transformation, such as a logarithm."
    }
  )
}

warn_of_doubts <- function(result, rows, table, settings) {
  labels <- function() table_labels(table)[table$numeric][result$columns]
  if (rows < rows_per_column * length(result$columns)) {
    warn(
      "few_rows", "There are only ", describe_size(rows, length(labels())), ", so the fit may be ",
      "unreliable. It needs ", rows_per_column,
      " rows per column: add rows or choose fewer columns."
    )
  }
  if (!is.null(result$crowded)) {
    warn(
      "crowded", describe_crowding(result$crowded, labels(), rows, settings),
      " The fit keeps the share `alpha` of the other cells of such a column unflagged."
    )
  }
  if (!is.null(result$unpaired)) {
    pairs <- paste(
      code(labels()[result$unpaired$first]), "with", code(labels()[result$unpaired$second])
    )
    warn(
      "unpaired", "No row observes ", enumerate(pairs, "or"),
      ", so the data do not determine their ",
      "covariance. Do not interpret it, or add rows that have both."
    )
  }
}
