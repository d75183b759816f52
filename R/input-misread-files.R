# Files that were misread: the cell that shows it, and the argument of the reader that mends it.

# A header or a separator is looked for in so many of the first rows.
most_header_rows <- 12L
# The names that readers make up: X, X.1, V2, ...3 and Column4.
made_up_pattern <- "^(|NA|X|X\\.\\d+|[XV]\\d{1,3}|\\.{3}\\d+|(Column|Unnamed)\\W*\\d+)$"

# Warns of those among the `others` that hold numbers as text, and of the `outcome`. Returns the
# misread_remark(), for the error that may follow.
review_text <- function(columns, table, others, outcome) {
  if (hint(lacks_digits(columns[others]), TRUE)) {
    return(NULL)
  }
  spoilt <- others[vapply(columns[others], function(own) hint(is_mostly_numbers(own), FALSE), NA)]
  labels <- table_labels(table)
  header <- hint(header_remark(columns, labels, spoilt))
  if (!is.null(header)) {
    warn("text", name_columns(labels[spoilt]), " hold text, and are set aside.", header)
  }
  gaps <- hint(unlist(lapply(columns[spoilt], gap_words), use.names = FALSE))
  for (j in if (is.null(header)) spoilt) {
    warn_of_text(columns[[j]], labels[j], outcome, gaps)
  }
  otherwise(header, hint(separator_remark(columns[others], labels[others])))
}

# Sentences to follow an error, if these columns show that their file was misread, or else NULL.
misread_remark <- function(columns, labels) {
  spoilt <- which(vapply(columns, is_mostly_numbers, NA))
  otherwise(header_remark(columns, labels, spoilt), separator_remark(columns, labels))
}

# A header shows as a row of words in the `spoilt` columns, which hold numbers as text.
header_remark <- function(columns, labels, spoilt) {
  words <- lapply(columns[spoilt], function(column) is_word(utils::head(column, most_header_rows)))
  row <- which(Reduce(`+`, words, 0) > max(1, length(spoilt) / 2))[1L]
  if (!is.na(row) && (row == 1L || mean(matches(made_up_pattern, labels)) >= 0.5)) {
    j <- spoilt[Position(function(is_word) is_word[row], words)]
    c(
      " ", name_columns(labels[j]), " holds ", entry_at(columns[[j]], row), ". If that row has ",
      "the names of the columns, read the file with `header = TRUE, skip = ",
      row - all(matches("^V\\d+$", labels)), "`, and skip one more for each empty line above it. ",
      "If not, remove the row, and use `type.convert(as.is = TRUE)`."
    )
  }
}

separator_remark <- function(columns, labels) {
  pattern <- paste0("\\d\"?\\K[;\t|", if (length(columns) == 1L) ",", "]")
  for (j in which(vapply(columns, is_text, NA))) {
    entries <- readable(as.character(utils::head(columns[[j]], most_header_rows)))
    row <- which(matches(pattern, entries))[1L]
    if (!is.na(row)) {
      mark <- Find(function(mark) grepl(mark, entries[row], fixed = TRUE), c("\t", ";", "|", ","))
      return(c(
        " ", name_columns(labels[j]), " holds ", entry_at(entries, row), ". Read the file with ",
        "`sep = ", quoted(mark), "`, with `dec = \",\"` if it has decimal commas, and with ",
        "`skip =` if it has a title."
      ))
    }
  }
}

# `gaps` are the words for a gap in the whole table, since a file has one `na.strings`.
warn_of_text <- function(column, label, outcome, gaps = gap_words(column)) {
  text <- as.character(column)
  unread <- which(is.na(read_numbers(text)) & has_entry(text))
  words <- unread[!matches(number_pattern, without_ornaments(text[unread]))]
  row <- c(words, unread, which(has_entry(text)))[1L]
  warn(
    "text", name_columns(label), " holds text such as ", entry_at(text, row), ", ", outcome, ". ",
    if (length(words) > 0L) {
      c(
        "Correct the entry, or remove its row if that is a header or a line of totals. If it ",
        "stands for a missing value, read the file with `na.strings = c(",
        toString(quoted(utils::head(unique(c("NA", text[row], gaps)), 12L), most = 100L)), ")`."
      )
    } else if (length(unread) == 0L) {
      "Convert the column `x` with `as.numeric(as.character(x))`."
    } else if (all(matches("^\\s*[-+]?\\d*(,\\d*)?(e[-+]?\\d+)?\\s*$", stats::na.omit(text)))) {
      "If the comma is its decimal mark, read the file with `dec = \",\"`, as `read.csv2()` does."
    } else {
      "Save it as plain numbers, with one decimal mark, and no units or thousands separators."
    }
  )
}

gap_words <- function(column) {
  entries <- unique(as.character(column))
  entries[has_entry(entries) & is_gap_word(entries)]
}

file_readers <- c(
  csv = "read.csv", tsv = "read.delim", txt = "read.delim", rds = "readRDS",
  xlsx = "readxl::read_excel", xlsm = "readxl::read_excel", xls = "readxl::read_excel",
  ods = "readODS::read_ods", sav = "haven::read_sav", dta = "haven::read_dta",
  sas7bdat = "haven::read_sas", parquet = "arrow::read_parquet"
)

# The call that reads `X`, if that is the path of a file, or else NULL.
reading_call <- function(X) {
  if (is.character(X) && length(X) == 1L && !is.na(X)) {
    reader <- file_readers[tolower(sub("^.*\\.(\\w+)$", "\\1", sub("\\.gz$", "", readable(X))))]
    c("`", if (is.na(reader)) "read.csv" else reader, "(", quoted(X, Inf), ")`")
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
