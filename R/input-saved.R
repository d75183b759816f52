# The check of a saved fit or inspection, field by field, and what its rules are made of.

# Stops at the first field of a saved `result` that breaks its rule. A rule is a function of the
# field, the whole result and `...`. It may fail on a value that is far from what it expects.
check_fields <- function(result, name, rules, remedy, ...) {
  field <- altered_field(unclass(result), rules, ...)
  if (!is.null(field)) {
    abort_altered(field, name, remedy)
  }
}

altered_field <- function(result, rules, ...) {
  field <- NULL
  tryCatch(
    for (field in names(rules)[names(rules) %in% present_fields(result)]) {
      if (!rules[[field]](result[[field]], result, ...)) stop("altered")
    },
    error = function(error) otherwise(pass_time_limit(error), field),
    warning = function(warning) field
  )
}

present_fields <- function(result) {
  names(result)[!vapply(unclass(result), is.null, NA, USE.NAMES = FALSE)]
}

abort_altered <- function(fields, name, remedy = "Fit the data again.") {
  abort(
    "fit", enumerate(code(fields), "or"), " of ", code(name), " was altered, or does not agree ",
    "with the other fields. ", remedy
  )
}

# So many finite numbers, within these bounds.
is_amounts <- function(value, count, least = -Inf, most = Inf) {
  is.numeric(value) && !is.object(value) && length(value) == count &&
    all(is.finite(value), value >= least, value <= most)
}

# The engine reads no integers.
is_doubles <- function(value, count) {
  is.double(value) && is_amounts(value, count)
}

is_counts <- function(value, count, least = 0, most = Inf) {
  is_amounts(value, count, least, most) && all(value == trunc(value))
}

# So many rising indices.
is_indices <- function(value, count, most) {
  is_counts(value, count, 1, most) && !is.unsorted(value, strictly = TRUE)
}

is_flags <- function(value, count) {
  is.logical(value) && length(value) == count && !anyNA(value)
}

is_names <- function(value, count) {
  is.null(value) || (is.character(value) && length(value) == count)
}

# A data frame with at least the columns of `example`, and their types.
is_frame_like <- function(value, example) {
  columns <- unclass(value)[names(example)]
  is.data.frame(value) && identical(lapply(columns, mode), lapply(unclass(example), mode)) &&
    all(lengths(columns) == .row_names_info(value, 2L))
}

is_covariance <- function(S, d) {
  is.double(S) && identical(dim(S), c(d, d)) && all(is.finite(S)) && {
    scales <- sqrt(S[seq.int(1L, d * d, d + 1L)])
    all(scales > 0, abs(S - t.default(S)) <= 1e-8 * tcrossprod(scales))
  }
}

is_units <- function(units, count) {
  is_unit <- function(unit) {
    is.null(unit) || (is.character(unit$numerator) && is.character(unit$denominator))
  }
  is.null(units) || (is.list(units) && length(units) == count && all(vapply(units, is_unit, NA)))
}

# Whether a `result` has a format before the `current` one. A later format is refused.
is_outdated <- function(result, name, current) {
  if (is_amounts(result[["format"]], 1L) && result[["format"]] > current) {
    abort("fit", code(name), " was made by a later version of cellmcd. Update the package.")
  }
  is_counts(result[["format"]], 1L, 1, current - 1L)
}
