# The warning about a column of numbers that was read as text, and the way to convert it. The code
# in the advice is made for the column, and calls it `x`.

# `gaps` are the words for a gap in the whole table, since a file has one `na.strings`.
warn_of_text <- function(column, label, outcome, gaps = gap_words(column)) {
  warn(
    "text", name_columns(label), " holds text",
    hint(text_advice(as.character(column), label, outcome, gaps), c(", ", outcome, "."))
  )
}

gap_words <- function(column) {
  entries <- unique(as.character(column))
  entries[matches("\\S", entries) & is_gap_word(entries)]
}

# What is no number in any spelling comes first, because a conversion could make one of it.
text_advice <- function(text, label, outcome, gaps) {
  unread <- which(is.na(read_numbers(text)) & matches("\\S", text))
  words <- unread[!matches(number_pattern, without_ornaments(text[unread]))]
  bounds <- unread[matches("[<>]", text[unread])]
  row <- c(words, bounds, unread, which(matches("^\\s|\\s$", text)), which(!is.na(text)))[1L]
  remedy <- if (length(words) > 0L) {
    word_remedy(text[row], row, label, gaps)
  } else if (length(bounds) > 0L) {
    "That is a bound, and no value. Replace each such entry by a number or by `NA`."
  } else if (length(unread) > 0L) {
    spelling_remedy(unique(text[!is.na(text)]))
  } else {
    "Convert the column `x` with `as.numeric(as.character(x))`."
  }
  c(" such as ", entry_at(text, row), ", ", outcome, ". ", remedy)
}

word_remedy <- function(entry, row, label, gaps) {
  convert <- "convert the column `x` with `as.numeric(as.character(x))`."
  if (matches(total_pattern, entry)) {
    return(c("If that row is a line of totals, remove it and ", convert))
  }
  if (make.names(readable(entry)) == make.names(label)) {
    return(c("That row repeats the header: remove it, and ", convert))
  }
  if (matches("^(\\xEF\\xBC[\\x8D\\x8E\\x90-\\x99])+$", entry)) {
    return(c(
      "These are full-width digits. Convert the column `x` with ",
      "`as.numeric(chartr(\"\\uff10-\\uff19\\uff0e\\uff0d\", \"0-9.-\", x))`."
    ))
  }
  strings <- quoted(utils::head(unique(c("NA", entry, gaps)), 12L), most = 100L)
  c(
    "Correct the entry, or if it stands for a missing value add it to the words for that when you ",
    "read the file, as in `na.strings = c(", toString(strings), ")`.",
    if (row <= 3L) " If its row is part of the header, remove it."
  )
}

# Digits, exponents, signs and separators: what is left of an entry without these is its unit.
numeral_pattern <- paste0(
  "(?<=\\d)[EeDd][-+]?\\d|[-+\\d.,\\s'()]|\\xC2?\\xA0|\\xE2\\x80[\\x89\\xAF\\x99]|\\xE2\\x88\\x92"
)

# All `entries` are numbers, in some spelling.
spelling_remedy <- function(entries) {
  units <- gsub(numeral_pattern, "", entries, perl = TRUE, useBytes = TRUE)
  firsts <- which(!duplicated(units) & nzchar(units))
  if (length(firsts) > 1L) {
    return(c(
      "It has several units, as in ", enumerate(quoted(entries[firsts[1:2]])),
      ". Bring the numbers to one unit, and leave its name out."
    ))
  }
  bare <- without_ornaments(entries)
  marks <- c(".", ",")[c(shows_decimals(bare, ".", ","), shows_decimals(bare, ",", "."))]
  convert <- function(marks) c("the column `x` with `", conversion_code(entries, marks), "`")
  c(
    if (length(marks) == 2L) {
      c("It has decimal points and commas. If none separates thousands, convert ", convert(marks))
    } else if (length(marks) == 1L || !any(matches("[.,]", bare))) {
      c("Convert ", convert(c(marks, ".")[1L]))
    } else {
      c(
        "If its decimal mark is the point, convert ", convert("."), ", and if it is the comma, ",
        convert(",")
      )
    },
    ".",
    if (!"." %in% marks && all(matches("^\\s*([-+]?\\d*(,\\d*)?(e[-+]?\\d+)?)\\s*$", entries))) {
      " If the whole file has decimal commas, read it with `dec = \",\"`, as `read.csv2()` does."
    }
  )
}

# Whether some number shows that `mark` is the decimal mark: it follows the `other` one, or stands
# where no separator of thousands could, or the other one repeats.
shows_decimals <- function(numbers, mark, other) {
  pattern <- "O.*[MO]|M(\\d{0,2}|\\d{4,})([ed].*)?-?$|^\\D*(0|\\d{4,})M"
  pattern <- gsub("M", paste0("\\", mark), pattern, fixed = TRUE)
  any(matches(gsub("O", paste0("\\", other), pattern, fixed = TRUE), numbers))
}

# R code that turns these entries into numbers, if `marks` are their decimal marks.
conversion_code <- function(entries, marks) {
  has <- function(pattern) any(matches(pattern, entries))
  bytes <- if (!all(validEnc(entries))) ", useBytes = TRUE"
  code <- "x"
  if (has("\\(|\\xE2\\x88\\x92")) {
    code <- c("sub(\"[(", if (has("\\xE2\\x88\\x92")) "\\u2212", "]\", \"-\", x", bytes, ")")
  }
  kept <- c("-0-9", marks, if (has("\\d[ed][-+]?\\d")) "eEdD")
  code <- c("gsub(\"[^", kept, "]\", \"\", ", code, bytes, ")")
  if (has("\\d-\\D*$")) {
    code <- c("sub(\"(.*)-$\", \"-\\\\1\", ", code, ")")
  }
  if ("," %in% marks) {
    code <- c("chartr(\",\", \".\", ", code, ")")
  }
  c("as.numeric(", code, ")")
}
