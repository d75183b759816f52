# The part of the user's table that the page of write_report() holds, column by column.

# The row of an explained line has at least so many of the first columns. The row of every line has
# its keys and so many categories, by which the reader can choose a group.
most_row_columns <- 40L
most_group_columns <- 20L
# The numbers of these are shown as their class writes them.
worded_classes <- c("character", "factor", "hms", "ITime", "Period")

# `rows` has a row or a vector of rows for each of these `columns`.
cells_in <- function(rows, columns) {
  list(row = unlist(rows), column = rep(columns, lengths(rows)))
}

# `wanted` is a list from cells_in(). `parts` has the rows that are `listed`, those that are
# `explained` and a `sample`, and the columns that are `context` or `ruled`. The names of the rows
# come last, if they are a key.
report_columns <- function(x, job, drawn, keys, wanted, parts) {
  candidates <- key_candidates(job)
  all <- seq_along(job$columns)
  known <- match(job$labels, x[["roles"]]$column)
  roles <- as.character(x[["roles"]]$role)[known]
  keys <- match(names(keys), names(candidates))
  if (length(keys) == 0L) {
    # The numbers that rows had in a larger table are no names.
    has_names <- any(matches("[^0-9.]", utils::head(given_row_names(job$table))))
    keys <- c(if (has_names) length(candidates) else match("identifier", roles, 0L), parts$context)
  }
  groups <- c(keys, parts$context, utils::head(which(roles == "context"), most_group_columns))
  # The page cannot tell where a name with a backtick ends, in a reason.
  whole <- c(seq_len(most_row_columns), parts$ruled, grep("`", job$labels, fixed = TRUE))
  field <- function(name) as.integer(unlist(lapply(wanted, `[[`, name)))
  wanted <- split_by(field("row"), field("column"), length(all))
  is_listed <- tabulate(parts$listed, nrow(job$table)) > 0L
  lapply(union(all, keys[keys > 0L]), function(j) {
    is_held <- is_listed & j %in% groups
    is_held[c(wanted[j][[1L]], parts$sample, if (j %in% whole) parts$explained)] <- TRUE
    name <- c(job$labels, "")[j]
    c(column_entries(job, drawn, j, candidates[[j]], which(is_held), parts$sample), list(
      name = name, token = code(name), heading = names(candidates)[j], key = match(j, keys, 0L),
      role = roles[j], reason = x[["roles"]]$reason[known[j]], isComplete = j %in% groups
    ))
  })
}

# What the `column` holds in these `rows`, and what it can take.
column_entries <- function(job, drawn, j, column, rows, sample) {
  rows <- rows[is.atomic(column) | is.object(column)]
  axis <- drawn$columns[j][[1L]]
  kinds <- c(date = inherits(column, "Date"), time = is_dates(column),
             number = j %in% job$found | is_axis(column), logical = is.logical(column), text = TRUE)
  kind <- names(which(kinds))[1L]
  numbers <- if (is_dates(axis)) {
    # A time is drawn on its own clock, whatever the reader's time zone is.
    local_seconds(axis[rows])
  } else if (kind == "number" || is_axis(axis)) {
    held_numbers(list(axis), rows, rep(1L, length(rows)))
  }
  is_labelled <- has_class(column, "haven_labelled") & !is_text(column)
  texts <- if (is_labelled) {
    as.character(names(attr(column, "labels")))[match(numbers, attr(column, "labels"))]
  } else if (has_class(column, c("integer64", "haven_labelled"))) {
    written_key(if (is_text(column)) stored_values(column)[rows] else column[rows])
  } else if (kind != "number" || has_class(column, worded_classes)) {
    as.character(column[rows])
  }
  cloud <- job$cells$observed[sample, match(j, job$found, 0L)]
  list(
    kind = kind, rows = packed(rows), numbers = packed(numbers), texts = packed(texts),
    isLabelled = is_labelled, isTime = is_dates(axis), wholeBits = whole_bits(column),
    isLog = is_log_axis(cloud[!has_flag(job, j, sample)])
  )
}

# A vector as text that is quick to write and to read, and loses no digit: the size of its entries,
# and their bytes. An integer NA becomes 0. Text becomes its `levels` and their `codes`.
packed <- function(values) {
  if (is.character(values)) {
    levels <- unique(values[!is.na(values)])
    return(list(levels = I(levels), codes = packed(match(values, levels))))
  }
  if (!is.null(values)) {
    whole <- if (!is.double(values)) replace(as.integer(values), is.na(values), 0L)
    size <- if (is.null(whole)) 8L else c(1L, 2L, 4L)[sum(max(whole, 0L) >= c(0, 2^8, 2^16))]
    bytes <- writeBin(otherwise(whole, as.double(values)), raw(), size, "little")
    paste0(size, jsonlite::base64_enc(bytes))
  }
}
