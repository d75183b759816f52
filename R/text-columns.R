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
  "([ed][-+]?\\d+)?$"
)
# A long column is judged by this many of its entries.
most_inspected <- 2000L
most_header_rows <- 3L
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

warn_of_numbers_as_text <- function(columns, labels) {
  for (j in which(vapply(columns, is_mostly_numbers, NA))) {
    warn_of_text(columns[[j]], labels[j], "so it was set aside")
  }
}

warn_of_text <- function(column, label, outcome) {
  text <- as.character(column)
  unread <- which(is.na(read_numbers(text)) & !is.na(text))
  telling <- unread[matches("\\S", text[unread])]
  row <- c(telling, unread, which(matches("^\\s|\\s$", text)), which(!is.na(text)))[1L]
  warn(
    "text", name_columns(label), " holds text such as ", entry_at(text, row), ", ",
    outcome, ". ", text_remedy(text[row], row, row %in% unread)
  )
}

entry_at <- function(column, row) {
  c(quoted(as.character(column[row])), " (row ", row, ")")
}

text_remedy <- function(entry, row, is_unread) {
  bare <- without_ornaments(entry)
  if (!is_unread) {
    "Convert the column with `as.numeric(as.character())`."
  } else if (!matches(number_pattern, bare)) {
    c(
      "Correct the entry, or if it stands for a missing value read the file with `na.strings = ",
      quoted(entry), "`.",
      if (row <= most_header_rows) " If its row is part of the header, remove it."
    )
  } else if (matches(",\\d*$", bare)) {
    c(
      "If the comma marks decimals, read the file with `read.csv2()` or `dec = \",\"`. Remove any ",
      "thousands separators with `gsub()`, and convert the column with `as.numeric()`."
    )
  } else {
    "Remove the separators, spaces, signs or units with `gsub()`, then use `as.numeric()`."
  }
}

# A sentence for a table that looks split at the wrong character, else NULL.
separator_remark <- function(columns) {
  first_entries <- unlist(lapply(Filter(is_text, columns), function(text) as.character(text[1L])))
  follows_digit <- function(mark) any(matches(paste0("\\d\"?[", mark, "]"), first_entries))
  seen <- Filter(follows_digit, c(";", "\t", "|"))
  if (length(seen) > 0L) {
    c(
      " The text holds ", quoted(seen[1L]), ": if that separates the fields, read the file with ",
      "`sep = ", quoted(seen[1L]), "`", if (seen[1L] == ";") " or `read.csv2()`", "."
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
