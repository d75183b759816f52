# Numbers that were read as text. The patterns work on bytes, so any encoding will do.

# What files put in an empty cell.
gap_pattern <- "^(|n/?a|n\\.a\\.?|#n/a|nan|null|none|nil|missing|unknown|[-.?*]+|#[a-z/0]+[!?])$"
# A unit at the end, spaces of all widths, apostrophes, and signs of currency, share and bound.
ornament_pattern <- paste0(
  "(?<=\\d) [A-Za-z/]{1,4}$|[\\s'$%<>()]|",
  "\\xC2?[\\xA0\\xA3]|\\xE2\\x80[\\x89\\xAF\\x99]|\\xE2\\x82\\xAC"
)
number_pattern <- paste0(
  "^([-+]|\\xE2\\x88\\x92)?(?=[.,]?\\d)(\\d*|\\d{1,3}([.,]\\d{2,3})*[.,]\\d{3})([.,]\\d*)?",
  "([ed][-+]?\\d+)?-?$"
)
# A true minus sign, a minus at the end, or an accountant's brackets.
negative_pattern <- "\\xE2\\x88\\x92|\\d-\\s*$|\\(.*\\d.*\\)"
total_pattern <- "^\\W*((grand|sub)\\W?)?(total|sum|mean|average)"
# A long column is judged by this many of its entries.
most_inspected <- 2000L
# A factor of so few plain numbers is a set of categories.
most_categories <- 5L

matches <- function(pattern, text) {
  grepl(pattern, text, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
}

without_ornaments <- function(text) {
  gsub(ornament_pattern, "", text, perl = TRUE, useBytes = TRUE)
}

# The entries that R itself reads as numbers, and NA for the others.
read_numbers <- function(text) {
  suppressWarnings(as.double(iconv(as.character(text), "latin1", "ASCII")))
}

# Among the entries that are not gaps; NaN if there is none.
share_of_numbers <- function(column) {
  present <- which(!is.na(column))
  spread <- seq.int(1L, length(present), length.out = min(length(present), most_inspected))
  entries <- without_ornaments(as.character(column[present[spread]]))
  mean(matches(number_pattern, entries[!matches(gap_pattern, entries)]))
}

is_text <- function(column) {
  is.character(column) || is.factor(column)
}

is_categories <- function(column) {
  is.factor(column) && nlevels(column) <= most_categories && !anyNA(read_numbers(levels(column)))
}

is_mostly_numbers <- function(column) {
  is_text(column) && !is_categories(column) && isTRUE(share_of_numbers(column) > 0.5)
}

# Warns of the text columns that hold numbers. Returns a sentence on how the file was misread, for
# the error that may follow, or NULL.
review_text <- function(columns, table) {
  others <- setdiff(seq_along(columns), table$numeric)
  spoilt <- others[vapply(columns[others], is_mostly_numbers, NA)]
  labels <- table_labels(table)
  remark <- header_remark(columns[spoilt], table$given_names)
  if (!is.null(remark)) {
    warn(
      "text", remark, " As it is, ", tolower(name_columns(labels[spoilt])[1L]),
      enumerate(code(labels[spoilt])), if (length(spoilt) == 1L) " holds" else " hold",
      " text such as ", first_text(columns[[spoilt[1L]]]), ", and cannot be fitted."
    )
    return(c(" ", remark))
  }
  for (j in spoilt) {
    warn_of_text(columns[[j]], labels[j], "so it was set aside")
  }
  separator_remark(columns[others])
}

first_text <- function(column) {
  entry_at(column, which(is.na(read_numbers(column)) & matches("\\S", column))[1L])
}

# Whether each entry is neither a number, in any spelling, nor a gap.
is_word <- function(entries) {
  entries <- as.character(entries)
  !is.na(entries) & !matches(number_pattern, without_ornaments(entries)) &
    !matches(gap_pattern, gsub("\\s", "", entries, useBytes = TRUE))
}

warn_of_text <- function(column, label, outcome) {
  text <- as.character(column)
  unread <- which(is.na(read_numbers(text)) & !is.na(text))
  telling <- unread[matches("\\S", text[unread])]
  row <- c(telling, unread, which(matches("^\\s|\\s$", text)), which(!is.na(text)))[1L]
  warn(
    "text", name_columns(label), " holds text such as ", entry_at(text, row), ", ",
    outcome, ". ", text_remedy(text[row], row, row %in% unread, label)
  )
}

entry_at <- function(column, row) {
  c(quoted(as.character(column[row])), " (row ", row, ")")
}

text_remedy <- function(entry, row, is_unread, label) {
  bare <- without_ornaments(entry)
  if (!is_unread) {
    "Convert the column with `as.numeric(as.character())`."
  } else if (matches(total_pattern, entry)) {
    "If that row is a line of totals, remove it and convert the column with `as.numeric()`."
  } else if (make.names(readable(entry)) == make.names(label)) {
    "That row repeats the header: remove it, and convert the column with `as.numeric()`."
  } else if (!matches(number_pattern, bare)) {
    c(
      "Correct the entry, or if it stands for a missing value read the file with `na.strings = ",
      quoted(entry), "`.",
      if (row <= 3L) " If its row is part of the header, remove it."
    )
  } else if (matches(negative_pattern, entry)) {
    "If that is a negative number, give it a leading `-` with `sub()`, then use `as.numeric()`."
  } else if (matches(",\\d*$", bare)) {
    c(
      "If the comma marks decimals, read the file with `read.csv2()` or `dec = \",\"`. Remove any ",
      "thousands separators with `gsub()`, and convert the column with `as.numeric()`."
    )
  } else {
    c(
      "Remove the separators, spaces, currency signs or units with `gsub()`, but keep any minus. ",
      "Then use `as.numeric()`."
    )
  }
}

text_matrix_remark <- function(X) {
  at <- which(is.na(read_numbers(X)) & !is.na(X))[1L]
  if (!is.na(at)) {
    label <- column_labels(colnames(X), syntactic_names(colnames(X), ncol(X)))
    place <- arrayInd(at, dim(X))
    j <- place[2L]
    c(name_columns(label[j]), " holds text such as ", entry_at(X[, j], place[1L]), ". ")
  }
}
