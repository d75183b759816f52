# The arguments of inspect_cells() that say something of each column: codes and transformations.

# For each numeric column of the table, its entry of a named vector or list, or else `default`.
by_column <- function(given, table, name, default) {
  found <- vapply(names(given), find_table_columns, 0L, table = table, name = name)
  lapply(table$numeric, function(j) {
    if (j %in% found) unlist(given[found == j], use.names = FALSE) else default
  })
}

# A vector of codes for each numeric column.
check_codes <- function(na_codes, table) {
  is_sound <- all(vapply(as.list(na_codes), is.numeric, NA)) &&
    (!is.list(na_codes) || length(names(na_codes)) == length(na_codes))
  if (!(is.null(na_codes) || is.vector(na_codes)) || !is_sound) {
    wrong_argument("na_codes", "numbers, or a named list such as `list(age = -999)`", na_codes)
  }
  is_general <- !nzchar(otherwise(names(na_codes), character(length(na_codes))))
  general <- as.double(unlist(na_codes[is_general]))
  lapply(by_column(na_codes[!is_general], table, "na_codes", NULL), function(own) c(general, own))
}

transform_choices <- c("auto", "none", "log", "sqrt")

# A choice for each numeric column.
check_transforms <- function(transform, table) {
  if (isTRUE(transform) || isFALSE(transform)) {
    transform <- stats::setNames(if (transform) "auto" else "none", names(transform))
  }
  is_general <- !nzchar(otherwise(names(transform), character(length(transform))))
  if (!is.vector(transform) || length(transform) == 0L || sum(is_general) > 1L ||
    anyDuplicated(names(transform))) {
    wrong_argument(
      "transform", "TRUE, FALSE, or a choice for each name, as in `c(price = \"log\")`", transform
    )
  }
  transform <- lapply(transform, check_choice, "transform", transform_choices)
  general <- c(transform[is_general], "auto")[[1L]]
  as.character(by_column(transform[!is_general], table, "transform", general))
}

# The values with NA for each code, and for each cell that is not finite.
with_gaps <- function(values, codes) {
  # A finite sum shows that there is nothing to do, without a copy of the table.
  is_odd <- !is.finite(.colSums(values, nrow(values), ncol(values))) | lengths(codes) > 0L
  for (j in which(is_odd)) {
    column <- values[, j]
    gaps <- which(is.infinite(column) | is.nan(column) | column %in% codes[[j]])
    if (length(gaps) > 0L) {
      values[gaps, j] <- NA
    }
  }
  values
}
