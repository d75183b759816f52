# The column that is given as `time`, and times that are written as text.

# A date with its year first, and perhaps a time of day. The groups are the year, the month, the
# day, the hour, the minute, the second, the half of the day, and the zone.
written_time_pattern <- paste0(
  "(?i)^\\s*(\\d{4})[-/.](\\d\\d?)[-/.](\\d\\d?)(?:[T_,\\s]+(\\d\\d?)",
  "(?:(?::|\\.(?=\\d\\d\\.))(\\d\\d)(?:[:.]((?:[0-5]\\d|60)(?:[.,]\\d+)?))?)?",
  "\\s*(?:([AP])\\.?M\\.?)?\\s*(Z|UTC|GMT|(?:UTC|GMT)?[-+]\\d\\d(?::?[0-5]\\d)?)?)?\\s*$"
)

# The seconds since 1970, or NA for text that is not a time from its start to its end. Text that
# names no zone is in this `zone`. If that is NA, the zone of the text does not count either.
read_times <- function(text, zone) {
  parts <- stringi::stri_match_first_regex(text, written_time_pattern)
  number <- function(k) as.double(chartr(",", ".", replace(parts[, k], is.na(parts[, k]), "0")))
  half <- match(toupper(parts[, 8L]), c("A", "P")) - 1
  hour <- ifelse(is.na(half), number(5L), match(number(5L), c(12, 1:11)) - 1 + 12 * half)
  on_clock <- function(zone) {
    as.double(ISOdatetime(number(2L), number(3L), number(4L), hour, number(6L), number(7L), zone))
  }
  if (is.na(zone)) {
    return(on_clock("UTC"))
  }
  ifelse(is.na(parts[, 9L]), on_clock(zone), on_clock("UTC") - utc_offsets(parts[, 9L]))
}

# The seconds by which zones such as Z and +01:00 are ahead of UTC.
utc_offsets <- function(zones) {
  digits <- substr(paste0(gsub("\\D", "", zones), "0000"), 1L, 4L)
  60 * ifelse(grepl("-", zones), -1, 1) * (as.double(digits) - 40 * (as.double(digits) %/% 100))
}

# Times as the seconds since 1970 on their own clock.
local_seconds <- function(times) {
  local <- as.POSIXlt(times)
  86400 * as.double(as.Date(local)) + 3600 * local$hour + 60 * local$min + local$sec
}

# The key of the column `label` as a time.
new_clock <- function(column, label) {
  if (is.ordered(column) && anyNA(read_numbers(levels(column)))) {
    return(list(kind = "text", levels = enc2utf8(readable(levels(column)))))
  }
  key <- if (is_text(column)) text_clock(column[has_entry(column)]) else new_key(column)
  key$kind[has_class(column, "integer64")] <- "number"
  if (key$kind == "text") {
    kind <- column_kind(column)
    abort_clock(label, if (kind == "empty") "it is empty" else c("it has no times (", kind, ")"))
  }
  key
}

# Most entries tell numbers from times. The last zone that is named holds where none is.
text_clock <- function(entries) {
  entries <- readable(as.character(unique(entries)))
  if (sum(is.na(read_numbers(entries))) < max(length(entries), 1L) / 2) {
    return(list(kind = "number", unit = NULL))
  }
  zones <- stringi::stri_match_first_regex(entries, written_time_pattern)[, 9L]
  minutes <- utc_offsets(utils::tail(zones[!is.na(zones)], 1L)) / 60
  # POSIX counts the hours behind UTC.
  sign <- ifelse(minutes > 0, "-", "+")
  zone <- sprintf("LOC%s%02d:%02d", sign, abs(minutes) %/% 60, abs(minutes) %% 60)
  list(kind = "time", unit = NULL, zone = c(zone, NA)[1L])
}

# A number for the time of each row. An entry that has none in the terms of the `key` is an error.
clock_values <- function(column, key, label = "time") {
  values <- key_values(column, key)
  if (key$kind == "text") {
    # Later rows may have further levels.
    own <- if (is.ordered(column)) enc2utf8(readable(levels(column)))
    goes_on <- identical(own[seq_along(key$levels)], key$levels)
    values <- as.double(match(values, if (goes_on) own else key$levels))
  }
  unread <- which(is.na(values) & !is.na(column))
  unread <- unread[!matches("^(\\s*|-?Inf)$", if (length(unread) > 0L) column[unread])]
  if (length(unread) > 0L) {
    abort_clock(label, c("it holds ", entry_at(column, unread[1L])), key$kind)
  }
  days <- values / switch(key$kind, date = 1, time = 86400, NA)
  is_early <- days < as.double(as.Date("0100-01-01"))
  if (isTRUE(mean(is_early, na.rm = TRUE) > 0.5)) {
    abort_clock(label, c(
      "its dates, such as ", entry_at(column, which(is_early)[1L]), ", lie before the year 100, ",
      "as when a day was read as the year"
    ), key$kind)
  }
  values
}

abort_clock <- function(label, cause, kind = "time") {
  abort(
    "input", name_columns(label), " cannot be the `time`, since ", cause, ". ",
    switch(kind,
      text = "Use the levels of the inspected column, and put any new ones after them.",
      number = "Its other times are numbers, so give a number in the same unit.",
      c(
        "Write times as \"2024-03-31 14:15\", or convert the column with `as.Date()` or ",
        "`as.POSIXct()`. Give these the `format` of text, such as \"%d/%m/%Y\", or the `origin` ",
        "of numbers."
      )
    )
  )
}
