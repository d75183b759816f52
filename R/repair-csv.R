# CSV files and their entries, as spreadsheets read and write them.

# The columns of a CSV file as text, in the form of plan_sheet(). Its headings are in the first line
# that has most of the `needed` ones. read.csv() would let one stray quote swallow many lines, and
# cannot say which line of the file an entry is from.
read_sheet <- function(path, needed) {
  source <- quoted(basename(path), Inf)
  text <- read_text(path)
  top <- strsplit(substr(text, 1L, 1e5L), "\n", fixed = TRUE)[[1L]]
  top <- paste0(paste(utils::head(top, most_title_lines), collapse = "\n"), "\n")
  separators <- c(",", ";", "\t", "|")
  counts <- lapply(separators, function(separator) {
    fields <- split_fields(top, separator)
    rowsum(as.integer(heading_key(fields$text) %in% needed), fields$record)
  })
  best <- which.max(vapply(counts, max, 0))
  fields <- split_fields(text, separators[best])
  header <- which.max(counts[[best]])
  headings <- fields$text[fields$record == header]
  fields <- take_lines(fields, fields$record > header)
  is_first <- fields$place == 1L
  sheet <- list(lines = fields$line[is_first], source = source, mark = c(".", ",", NA, NA)[best])
  sheet$mark <- if (!is.na(sheet$mark)) sheet$mark
  is_extra <- fields$place > length(headings)
  if (max(counts[[best]]) >= length(needed)) {
    long <- fields$record[is_extra][nzchar(trimmed(fields$text[is_extra]))]
    refuse_line(sheet, fields$record[is_first] %in% long, function(k) {
      c(
        "has more entries than there are headings. Put quotes around an entry that contains ",
        quoted(separators[best]), "."
      )
    })
  }
  cells <- matrix("", sum(is_first), length(headings))
  cells[cbind(fields$record - header, fields$place)[!is_extra, , drop = FALSE]] <-
    fields$text[!is_extra]
  sheet$entries <- stats::setNames(lapply(seq_along(headings), function(j) cells[, j]), headings)
  sheet
}

most_title_lines <- 30L

# The whole file in UTF-8, with "\n" at the end of each line.
read_text <- function(path) {
  if (!utils::file_test("-f", path) || file.access(path, 4L) != 0L) {
    abort("plan", "The file ", quoted(path, Inf), " cannot be found or read. Check its path.")
  }
  bytes <- readBin(path, "raw", file.size(path))
  start <- paste(utils::head(bytes, 4L), collapse = "")
  encoding <- if (grepl("^(fffe|..00..00)", start)) {
    "UTF-16LE"
  } else if (grepl("^(feff|00..00..)", start)) {
    "UTF-16BE"
  }
  if (!is.null(encoding)) {
    bytes <- iconv(list(bytes), encoding, "UTF-8", toRaw = TRUE)[[1L]]
  }
  if (is.null(bytes) || any(bytes == 0)) {
    abort(
      "plan", "The file ", quoted(path, Inf), " is not text. Save the plan as CSV, or read it ",
      "into a data frame and pass that."
    )
  }
  text <- rawToChar(bytes)
  if (!validUTF8(text)) {
    text <- iconv(text, "CP1252", "UTF-8", sub = "byte")
  }
  text <- gsub("^\\xEF\\xBB\\xBF|\\x1A$", "", text, perl = TRUE, useBytes = TRUE)
  text <- paste0(gsub("\r+\n?", "\n", text, perl = TRUE, useBytes = TRUE), "\n")
  `Encoding<-`(text, "UTF-8")
}

# A data frame of the `text` of each field, its `record`, its `place` in that, and its `line`.
split_fields <- function(text, separator) {
  Encoding(text) <- "bytes"
  pattern <- sprintf("(?: *+\"((?:[^\"]++|\"\")*+)\" *+|([^%1$s\n]*+))[%1$s\n]", separator)
  found <- gregexpr(pattern, text, perl = TRUE, useBytes = TRUE)[[1L]]
  is_quoted <- attr(found, "capture.start")[, 1L] > 0L
  part <- cbind(seq_along(found), 2L - is_quoted)
  start <- attr(found, "capture.start")[part]
  fields <- substring(text, start, start + attr(found, "capture.length")[part] - 1L)
  Encoding(fields) <- "UTF-8"
  fields[is_quoted] <- gsub("\"\"", "\"", fields[is_quoted], fixed = TRUE)
  breaks <- which(charToRaw(text) == charToRaw("\n"))
  is_last <- (found + attr(found, "match.length") - 1L) %in% breaks
  record <- cumsum(c(1L, is_last))[seq_along(found)]
  new_frame(list(
    text = fields, record = record, place = sequence(tabulate(record)),
    line = findInterval(found - 1L, breaks) + 1L
  ))
}

