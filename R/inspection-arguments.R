# The arguments of inspect_cells() that say something of each column.

# For each column of the table, its entry of a named vector or list, or else `default`.
by_column <- function(given, table, name, default) {
  found <- vapply(names(given), find_table_columns, 0L, table = table, name = name)
  lapply(seq_along(table$names), function(j) {
    if (j %in% found) unlist(given[found == j], use.names = FALSE) else default
  })
}

# A vector of codes for each column.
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
  is_repeated <- sum(is_general) > 1L || anyDuplicated(names(transform)) > 0L
  if (!is.vector(transform) || length(transform) == 0L || is_repeated) {
    wrong_argument(
      "transform", "TRUE, FALSE, or a choice for each name, as in `c(price = \"log\")`", transform
    )
  }
  transform <- lapply(transform, check_choice, "transform", transform_choices)
  general <- c(transform[is_general], "auto")[[1L]]
  as.character(by_column(transform[!is_general], table, "transform", general))[table$numeric]
}

# For each column, the role that the user gave it, or NA.
check_roles <- function(roles, table) {
  given <- rep(NA_character_, length(table$names))
  if (length(roles) == 0L) {
    return(given)
  }
  if (!is.vector(roles) || is.null(names(roles)) || !all(nzchar(names(roles)))) {
    wrong_argument("roles", "a role for each name, as in `c(hour = \"context\")`", roles)
  }
  found <- vapply(names(roles), find_table_columns, 0L, table = table, name = "roles")
  replace(given, found, vapply(roles, check_choice, "", "roles", role_choices))
}
