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
# Identifiers, which would lose their leading zeros or their last digits as numbers.
identifier_digits <- "^\\s*(0\\d+|\\d{16,})\\s*$"
# A long column is judged by this many of its entries.
most_inspected <- 2000L
# A factor of so few plain numbers is a set of categories.
most_categories <- 5L

matches <- function(pattern, text) {
  grepl(pattern, text, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
}

# What `convert` gives for each of the `values`, which it sees only once.
by_distinct <- function(values, convert) {
  distinct <- unique(values)
  converted <- convert(distinct)
  at <- match(values, distinct)
  if (is.matrix(converted)) converted[at, , drop = FALSE] else converted[at]
}

has_entry <- function(text) {
  !is.na(text) & matches("\\S", text)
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

is_categories <- function(column, most = most_categories) {
  is.factor(column) && nlevels(column) <= most && !anyNA(read_numbers(levels(column)))
}

is_mostly_numbers <- function(column) {
  is_text(column) && !is_categories(column) && isTRUE(share_of_numbers(column) > 0.5) &&
    !any(matches(identifier_digits, column))
}

# A quick look, which clears most categories. It is FALSE where it would not be quick.
lacks_digits <- function(columns) {
  entries <- lapply(columns, function(column) if (is.character(column)) column else levels(column))
  all(lengths(entries) <= most_inspected) &&
    !any(matches("\\d", unlist(entries, use.names = FALSE)))
}

# Whether each entry is neither a number, in any spelling, nor a gap.
is_word <- function(entries) {
  entries <- as.character(entries)
  !is.na(entries) & !matches(number_pattern, without_ornaments(entries)) & !is_gap_word(entries)
}

is_gap_word <- function(entries) {
  matches(gap_pattern, gsub("\\s", "", entries, useBytes = TRUE))
}

entry_at <- function(column, row) {
  c(quoted(as.character(column[row])), " (row ", row, ")")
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