# In the C locale, text that R read from a UTF-8 file has no mark of its encoding.
as_utf8 <- function(text) {
  if (length(text) > 0L && !any(unlist(l10n_info()[c("MBCS", "Latin-1")]))) {
    is_unmarked <- Encoding(text) == "unknown" & validUTF8(text)
    Encoding(text) <- replace(Encoding(text), is_unmarked, "UTF-8")
  }
  enc2utf8(readable(text))
}

# A spreadsheet takes text that starts with one of these for a formula.
formula_start <- "[-=+@\uFF0D\uFF1D\uFF0B\uFF20]"
spaces <- "[\\s\u00A0\u2007\u2009\u202F\u200B\uFEFF]"

# Text as fields of a CSV file. An apostrophe goes before what could start a formula, also after a
# separator or a line break, where a spreadsheet that expects another dialect would start a cell.
csv_text <- function(text) {
  text <- as_utf8(replace(text, is.na(text), ""))
  pattern <- paste0("(^|[,;\t\r\n])(?=(?:", spaces, "|\")*", formula_start, ")")
  text <- gsub(pattern, "\\1'", text, perl = TRUE)
  needs_quotes <- grepl("[,;\"\t\r\n]", text, perl = TRUE)
  text[needs_quotes] <- paste0("\"", gsub("\"", "\"\"", text[needs_quotes], fixed = TRUE), "\"")
  text
}

# Numbers as fields, with as many digits as it takes to read them back.
csv_numbers <- function(numbers) {
  text <- character(length(numbers))
  open <- which(is.finite(numbers))
  for (format in c("%.15g", "%.17g")) {
    text[open] <- sprintf(format, numbers[open])
    open <- open[as.double(text[open]) != numbers[open]]
  }
  replace(text, is.infinite(numbers), csv_text(as.character(numbers[is.infinite(numbers)])))
}

# Text without the spaces around it, and without the apostrophes of csv_text().
trimmed <- function(text) {
  text <- as.character(text)
  distinct <- unique(text)
  clean <- as_utf8(replace(distinct, is.na(distinct), ""))
  clean <- gsub(paste0("'(?=(?:", spaces, "|\")*", formula_start, ")"), "", clean, perl = TRUE)
  clean <- gsub(paste0(spaces, "+"), " ", clean, perl = TRUE)
  trimws(clean)[match(text, distinct)]
}

text_key <- function(text) {
  tolower(trimmed(text))
}

# read.csv() puts dots in the place of spaces, and may put a byte order mark in the first heading.
heading_key <- function(names) {
  names <- sub("^(\u00EF\\.\\.|X\\.U\\.FEFF\\.|X\\.+)", "", trimmed(names))
  gsub("^\\.+|\\.+$", "", gsub("[[:space:]!-,./:-@^`{-~-]+", ".", tolower(names)))
}

is_empty_entry <- function(entries) {
  if (is.numeric(entries)) is.na(entries) else matches(gap_pattern, number_text(entries))
}

# Numbers as text, with an ordinary minus, and without spaces or apostrophes between the thousands.
number_text <- function(entries) {
  text <- gsub("[\u2212\u2013]", "-", text_key(entries))
  text <- sub("^'", "", sub("^\\(([0-9.,' ]+)\\)$", "-\\1", text))
  gsub("(?<=\\d)[ '\u2019](?=\\d{3}(?!\\d))", "", text, perl = TRUE)
}

# A matrix of what each entry means if the decimal mark is a point, and if it is a comma. An entry
# that makes no sense in that way gives NA.
number_readings <- function(entries) {
  if (is.numeric(entries)) {
    return(matrix(as.double(entries), length(entries), 2L))
  }
  text <- number_text(entries)
  read <- function(text) {
    whole <- "(\\d*|[1-9]\\d{0,2}(,\\d{2,3})*,\\d{3})"
    pattern <- paste0("^[-+]?(inf|(?=\\.?\\d)", whole, "(\\.\\d*)?(e[-+]?\\d+)?)$")
    read_numbers(replace(gsub(",", "", text, fixed = TRUE), !matches(pattern, text), NA))
  }
  cbind(read(text), read(chartr(".,", ",.", text)))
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
