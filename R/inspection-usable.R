# What the engine could use of a table, and what to say if that is too little or was misread.

# The table with a record of the numeric columns that the engine could not use, if enough is left.
without_unusable <- function(table, learned, transforms) {
  labels <- table_labels(table)[table$numeric]
  refused <- which(learned$reasons == "not_positive")
  if (length(refused) > 0L) {
    abort(
      "argument", name_columns(labels[refused], paste0(" (", transforms[refused], ")")),
      " cannot have this `transform`, since more than a tenth of the values are negative. ",
      "Choose \"auto\", or pass any negative codes as `na_codes`."
    )
  }
  overruled <- which(table$roles[table$numeric] %in% judged_roles & learned$reasons != "given")
  if (length(overruled) > 0L) {
    notes <- paste0(" (", role_reasons[learned$reasons[overruled]], ")")
    abort(
      "argument", name_columns(labels[overruled], notes), " cannot be judged, so it cannot be a ",
      "measure or a count. Leave it out of `roles`."
    )
  }
  unused <- which(!learned$is_modelled)
  reasons <- unname(role_reasons[learned$reasons[unused]])
  reasons[learned$reasons[unused] %in% c("serial", "identifier_name")] <-
    "looks like an identifier; name it in `columns` to keep it"
  set_columns_aside(table, table$numeric[unused], reasons)
}

# One column will do if there is context to predict it from.
check_inspected_size <- function(table, learned, frame) {
  rows <- nrow(frame$numbers)
  columns <- sum(learned$is_modelled)
  size <- describe_size(rows, columns)
  has_context <- length(frame$labels) > 0L || !is.null(frame$time) ||
    any(learned$roles == "context" & learned$reasons == "discrete")
  problem <- if (rows < 3L) {
    c("at least 3 rows are needed.", " Give more rows.")
  } else if (columns < 2L - (has_context && is.null(table$remark))) {
    c("at least 2 columns are needed.", " Give more numeric columns that vary.")
  }
  if (!is.null(problem)) {
    abort(
      "data", "`data` has ", size, " to inspect, but ", problem[1L],
      sprintf(" %s", set_aside_lines(table$set_aside)), table$remark, problem[2L]
    )
  }
  if (rows < learned$ample_rows) {
    warn(
      "few_rows", "There are only ", size, ", so the inspection may be unreliable. It needs ",
      learned$ample_rows, " rows."
    )
  }
}

# A first row that was taken for the header would not be inspected at all.
warn_of_missing_header <- function(table) {
  is_missing <- table$findings$kind == "no_header"
  lines <- if (any(is_missing)) hint(finding_lines(some_findings(table$findings, is_missing)))
  if (length(lines) > 0L) {
    warn("stray_row", paste(lines, collapse = " "))
  }
}
