# A record of the columns that were fitted, and the reading of new rows by it.

# The layout of a table from read_table(), as plain data:
#   names    the names of all columns in the user's spelling, or NULL
#   columns  the number of all columns
#   used     the indices of those that a model uses, among all
#   units    the unit of each used column, or NULL if none has one
table_layout <- function(table, used = table$numeric) {
  list(
    names = table$given_names, columns = length(table$names), used = used,
    units = table$units[used]
  )
}

layout_labels <- function(layout) {
  column_labels(layout$names, syntactic_names(layout$names, layout$columns))[layout$used]
}

# New rows as a list of
#   values     a double matrix of the used columns, in the layout's order and units
#   found      where these are among the columns of `newdata`, as flat_columns() counts them
#   row_names  the user's, or NULL
read_newdata <- function(layout, newdata) {
  newdata <- as_rows(newdata)
  check_size(nrow(newdata), length(layout$used), "newdata")
  if (is.matrix(newdata) && !is.object(newdata) && is.numeric(newdata)) {
    found <- match_columns(layout, colnames(newdata), ncol(newdata))
    values <- matrix_values(newdata, "newdata")
    if (!identical(found, seq_len(ncol(values)))) {
      values <- within_memory(values[, found, drop = FALSE])
    }
  } else {
    columns <- flat_columns(newdata)
    found <- match_columns(layout, names(columns), length(columns))
    values <- bind_columns(new_numbers(layout, columns[found]), nrow(newdata))
  }
  list(values = values, found = found, row_names = given_row_names(newdata))
}

# A matrix or a data frame. A vector is one row.
as_rows <- function(newdata, name = "newdata") {
  is_vector <- is.null(dim(newdata)) && (is.logical(newdata) || !is.null(column_numbers(newdata)))
  if (!is_vector) {
    return(check_table(newdata, name))
  }
  values <- otherwise(column_numbers(newdata), as.vector(newdata))
  row <- matrix(values, 1L, dimnames = list(NULL, names(newdata)))
  unit <- column_unit(newdata)
  if (is.null(unit)) row else as_amounts(row, unit)
}

# Where the used columns are among `count` new ones with these names.
match_columns <- function(layout, names, count) {
  given <- layout$names
  found <- match_names(given, syntactic_names(given, layout$columns), names)[layout$used]
  if (!anyNA(found)) {
    check_single_names(names, found, given, "input", "`newdata`")
    return(found)
  }
  if (!is.null(names) && !is.null(given)) {
    abort(
      "input", "`newdata` lacks the ", if (sum(is.na(found)) == 1L) "column " else "columns ",
      enumerate(code(layout_labels(layout)[is.na(found)]), most = 30L),
      ". It needs each column of the fit: add one that you do not have as `NA`."
    )
  }
  if (count == length(found)) {
    return(seq_len(count))
  }
  if (count != layout$columns) {
    abort(
      "input", "`newdata` has ", counted(count, "column"), ", but the fit has ", length(found),
      ", and they can only match by position. Give the columns ",
      enumerate(code(layout_labels(layout))), "."
    )
  }
  layout$used
}

# The numbers of the matched columns, in the layout's units.
new_numbers <- function(layout, columns) {
  labels <- layout_labels(layout)
  none <- vector("list", length(columns))
  fitted <- otherwise(layout$units, none)
  numbers <- Map(new_column_numbers, columns, fitted, labels)
  units <- otherwise(column_units(columns), none)
  if (!identical(units, fitted)) {
    is_seen <- !vapply(numbers, function(values) all(is.na(values)), NA)
    warn_of_lone_units(units[is_seen], fitted[is_seen], labels[is_seen])
  }
  numbers
}

new_column_numbers <- function(column, fitted_unit, label) {
  values <- if (!is.null(fitted_unit) && inherits(column, "difftime")) {
    stored_values(column)
  } else {
    column_numbers(column)
  }
  if (!is.null(values)) {
    return(in_fitted_unit(values, column_unit(column), fitted_unit, label))
  }
  kind <- column_kind(column)
  if (kind == "empty") {
    return(rep(NA_real_, length(column)))
  }
  if (!is_text(column) || isTRUE(share_of_numbers(column) == 0)) {
    first <- which(!is.na(column))[1L]
    abort(
      "input", name_columns(label), " of `newdata` is not numeric (", kind, ")",
      if (is_text(column)) c(": it holds ", entry_at(column, first)),
      ". Convert it to the numbers that the fit had."
    )
  }
  warn_of_text(column, label, "so its entries that are not plain numbers count as missing")
  read_numbers(column)
}
