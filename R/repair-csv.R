# The entries of a plan, as spreadsheets read and write them.

# In the C locale, text that R read from a UTF-8 file has no mark of its encoding.
as_utf8 <- function(text) {
  if (length(text) > 0L && !any(unlist(l10n_info()[c("MBCS", "Latin-1")]))) {
    is_unmarked <- Encoding(text) == "unknown" & validUTF8(text)
    Encoding(text) <- replace(Encoding(text), is_unmarked, "UTF-8")
  }
  enc2utf8(readable(text))
}

spaces <- "[\\s\u00A0\u2007\u2009\u202F\u200B\uFEFF]"
# The review page puts an apostrophe before what a spreadsheet would take for a formula.
formula_apostrophe <- paste0("'(?=(?:", spaces, "|[\"'])*[-=+@\uFF0D\uFF1D\uFF0B\uFF20])")

tidy_spaces <- function(text) {
  trimws(gsub(paste0(spaces, "+"), " ", text, perl = TRUE))
}

# Text without the spaces around it, and without such apostrophes.
trimmed <- function(text) {
  by_distinct(as.character(text), function(text) {
    text <- as_utf8(replace(text, is.na(text), ""))
    odd <- matches("[^!-&(-~]", text)
    replace(text, odd, tidy_spaces(gsub(formula_apostrophe, "", text[odd], perl = TRUE)))
  })
}

text_key <- function(text) {
  by_distinct(as.character(text), function(text) tolower(trimmed(text)))
}

# read.csv() puts dots in the place of spaces, and may put a byte order mark in the first heading.
heading_key <- function(names) {
  names <- sub("^(\u00EF\\.\\.|X\\.U\\.FEFF\\.|X\\.+)", "", trimmed(names))
  gsub("^\\.+|\\.+$", "", gsub("[[:space:]!-,./:-@^`{-~-]+", ".", tolower(names)))
}

# Numbers as text, with an ordinary minus, and without spaces or apostrophes between the thousands.
number_text <- function(entries) {
  text <- as.character(entries)
  odd <- is.na(text) | matches("[^-0-9.,]", text)
  replace(text, odd, by_distinct(text[odd], function(text) {
    text <- gsub("[\u2212\u2013]", "-", text_key(text))
    text <- sub("^'", "", sub("^\\(([0-9.,' ]+)\\)$", "-\\1", text))
    gsub("(?<=\\d)[ '\u2019](?=\\d{3}(?!\\d))", "", text, perl = TRUE)
  }))
}

# A matrix of what each entry means if the decimal mark is a point, and if it is a comma. An entry
# that makes no sense in that way gives NA.
number_readings <- function(entries) {
  if (is.numeric(entries)) {
    return(matrix(as.double(entries), length(entries), 2L))
  }
  read <- function(text) {
    whole <- "(\\d*|[1-9]\\d{0,2}(,\\d{2,3})*,\\d{3})"
    pattern <- paste0("^[-+]?(inf|(?=\\.?\\d)", whole, "(\\.\\d*)?(e[-+]?\\d+)?)$")
    is_number <- matches(pattern, text)
    numbers <- as.double(gsub(",", "", text[is_number], fixed = TRUE))
    replace(rep(NA_real_, length(text)), is_number, numbers)
  }
  by_distinct(as.character(entries), function(entries) {
    text <- number_text(entries)
    first <- read(text)
    marked <- matches("[.,]", text)
    cbind(first, replace(first, marked, read(chartr(".,", ",.", text[marked]))), deparse.level = 0L)
  })
}

# The number that each entry stands for, or NA. Only the `notation` of find_notation() can decide
# between the two readings of an entry such as 1,234.
one_reading <- function(readings, notation) {
  numbers <- pmin(readings[, 1L], readings[, 2L], na.rm = TRUE)
  open <- which(readings[, 1L] != readings[, 2L])
  own <- match(otherwise(notation$mark, NA), c(".", ","))
  chosen <- readings[open, own]
  is_grouped <- abs(chosen) > abs(readings[open, 3L - own])
  numbers[open] <- ifelse(is_grouped & !isTRUE(notation$is_grouped), NA, chosen)
  numbers
}

# How far each reading may be from the number that it was rounded from: half of its last digit.
rounding_error <- function(entries, readings) {
  error <- function(text) {
    exponent <- read_numbers(sub("^[^e]*e?", "", text))
    decimals <- nchar(sub("^[^.]*\\.?", "", sub("e.*", "", text)))
    # 123000 may once have been shown as 1.23E+05, so zeros after the third digit say nothing.
    zeros <- nchar(text) - nchar(sub("^(-?\\d{3}\\d*?)0+$", "\\1", text, perl = TRUE))
    0.5 * 10^(replace(exponent, is.na(exponent), 0) - decimals + zeros)
  }
  text <- if (is.numeric(entries)) sprintf("%.15g", as.double(entries)) else number_text(entries)
  halves <- cbind(error(text), error(if (is.numeric(entries)) text else chartr(".,", ",.", text)))
  halves + 1e-14 * abs(replace(readings, is.infinite(readings), 0))
}
