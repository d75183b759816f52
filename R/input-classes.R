# Columns with a class: the numbers that each stands for, and the way back. For the classes that are
# named here, the result does not depend on what is loaded.

# These count the days since 1970. All but the first are tsibble's.
day_classes <- c("Date", "yearweek", "yearmonth", "yearquarter")

# These are stored as numbers, but are no amounts.
other_classes <- list(
  "dates or times" = c(
    day_classes, "POSIXt", "difftime", "dates", "yearmon", "yearqtr", "nanotime", "nanoival",
    "timeDate"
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
    suppressWarnings(as.double(as_integer64(stored)))
  } else if (has_class(column, "Period")) {
    need_package("lubridate", "The table has a column of periods")
    lubridate::period_to_seconds(column)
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

# From the doubles in whose bits bit64 keeps its integers.
as_integer64 <- function(stored) {
  need_package("bit64", "The table has a column of class `integer64`")
  structure(stored, class = "integer64")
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
# An integer64 gets the `digits` that are not NA, since a double may not hold them.
write_numbers <- function(column, cells, values, unit = NULL, digits = character()) {
  values <- convert_numbers(as.double(values), unit, column_unit(column))
  if (is.factor(column)) {
    levels(column) <- union(levels(column), as.character(values[!is.na(values)]))
    return(replace(column, cells, as.character(values)))
  }
  if (has_class(column, "Period")) {
    return(replace(column, cells, lubridate::seconds_to_period(values)))
  }
  if (has_class(column, "integer64")) {
    values <- stored_values(bit64::as.integer64(whole_within(values, 2^63 - 1024)))
    values[which(!is.na(digits))] <- stored_values(bit64::as.integer64(digits[!is.na(digits)]))
  } else if (is.integer(column)) {
    values <- as.integer(whole_within(values, .Machine$integer.max))
  }
  with_attributes(replace(stored_values(column), cells, values), attributes(column), isS4(column))
}

with_attributes <- function(values, attributes, is_s4) {
  attributes(values) <- attributes
  asS4(values, is_s4, complete = FALSE)
}
