# Columns that only number the rows, which an inspection leaves out.

without_identifiers <- function(table, is_named) {
  if (is_named) {
    return(table)
  }
  labels <- table_labels(table)[table$numeric]
  is_identifier <- vapply(seq_along(labels), FUN.VALUE = NA, function(j) {
    first <- table$values[seq_len(min(nrow(table$values), 100L)), j]
    is_whole(first) && looks_like_identifier(table$values[, j], labels[j])
  })
  set_columns_aside(
    table, table$numeric[is_identifier], "looks like an identifier; name it in `columns` to keep it"
  )
}

# A shorter run of evenly spaced numbers may be measurements.
fewest_identifiers <- 10L
# Measurements would have had at least this many ties, on average.
telling_ties <- 8

# Whole numbers that are named like an identifier, evenly spaced, or too dense to be all distinct.
looks_like_identifier <- function(values, label) {
  values <- values[is.finite(values)]
  count <- length(values)
  if (count < fewest_identifiers || !is_whole(values)) {
    return(FALSE)
  }
  if (grepl(identifier_pattern, label, perl = TRUE, useBytes = TRUE)) {
    return(TRUE)
  }
  # A few rows may be there twice, and a few numbers may be mistyped.
  steps <- diff(sort(values))
  usual <- stats::median(steps)
  chance_ties <- count * min(1 / (2 * usual), 0.5)
  lacks_ties <- chance_ties > telling_ties && sum(steps == 0) < chance_ties / 20
  usual > 0 && (mean(steps == usual) > 0.9 || lacks_ties)
}
