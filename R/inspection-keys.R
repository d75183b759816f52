# Columns whose values are only compared or put in order: categories, groups and times. A key says
# how such a column was read, so that new rows are read alike:
#   kind    "number", "date", "time" or "text"
#   unit    that of the numbers, or NULL
#   zone    for times, that of text which names none, or NA if all are as their own clock shows them
#   levels  for categories, the values in rising order; for an ordered factor as a time, its levels
#   counts  for categories that are text, the rows of each level

new_key <- function(column) {
  key <- list(kind = key_kind(column), unit = column_unit(column))
  key$zone <- if (key$kind == "time") c(attr(column, "tzone"), "")[1L]
  key
}

key_kind <- function(column) {
  if (inherits(column, day_classes)) {
    "date"
  } else if (inherits(column, "POSIXt")) {
    "time"
  } else if (has_class(column, "integer64") || is.null(key_numbers(column))) {
    "text"
  } else {
    "number"
  }
}

key_numbers <- function(column) {
  is_stored <- has_class(column, c("difftime", "yearmon", "yearqtr", "dates", "circular"))
  if (is_stored) stored_values(column) else column_numbers(column)
}

can_be_key <- function(column) {
  if (!is.atomic(column)) {
    return(inherits(column, "POSIXlt"))
  }
  is_text(column) || is.logical(column) || key_kind(column) != "text" ||
    has_class(column, "integer64")
}

# The column in the terms of the key, with NA where it has no such value.
key_values <- function(column, key) {
  if (!can_be_key(column)) {
    return(rep(if (key$kind == "text") NA_character_ else NA_real_, NROW(column)))
  }
  kind <- key_kind(column)
  if (kind == "time" && any(key$kind == "date", is.na(key$zone))) {
    return(local_seconds(column) / c(date = 86400, time = 1)[[key$kind]])
  }
  if (kind == "text" || kind != key$kind) {
    return(key_from_text(if (kind == "date") .Date(stored_values(column)) else column, key))
  }
  values <- as.double(switch(kind,
    date = unclass(column), time = unclass(as.POSIXct(column)), number = key_numbers(column)
  ))
  unit <- column_unit(column)
  if (!identical(unit, key$unit)) {
    values <- signif(otherwise(convert_numbers(values, unit, key$unit), NA * values), 14L)
  }
  replace(values, !is.finite(values), NA)
}

written_key <- function(column) {
  if (has_class(column, "integer64")) {
    return(as.character(as_integer64(stored_values(column))))
  }
  numbers <- key_numbers(column)
  if (is.null(numbers)) as.character(column) else exact_text(numbers + 0)
}

# Numbers with as many digits as it takes to read them back.
exact_text <- function(numbers) {
  text <- replace(sprintf("%.15g", as.double(numbers)), is.na(numbers), NA)
  inexact <- which(as.double(text) != numbers)
  replace(text, inexact, sprintf("%.17g", numbers[inexact]))
}

# Each distinct value is converted once.
key_from_text <- function(column, key) {
  written <- written_key(column)
  distinct <- unique(written)
  text <- enc2utf8(readable(distinct))
  values <- switch(key$kind,
    text = text, number = read_numbers(text), date = read_times(text, NA) / 86400,
    time = read_times(text, otherwise(key$zone, "UTC"))
  )
  values[match(written, distinct)]
}

# The `key` of a column of categories, and the `codes` of its rows among the key's levels.
new_categories <- function(column) {
  key <- new_key(column)
  values <- key_values(column, key)
  key$levels <- sort(unique(values), method = "radix")
  codes <- match(values, key$levels)
  key$counts <- if (key$kind == "text") tabulate(codes, length(key$levels))
  list(key = key, codes = codes)
}

# A level that the key lacks gets a code beyond those that it has.
find_levels <- function(values, levels) {
  match(values, c(levels, sort(setdiff(values, levels), method = "radix")))
}

find_categories <- function(column, key) {
  values <- key_values(column, key)
  codes <- find_levels(values, key$levels)
  # So does a value of another kind, such as a word among numbers.
  foreign <- which(is.na(values) & !is.na(column))
  if (length(foreign) > 0L && can_be_key(column)) {
    text <- written_key(column[foreign])
    codes[foreign] <- max(codes, length(key$levels), na.rm = TRUE) + match(text, unique(text))
  }
  codes
}

# One value for each combination of the `codes` of several columns, or NA if one of them is.
joint_codes <- function(codes) {
  if (length(codes) == 1L) {
    return(codes[[1L]])
  }
  replace(do.call(paste, unname(codes)), Reduce(`|`, lapply(codes, is.na)), NA)
}

# How these `rows` of one or more columns of categories are called.
joint_words <- function(columns, rows) {
  words <- lapply(unname(columns), function(column) as.character(column[rows]))
  do.call(paste, c(words, sep = ", "))
}
