# Columns whose values are only compared or put in order: categories, groups and times. A key says
# how such a column was read, so that new rows are read alike:
#   kind    "number", "date", "time" or "text"
#   unit    that of the numbers, or NULL
#   levels  for categories, the values in rising order; for an ordered factor as a time, its levels

key_kind <- function(column) {
  if (inherits(column, "Date")) {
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
  if (kind == "text" || kind != key$kind) {
    # Each distinct value is converted once.
    if (is.factor(column)) {
      return(key_values(levels(column), key)[as.integer(column)])
    }
    text <- written_key(column)
    distinct <- unique(text)
    return(read_key_text(distinct, key$kind)[match(text, distinct)])
  }
  values <- as.double(switch(kind,
    date = unclass(column), time = unclass(as.POSIXct(column)), number = key_numbers(column)
  ))
  unit <- column_unit(column)
  if (kind == "number" && !identical(unit, key$unit)) {
    values <- signif(otherwise(convert_numbers(values, unit, key$unit), NA * values), 14L)
  }
  replace(values, !is.finite(values), NA)
}

# Numbers are written with as many digits as tell them apart.
written_key <- function(column) {
  if (has_class(column, "integer64") && requireNamespace("bit64", quietly = TRUE)) {
    return(bit64::as.character.integer64(column))
  }
  numbers <- key_numbers(column)
  if (is.null(numbers)) {
    return(as.character(column))
  }
  text <- sprintf("%.15g", as.double(numbers) + 0)
  inexact <- which(suppressWarnings(as.double(text)) != numbers)
  replace(replace(text, inexact, sprintf("%.17g", numbers[inexact])), is.na(numbers), NA)
}

read_key_text <- function(text, kind) {
  text <- enc2utf8(readable(text))
  as_time <- function(format) as.double(as.POSIXct(chartr("T", " ", text), "UTC", format = format))
  if (kind %in% c("date", "time")) {
    text[!grepl("^\\d{4}-\\d\\d-\\d\\d.{0,30}$", text)] <- NA
  }
  switch(kind,
    text = text,
    number = read_numbers(text),
    date = as_time("%Y-%m-%d") / 86400,
    time = Reduce(
      function(best, other) ifelse(is.na(best), other, best),
      lapply(c("%Y-%m-%d %H:%M:%OS", "%Y-%m-%d %H:%M", "%Y-%m-%d"), as_time)
    ) - utc_offsets(text)
  )
}

# The seconds by which each time is ahead of UTC, if it ends in an offset such as +01:00.
utc_offsets <- function(text) {
  pattern <- "^.*:[0-9.]+ ?([-+])(\\d\\d):?(\\d\\d)?$"
  at <- grep(pattern, text, perl = TRUE)
  part <- function(parts) as.double(sub(pattern, parts, text[at], perl = TRUE))
  replace(numeric(length(text)), at, 3600 * part("\\1\\2") + 60 * part("\\10\\3"))
}

# The `key` of a column of categories, and the `codes` of its rows among the key's levels.
new_categories <- function(column) {
  key <- list(kind = key_kind(column), unit = column_unit(column))
  values <- key_values(column, key)
  key$levels <- sort(unique(values), method = "radix")
  list(key = key, codes = match(values, key$levels))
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

# The key of the column `label` as a time.
new_clock <- function(column, label) {
  if (is.ordered(column) && anyNA(read_numbers(levels(column)))) {
    return(list(kind = "text", levels = enc2utf8(readable(levels(column)))))
  }
  if (is_text(column)) {
    return(text_clock(column, label))
  }
  kind <- if (has_class(column, "integer64")) "number" else key_kind(column)
  if (kind == "text") {
    abort_clock(label, column_kind(column))
  }
  list(kind = kind, unit = column_unit(column))
}

text_clock <- function(column, label) {
  is_given <- !is.na(column) & matches("\\S", column)
  firsts <- integer()
  for (kind in c("number", "time")) {
    unread <- which(is_given & is.na(key_values(column, list(kind = kind))))
    if (length(unread) == 0L) {
      return(list(kind = kind, unit = NULL))
    }
    firsts[kind] <- unread[1L]
  }
  # The reading that got further is the one that was meant.
  abort_clock(label, c("text such as ", entry_at(column, max(firsts))))
}

abort_clock <- function(label, held) {
  abort(
    "input", name_columns(label), " cannot be the `time`, since it holds ", held,
    ". Convert it to dates with `as.Date(format = )`, to times, to numbers or to an ordered factor."
  )
}

clock_values <- function(column, key) {
  values <- key_values(column, key)
  if (key$kind == "text") as.double(match(values, key$levels)) else values
}
