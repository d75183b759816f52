# Units of measurement. A unit is plain data: the symbols of its `numerator` and `denominator`, as
# the package units keeps them. Plain numbers have the unit NULL.

# Durations convert without the package units.
seconds_in <- c(ns = 1e-9, s = 1, min = 60, h = 3600, d = 86400, week = 604800)
difftime_symbols <- c(secs = "s", mins = "min", hours = "h", days = "d", weeks = "week")
class_symbols <- c(
  Period = "s", Duration = "s", Interval = "s", ITime = "s", times = "d", nanoduration = "ns"
)

column_unit <- function(column) {
  if (!is.object(column)) {
    return(NULL)
  }
  if (has_class(column, "units")) {
    return(unclass(attr(column, "units"))[c("numerator", "denominator")])
  }
  symbol <- if (has_class(column, "difftime")) {
    difftime_symbols[attr(column, "units")]
  } else {
    class_symbols[names(class_symbols) %in% .class2(column)]
  }
  if (length(symbol) > 0L) list(numerator = symbol[[1L]], denominator = character())
}

# A unit for each column, or NULL if none has one.
column_units <- function(columns) {
  units <- `names<-`(lapply(columns, column_unit), NULL)
  if (any(lengths(units) > 0L)) units
}

unit_label <- function(unit) {
  above <- if (length(unit$numerator) > 0L) paste(unit$numerator, collapse = "*") else "1"
  paste0("[", paste(c(above, unit$denominator), collapse = "/"), "]")
}

unit_seconds <- function(unit) {
  is_simple <- length(unit$numerator) == 1L && length(unit$denominator) == 0L
  if (is_simple) unname(seconds_in[unit$numerator]) else NA
}

# The values in the unit `to`, or NULL if they do not convert. Without both units they stay.
convert_numbers <- function(values, from, to) {
  if (is.null(from) || is.null(to) || identical(from, to)) {
    return(values)
  }
  if (!is.na(unit_seconds(from) + unit_seconds(to))) {
    return(values * unit_seconds(from) / unit_seconds(to))
  }
  if (requireNamespace("units", quietly = TRUE)) {
    amounts <- as_amounts(as.double(values), from)
    tryCatch(
      stored_values(`units<-`(amounts, units(as_amounts(1, to)))), error = function(error) NULL
    )
  }
}

as_amounts <- function(values, unit) {
  structure(values, units = structure(unit, class = "symbolic_units"), class = "units")
}

# The numbers of a column of `newdata` in the unit that was fitted.
in_fitted_unit <- function(values, unit, fitted, label) {
  converted <- convert_numbers(values, unit, fitted)
  if (is.null(converted)) {
    abort(
      "input", name_columns(label), " of `newdata` is in ", unit_label(unit),
      ", which does not convert to the ", unit_label(fitted), " of the fit. ",
      if (isNamespaceLoaded("units")) "Check its unit." else "Install the package units."
    )
  }
  converted
}

# Numbers with a unit on one side only are taken as they are.
warn_of_lone_units <- function(units, fitted, labels) {
  notes <- function(units) paste0(" ", vapply(units, unit_label, ""))
  lost <- which(lengths(fitted) > lengths(units))
  if (length(lost) > 0L) {
    warn(
      "units", "`newdata` has plain numbers where the fit had units, so they are taken to be in ",
      "those units. If they are not, set their units. ",
      name_columns(labels[lost], notes(fitted[lost])), "."
    )
  }
  gained <- which(lengths(fitted) < lengths(units))
  if (length(gained) > 0L) {
    warn(
      "units", "`newdata` has units where the fit had plain numbers, so nothing is converted. ",
      "Check that the fitted numbers were in the same units. ",
      name_columns(labels[gained], notes(units[gained])), "."
    )
  }
}
