# Which rows and columns a cell map shows, and the title that says so.

default_map_rows <- 30L
default_map_columns <- 40L

shown_cells <- function(cells, rows, columns) {
  size <- dim(cells$values)
  chosen <- if (!is.null(rows)) choose_rows(cells$rows, rows, "rows")
  rows <- check_chosen(chosen$index, "rows")
  if (!is.null(columns)) {
    columns <- choose_entries(columns, "columns", "variable", cells$columns, most = 50L)
    check_chosen(columns, "columns")
  }
  phrases <- NULL
  if (is.null(rows)) {
    totals <- numeric(size[1L])
    for (j in otherwise(columns, seq_len(size[2L]))) {
      totals <- totals + flagged_sizes(cells, column_cells(cells, seq_along(totals), j))
    }
    rows <- most_outlying(totals, default_map_rows)
    phrases <- choice_phrase(rows, totals, "row")
  }
  if (is.null(columns) && size[2L] > default_map_columns) {
    total <- function(j) sum(flagged_sizes(cells, column_cells(cells, rows, j)))
    totals <- vapply(seq_len(size[2L]), total, 0)
    columns <- sort(most_outlying(totals, default_map_columns))
    if (length(columns) == 0L) {
      columns <- seq_len(default_map_columns)
    }
    phrases <- c(phrases, choice_phrase(columns, totals, "variable"))
  }
  list(
    rows = rows, columns = otherwise(columns, seq_len(size[2L])), note = chosen$note,
    title = map_title(phrases, length(rows))
  )
}

check_chosen <- function(index, name) {
  if (identical(index, integer())) {
    abort("argument", code(name), " chooses nothing. Give at least one, or leave it out.")
  }
  index
}

# The absolute value in those of these cells that are flagged and observed, and 0 in the others.
flagged_sizes <- function(cells, at) {
  flagged <- which(cells$is_flagged(at))
  sizes <- abs(cells$values[at[flagged]])
  if (!is.null(cells$probability)) {
    sizes <- sizes * cells$probability[at[flagged]]
  }
  replace(numeric(length(at)), flagged, pmax(sizes, 0, na.rm = TRUE))
}

most_outlying <- function(totals, most) {
  flagged <- which(totals > 0)
  flagged[utils::head(order(-totals[flagged]), most)]
}

choice_phrase <- function(shown, totals, noun) {
  whole <- paste("of", counted(length(totals), noun))
  if (!any(totals > 0)) {
    paste("first", length(shown), whole)
  } else if (length(shown) < sum(totals > 0)) {
    paste(length(shown), "most outlying", whole)
  } else if (length(shown) < length(totals)) {
    paste0(counted(length(shown), noun), " with a flag, out of ", big(length(totals)))
  }
}

map_title <- function(phrases, rows) {
  if (rows == 0L) {
    "No observed cell is flagged"
  } else if (is.null(phrases)) {
    "Cell map"
  } else {
    paste("The", paste(phrases, collapse = ",\nand the "))
  }
}
