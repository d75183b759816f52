# Which rows and columns a cell map shows, and the title that says so.

default_map_rows <- 30L
default_map_columns <- 40L

shown_cells <- function(cells, rows, columns, style = NULL) {
  size <- dim(cells$values)
  rows <- chosen_part(
    function(rows) choose_rows(cells$rows, rows, "rows"), rows, cells$rows$numbers,
    style[c("ylim", "block_rows")], "rows"
  )
  columns <- chosen_part(
    function(columns) choose_columns(cells$columns, columns), columns, seq_len(size[2L]),
    style[c("xlim", "block_columns")], "columns"
  )
  phrases <- within <- NULL
  # The title must not deny the flags that lie outside the chosen rows or columns.
  scope <- function(totals, count_flagged, noun) {
    if (count_flagged > sum(totals > 0)) paste(" in these", noun)
  }
  if (is.null(rows)) {
    totals <- row_totals(cells, otherwise(columns, seq_len(size[2L])))
    rows <- most_outlying(totals, default_map_rows)
    within <- if (!is.null(columns)) {
      scope(totals, sum(row_totals(cells, seq_len(size[2L])) > 0), "variables")
    }
    phrases <- choice_phrase(rows, totals, "row", within)
  }
  if (is.null(columns) && size[2L] > default_map_columns) {
    totals <- column_totals(cells, rows)
    columns <- sort(most_outlying(totals, default_map_columns))
    if (length(columns) == 0L) {
      columns <- seq_len(default_map_columns)
    }
    there <- scope(totals, sum(column_totals(cells, seq_len(size[1L])) > 0), "rows")
    phrases <- c(phrases, choice_phrase(columns, totals, "variable", there))
  }
  list(
    rows = rows, columns = otherwise(columns, seq_len(size[2L])),
    title = map_title(phrases, length(rows), within)
  )
}

choose_columns <- function(columns, chosen) {
  if (isTRUE(chosen)) {
    return(seq_along(columns$labels))
  }
  find_entries(chosen, "columns", "variable of the fit", columns$labels, columns$names, 50L)
}

row_totals <- function(cells, columns) {
  totals <- numeric(nrow(cells$values))
  for (j in columns) {
    totals <- totals + flagged_sizes(cells, column_cells(cells, seq_along(totals), j))
  }
  totals
}

column_totals <- function(cells, rows) {
  total <- function(j) sum(flagged_sizes(cells, column_cells(cells, rows, j)))
  vapply(seq_len(ncol(cells$values)), total, 0)
}

# The rows or columns that the user chose, or NULL. `extent` holds their limits and their block
# size, either of which asks for all of them in place of the most outlying.
chosen_part <- function(choose, chosen, numbers, extent, name) {
  if (is.null(chosen) && is.null(unlist(extent))) {
    return(NULL)
  }
  index <- choose(otherwise(chosen, TRUE))
  if (length(index) == 0L) {
    abort("argument", code(name), " chooses nothing. Give at least one, or leave it out.")
  }
  limits <- range(otherwise(extent[[1L]], numbers))
  index <- index[numbers[index] >= limits[1L] & numbers[index] <= limits[2L]]
  if (length(index) == 0L) {
    abort(
      "argument", code(names(extent)[1L]), " holds none of the ", name, " of the map. Give the ",
      "numbers of the first and the last, between 1 and ", big(max(numbers)), "."
    )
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
  # A cell that breaks a rule, or that was flagged by hand, may have a score of 0.
  sizes <- pmax(sizes, .Machine$double.xmin)
  replace(numeric(length(at)), flagged, pmax(sizes, 0, na.rm = TRUE))
}

most_outlying <- function(totals, most) {
  flagged <- which(totals > 0)
  flagged[utils::head(order(-totals[flagged]), most)]
}

choice_phrase <- function(shown, totals, noun, scope) {
  whole <- paste("of", counted(length(totals), noun))
  if (!any(totals > 0)) {
    paste("first", length(shown), whole)
  } else if (length(shown) < sum(totals > 0)) {
    paste(length(shown), "most outlying", whole)
  } else if (length(shown) < length(totals)) {
    paste0(counted(length(shown), noun), " with a flag", scope, ", out of ", big(length(totals)))
  }
}

map_title <- function(phrases, rows, scope) {
  if (rows == 0L) {
    paste0("No observed cell is flagged", scope)
  } else if (is.null(phrases)) {
    "Cell map"
  } else {
    paste("The", paste(phrases, collapse = ",\nand the "))
  }
}
