# Columns with a class: the numbers that each stands for, and the way back. The classes that are
# named here are read from their attributes, so the result does not depend on what is loaded.

# These are stored as numbers, but are no amounts.
other_classes <- list(
  "dates or times" = c(
    "Date", "POSIXt", "difftime", "dates", "yearmon", "yearqtr", "nanotime", "nanoival", "timeDate"
  ),
  "factor" = "factor",
  "logical" = c("bit", "bitwhich"),
  "censored times" = c("Surv", "Surv_part"),
  "angles" = "circular"
)

# These are amounts, whatever `is.numeric()` and `as.double()` say.
number_classes <- c(
  "integer64", "units", "haven_labelled", "Period", "Duration", "Interval", "ITime", "times"
)

# The seconds in each field of a lubridate period, whose year has 365.25 days.
period_fields <- c(year = 31557600, month = 2629800, day = 86400, hour = 3600, minute = 60)

has_class <- function(column, classes) {
  any(match(classes, .class2(column), 0L) > 0L)
}

# The numbers that a vector stands for, or NULL if it holds something else.
column_numbers <- function(column) {
  if (!is.object(column)) {
    return(if (is.numeric(column)) column)
  }
  if (!typeof(column) %in% c("double", "integer") || has_class(column, unlist(other_classes))) {
    return(NULL)
  }
  stored <- stored_values(column)
  if (has_class(column, "integer64")) {
    integer64_values(stored)
  } else if (has_class(column, "Period")) {
    fields <- Map(`*`, attributes(column)[names(period_fields)], period_fields)
    Reduce(`+`, fields, stored)
  } else if (has_class(column, "haven_labelled_spss")) {
    without_declared_gaps(stored, attr(column, "na_values"), attr(column, "na_range"))
  } else if (has_class(column, number_classes) || is_stored_plainly(column, stored)) {
    stored
  }
}

stored_values <- function(column) {
  attributes(column) <- NULL
  column
}

# A class that we do not know is read unless its own methods say that it means other numbers.
is_stored_plainly <- function(column, stored) {
  meant <- tryCatch(as.double(column), error = function(error) stored)
  is.numeric(column) && length(meant) == length(stored) && all(meant == stored, na.rm = TRUE) &&
    all(is.na(meant) == is.na(stored))
}

# SPSS files declare codes that mean "missing".
without_declared_gaps <- function(values, codes, range) {
  range <- c(range, Inf, -Inf)
  replace(values, (values >= range[1L] & values <= range[2L]) | values %in% codes, NA)
}

# An integer64 keeps a 64-bit integer in the bits of a double.
integer64_values <- function(bits) {
  bytes <- writeBin(bits, raw(), endian = "little")
  words <- readBin(bytes, "integer", 2 * length(bits), endian = "little")
  words <- matrix(replace(as.double(words), is.na(words), -2^31), 2L)
  values <- words[2L, ] * 2^32 + words[1L, ] %% 2^32
  replace(values, words[2L, ] == -2^31 & words[1L, ] == 0, NA)
}

integer64_bits <- function(values) {
  # The least integer stands for NA, in 32 bits as in 64.
  values <- replace(whole_within(values, 2^63 - 1024), is.na(values), -2^63)
  high <- floor(values / 2^32)
  low <- values - high * 2^32
  words <- c(rbind(low - 2^32 * (low >= 2^31), high))
  bytes <- writeBin(as.integer(replace(words, words == -2^31, NA)), raw(), endian = "little")
  readBin(bytes, "double", length(values), endian = "little")
}

whole_within <- function(values, largest) {
  pmin(pmax(round(values), -largest), largest)
}

# What a column holds, if not numbers.
column_kind <- function(column) {
  is_of_kind <- vapply(other_classes, has_class, NA, column = column)
  if (is.atomic(column) && all(is.na(column))) {
    "empty"
  } else if (any(is_of_kind)) {
    names(which(is_of_kind))[1L]
  } else if (is.character(column)) {
    "text"
  } else if (isS4(column) || typeof(column) %in% c("double", "integer")) {
    paste("class", code(class(column)[1L]))
  } else {
    typeof(column)
  }
}

# The column with `values` in these cells. All else stays: its other cells, its class and its
# attributes. A column of integers gets the nearest ones. `unit` is that of the values, if any.
write_numbers <- function(column, cells, values, unit = NULL) {
  values <- convert_numbers(as.double(values), unit, column_unit(column))
  if (is.factor(column)) {
    levels(column) <- union(levels(column), as.character(values[!is.na(values)]))
    return(replace(column, cells, as.character(values)))
  }
  shell <- attributes(column)
  if (has_class(column, "integer64")) {
    values <- integer64_bits(values)
  } else if (is.integer(column)) {
    values <- as.integer(whole_within(values, .Machine$integer.max))
  } else if (has_class(column, "Period")) {
    for (field in names(period_fields)) {
      # Months and years have no fixed length, so a new period counts days.
      count <- trunc(values / period_fields[[field]]) * !field %in% c("year", "month")
      shell[[field]][cells] <- count
      values <- values - count * period_fields[[field]]
    }
  }
  with_attributes(replace(stored_values(column), cells, values), shell, isS4(column))
}

with_attributes <- function(values, attributes, is_s4) {
  attributes(values) <- attributes
  asS4(values, is_s4, complete = FALSE)
}
