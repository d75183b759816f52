# Signs that a file was read with the wrong header or separator.

# A header is looked for in so many of the first rows.
most_header_rows <- 12L
# The names that readers make up: X, X.1, V2, ...3 and Column4.
made_up_pattern <- "^(|NA|X|X\\.\\d+|[XV]\\d{1,3}|\\.{3}\\d+|(Column|Unnamed)\\W*\\d+)$"

# A sentence if the header seems to be among the rows, else NULL. `columns` are those that hold
# numbers as text, and `names` are those of all columns.
header_remark <- function(columns, names) {
  if (length(columns) < 2L) {
    return(NULL)
  }
  first_rows <- seq_len(min(length(columns[[1L]]), most_header_rows))
  words <- Reduce(`+`, lapply(columns, function(column) is_word(column[first_rows])))
  row <- which(words > length(columns) / 2)[1L]
  is_made_up <- matches(made_up_pattern, names)
  if (is.na(row)) {
    NULL
  } else if (all(is_made_up) && !any(matches("^X(\\.|$)", names)) && row == 1L) {
    "Row 1 holds the names of the columns: read the file with `header = TRUE`."
  } else if (mean(is_made_up) >= 0.5) {
    # With `header = FALSE`, no line of the title went into the names.
    skip <- if (all(matches("^V\\d+$", names))) c(row - 1L, ", header = TRUE") else row
    c(
      "Row ", row, " holds the names of the columns, so the file seems to have a title above its ",
      "header. Read it with `skip = ", skip, "`, adding one for each empty line above the header."
    )
  } else if (row == 1L) {
    paste(
      "Row 1 seems to be a second line of the header, such as one of units. Remove it and use",
      "`type.convert(as.is = TRUE)`, or if it is the true header read the file with `skip = 1`."
    )
  }
}

# A sentence for a table that looks split at the wrong character, else NULL.
separator_remark <- function(columns) {
  entries <- unlist(lapply(Filter(is_text, columns), function(text) {
    as.character(utils::head(text, most_header_rows))
  }))
  follows_digit <- function(mark) any(matches(paste0("\\d\"?[", mark, "]"), entries))
  seen <- Filter(follows_digit, c(";", "\t", "|"))
  if (length(seen) > 0L) {
    c(
      " The text holds ", quoted(seen[1L]), ": if that separates the fields, read the file with ",
      "`sep = ", quoted(seen[1L]), "`",
      if (seen[1L] == ";") ", or with `read.csv2()` if it has decimal commas", "."
    )
  } else if (length(columns) == 1L && follows_digit(",")) {
    paste(
      " The text holds \",\": if that separates the fields, read the file with `sep = \",\"`, and",
      "with `skip =` if there is a title above the header."
    )
  }
}

# The `values` that the names of the numeric columns spell and their `decimals`, if they may be a
# row of data, as when a file without a header was read with one. Else NULL.
names_as_row <- function(names) {
  if (length(names) < 2L || !all(grepl("^X?[-.]?\\d+(\\.\\d+)*$", names, useBytes = TRUE))) {
    return(NULL)
  }
  # make.names() writes -1.5 as X.1.5, and its second occurrence as X.1.5.1.
  names <- sub("^X\\.", "-", sub("^\\.", "0.", names))
  text <- sub("^X?(-?\\d+(\\.\\d+)?).*", "\\1", names)
  values <- as.double(text)
  decimals <- max(nchar(sub("^[^.]*\\.?", "", text)))
  # Years, doses and wavelengths rise, and X1, X2 and so on are small.
  if (is.unsorted(values, strictly = TRUE) && (decimals > 0L || max(values) > 100)) {
    list(values = values, decimals = decimals)
  }
}

# Whether these values have the size and the decimals of their columns.
is_header_data <- function(row, numbers) {
  belongs <- function(value, column) {
    column <- as.double(utils::head(column[is.finite(column)], most_inspected))
    length(column) > 0L && abs(value - mean(range(column))) <= 0.75 * diff(range(column)) &&
      all(is_near(column, round(column, row$decimals + 1L)))
  }
  mean(mapply(belongs, row$values, numbers)) > 0.75
}
