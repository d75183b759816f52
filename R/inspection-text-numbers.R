# Columns of numbers that were read as text, because of a word for a gap, a unit or a limit.

# The groups are a limit, a currency, the number, and a unit.
entry_pattern <- paste0(
  "^\\s*([<>]=?|[\u2264\u2265])?\\s*(\\p{Sc}?)\\s*([-+\u2212]?[.,]?\\d[\\d.,]*(?:[eE][-+]?\\d+)?)",
  "\\s*((?:[\\p{L}\\p{Sc}%\u00B0][\\p{L}\\p{Sc}%\u00B0\u00B2\u00B3/. ]{0,12})?)\\s*$"
)

# What a column of text says, as a list of
#   values    its numbers; a limit counts as its number, and any other entry as a gap
#   is_limit  for each row
#   is_word   for each row, whether it holds neither a number in the column's unit nor a gap
#   example   an entry with the column's unit, or NA
#   mark      its decimal mark, or NA if that cannot be told
text_numbers <- function(column) {
  text <- as.character(column)
  distinct <- unique(text)
  at <- match(text, distinct)
  parts <- stringi::stri_match_first_regex(as_utf8(distinct), entry_pattern)
  units <- replace(tolower(paste0(parts[, 3L], trimws(parts[, 5L]))), is.na(parts[, 1L]), NA)
  counts <- tally(units[at][!units[at] %in% c(NA, "")])
  # A number without a unit is in that of the others. If most have none, one with a unit is odd.
  unit <- names(which(counts > sum(!is.na(units[at])) / 2))
  readings <- number_readings(replace(parts[, 4L], !units %in% c("", unit), NA))
  read <- colSums(!is.na(readings))
  is_open <- read[1L] == read[2L] && any(readings[, 1L] != readings[, 2L], na.rm = TRUE) &&
    any(grepl(",", parts[, 4L], fixed = TRUE))
  values <- readings[, which.max(read)]
  # Only a point can be taken for the decimal mark without evidence.
  values[is_open & readings[, 1L] != readings[, 2L]] <- NA
  plain <- !is.na(read_numbers(distinct)) & (is.na(values) & !matches("[.]", distinct))
  values[plain] <- read_numbers(distinct[plain])
  list(
    values = values[at], is_limit = (!is.na(parts[, 2L]) & !is.na(values))[at],
    is_word = (is.na(values) & !is.na(distinct) & !is_gap_word(distinct))[at],
    example = parts[which(units %in% c(unit, "")[1L] & is.na(parts[, 2L]))[1L], 1L],
    mark = if (is_open) NA else c(".", ",")[which.max(read)]
  )
}

# Whether a column is text that should be judged as numbers.
is_text_numbers <- function(column) {
  seen <- some_entries(column)
  has_digit <- by_distinct(seen, function(own) replace(matches("\\d", own), is_gap_word(own), NA))
  if (!isTRUE(mean(has_digit, na.rm = TRUE) > 0.5) || is_numbering(column)) {
    return(FALSE)
  }
  read <- text_numbers(seen)
  numbers <- read$values[!is.na(read$values)]
  !is.na(read$mark) && length(numbers) > sum(read$is_word) &&
    length(unique(numbers)) > most_categories
}

# Whole numbers are names if they are the levels of a factor, if they are all equally long as postal
# codes are, or if they would lose digits as numbers.
is_numbering <- function(column) {
  seen <- unique(some_entries(column))
  is.factor(column) && all(matches("^\\w*\\d\\w*$", seen)) ||
    all(matches("^\\d{4,}$", seen), nchar(seen, "bytes") == nchar(seen[1L], "bytes")) ||
    any(matches(identifier_digits, seen))
}

some_entries <- function(column) {
  seen <- if (is_text(column)) as.character(column[spread_rows(length(column), most_inspected)])
  seen[!is.na(seen)]
}

# Which of these `columns` to read as numbers. None if a header among the rows has made them text.
text_number_columns <- function(columns) {
  found <- which(vapply(columns, is_text_numbers, NA, USE.NAMES = FALSE))
  labels <- otherwise(names(columns), character(length(columns)))
  if (length(found) > 0L && is.null(hint(header_remark(columns, labels, found)))) found
}

# How these `columns` of text were read, in one note. `readings` are from text_numbers().
text_note <- function(columns, readings, labels) {
  if (length(columns) == 0L) {
    return(NULL)
  }
  parts <- vapply(seq_along(columns), FUN.VALUE = "", function(j) {
    read <- readings[[j]]
    listed <- function(is_chosen, words) {
      entries <- unique(as.character(columns[[j]][is_chosen]))
      if (length(entries) > 0L) paste(enumerate(quoted(entries), most = 3L), words)
    }
    details <- c(
      if (is.na(read_numbers(read$example)) && !is.na(read$example)) {
        paste("as in", quoted(read$example))
      },
      listed(is.na(read$values) & !read$is_word & has_entry(columns[[j]]), "for a gap"),
      listed(read$is_limit, "for a limit, which stays"), listed(read$is_word, "not read, and kept")
    )
    listed <- paste(details, collapse = "; ")
    paste0(code(labels[j]), if (nzchar(listed)) paste0(" (", listed, ")"))
  })
  paste0("Text that was read as numbers: ", enumerate(parts, most = 12L), ".")
}

# These `values` as entries of a `column` of text, with its unit and its decimal mark.
numbers_as_text <- function(values, column) {
  read <- text_numbers(column)
  text <- chartr(".", if (read$mark %in% ",") "," else ".", exact_text(signif(values, 15L)))
  pattern <- "^(.*?)[-+\u2212]?[.,]?\\d[\\d.,]*(?:[eE][-+]?\\d+)?(.*)$"
  around <- stringi::stri_match_first_regex(read$example, pattern)
  if (is.na(around[1L])) text else replace(paste0(around[2L], text, around[3L]), is.na(values), NA)
}

# The numbers of a column, also if it has them as text, or else NULL.
any_numbers <- function(column) {
  if (is_text(column)) text_numbers(column)$values else column_numbers(column)
}
