# Words for the failures that stop a fit.

# With fewer rows per column, a fit comes with a warning.
rows_per_column <- 5L

abort_failure <- function(result, rows, table, settings) {
  failure <- result$failure
  labels <- table_labels(table)[table$numeric]
  kept <- labels[result$columns]
  size <- describe_size(rows, length(kept))
  screened <- function() {
    hint({
      findings <- diagnose(result, NULL, rows, table, settings)
      sprintf(" %s", c(
        set_aside_lines(set_aside_record(result, table, settings)),
        finding_lines(some_findings(findings, findings$kind %in% c("spike", "infinite")))
      ))
    })
  }
  switch(failure$kind,
    too_few_rows = abort(
      "data", "`X` has ", size, " to fit, but at least 3 rows are needed.",
      otherwise(table$remark, " Give more rows, or more complete ones."), screened()
    ),
    too_few_columns = abort(
      "data", "`X` has ", size, " to fit, but at least 2 columns are needed.",
      otherwise(
        table$remark, " Give more numeric columns that vary, or relax the rules in `checkPars`."
      ),
      screened()
    ),
    too_wide = abort(
      "data", "`X` has ", size, " to fit, but there cannot be more columns than rows. ",
      "Choose fewer columns: a fit needs at least ", rows_per_column, " rows for each. To find ",
      "the wrong cells of the whole table, use `inspect_cells()`.", screened()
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
      "crowded", "Some columns are crowded, so the table is refused. To fit it as it is, use ",
      "`cellMCD_control(crowded = \"relax\")`. ",
      describe_poor_fit(
        diagnose(result, failure$crowded, rows, table, settings), failure$crowded, kept, rows,
        settings
      )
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
    "memory", "There is not enough memory: allow 10 times the size of the table. ",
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
