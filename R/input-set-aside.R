# The record of the rows and columns that took no part in a fit.

nothing_set_aside <- list(
  kind = character(), index = integer(), name = character(), reason = character()
)

# Without `each_row` it has the columns alone, and so does not grow with the table.
set_aside_record <- function(result, table, settings, each_row = TRUE) {
  rows <- if (each_row) result$dropped_rows
  if (length(rows) == 0L && length(result$columns) == length(table$names)) {
    return(new_frame(nothing_set_aside))
  }
  reasons <- character(length(table$names))
  infinite <- result$findings$column[result$findings$kind == "infinite"]
  if (length(table$kinds) > 0L) {
    reasons[!seq_along(reasons) %in% table$numeric] <- sprintf("not numeric (%s)", table$kinds)
  }
  dropped <- result$dropped_columns
  for (k in seq_along(dropped$column)) {
    reason <- screening_reason(
      dropped$reason[k], dropped$scale[k], settings, dropped$column[k] %in% infinite
    )
    reasons[table$numeric[dropped$column[k]]] <- reason
  }
  columns <- which(nzchar(reasons))
  new_frame(list(
    kind = rep(c("column", "row"), c(length(columns), length(rows))),
    index = c(columns, rows),
    name = c(
      if (length(columns) > 0L) table_labels(table)[columns],
      distinct_row_names(table$row_names, rows)
    ),
    reason = c(
      reasons[columns],
      rep(screening_reason("missing", 0, settings, length(infinite) > 0L), length(rows))
    )
  ))
}

screening_reason <- function(reason, scale, settings, has_infinite) {
  switch(reason,
    row_numbers = "equal to the row numbers",
    missing = sprintf(
      "more than %.15g%% missing%s (`fracNA`)", 100 * settings$fracNA,
      if (has_infinite) " or infinite" else ""
    ),
    discrete = paste0("at most ", settings$numDiscrete, " distinct values (`numDiscrete`)"),
    no_spread = "a robust scale of 0: about half of the values are equal",
    tiny = paste0(
      "a tiny scale, ", signif(scale, 2L), ", not above `precScale` = ", settings$precScale,
      ": rescale the column to keep it"
    )
  )
}

# A sentence for each reason.
set_aside_lines <- function(record) {
  group <- paste(record$kind, record$reason)
  vapply(which(!duplicated(group)), FUN.VALUE = "", function(first) {
    names <- record$name[group == group[first]]
    paste0(
      "Set aside ", counted(length(names), record$kind[first]), ", ", enumerate(code(names)), ": ",
      record$reason[first], "."
    )
  })
}
