# From the user's table to a double matrix.

# Beyond this many columns, a single decomposition could keep Ctrl-C waiting for over a second.
most_columns <- 1000L
most_cells <- 2e9

# The table as a list of
#   values       a double matrix of the numeric columns
#   numeric      their indices among all columns
#   kinds        what each of the other columns holds
#   given_names  the names of all columns in the user's spelling, or NULL
#   names        their syntactic names
#   row_names    the user's, or NULL
read_table <- function(X, name = "X") {
  X <- check_table(X, name)
  if (is.matrix(X)) {
    size <- dim(X)
    check_size(size[1L], size[2L], name)
    return(new_table(matrix_values(X, name), seq_len(size[2L]), NULL, dimnames(X)[[2L]], X))
  }
  columns <- flat_columns(X)
  is_numeric <- vapply(columns, is.numeric, NA, USE.NAMES = FALSE)
  check_size(nrow(X), sum(is_numeric), name)
  values <- bind_columns(lapply(columns[is_numeric], plain_numbers), nrow(X))
  others <- columns[!is_numeric]
  kinds <- vapply(others, column_kind, "", USE.NAMES = FALSE)
  table <- new_table(values, which(is_numeric), kinds, names(columns), X)
  if (length(others) > 0L) {
    warn_of_numbers_as_text(others, table_labels(table)[!is_numeric])
    table$remark <- separator_remark(others)
  }
  table
}

new_table <- function(values, numeric, kinds, given_names, X) {
  list(
    values = values, numeric = numeric, kinds = kinds, given_names = given_names,
    names = syntactic_names(given_names, length(numeric) + length(kinds)),
    row_names = given_row_names(X)
  )
}

table_labels <- function(table) {
  column_labels(table$given_names, table$names)
}

given_row_names <- function(X) {
  if (is.matrix(X)) dimnames(X)[[1L]] else if (.row_names_info(X) > 0L) row.names(X)
}

# A matrix or a data frame.
check_table <- function(X, name) {
  if (is.matrix(X) || is.data.frame(X)) {
    return(X)
  }
  if (isS4(X) && length(dim(X)) == 2L) {
    check_size(nrow(X), ncol(X), name)
    return(tryCatch(as.matrix(X), error = function(error) check_table(list(), name)))
  }
  abort(
    "input", code(name), " must be a matrix or a data frame with at least 2 numeric columns, not ",
    describe(X), ". Make one with `cbind()` or `as.data.frame()`."
  )
}

check_size <- function(rows, columns, name) {
  if (columns > most_columns || as.double(rows) * columns > most_cells) {
    abort(
      "size", code(name), " has ", counted(rows, "row"), " and ",
      counted(columns, "numeric column"),
      ", beyond the limit of ", counted(most_columns, "column"), " and ",
      counted(most_cells, "cell"),
      ". Choose fewer columns, or fit a sample of the rows and `predict()` the rest in chunks."
    )
  }
}

matrix_values <- function(X, name) {
  if (is.double(X) && !is.object(X)) {
    return(X)
  }
  if (!is.numeric(X)) {
    abort(
      "input", code(name), " is a ", mode(X), " matrix, not a numeric one. ",
      if (is.character(X)) text_matrix_remark(X),
      "Pass the data frame that it came from, or convert it to numbers."
    )
  }
  bind_columns(list(plain_numbers(X)), nrow(X), ncol(X))
}

bind_columns <- function(columns, rows, count = length(columns)) {
  values <- within_memory(as.double(unlist(columns, use.names = FALSE)))
  if (length(values) != as.double(rows) * count) {
    abort("input", "The columns of the data frame differ in length. Build it with `data.frame()`.")
  }
  dim(values) <- c(rows, count)
  values
}

# Only a lack of memory can make a copy fail.
within_memory <- function(copy) {
  withCallingHandlers(copy, simpleError = function(error) abort_memory())
}

# The columns as a list of vectors. A matrix or a data frame in a column gives several.
flat_columns <- function(X) {
  columns <- if (is.data.frame(X)) {
    lapply(unclass(X), identity)
  } else {
    stats::setNames(lapply(seq_len(ncol(X)), matrix_column, X), colnames(X))
  }
  is_nested <- lengths(lapply(columns, dim)) > 1L
  if (!any(is_nested)) {
    return(columns)
  }
  outer <- if (is.null(names(columns))) syntactic_names(NULL, length(columns)) else names(columns)
  do.call(c, unname(Map(unnest_column, columns, outer, is_nested)))
}

unnest_column <- function(column, name, is_nested) {
  if (length(dim(column)) > 2L) {
    dim(column) <- c(nrow(column), prod(dim(column)[-1L]))
  }
  parts <- if (is_nested) flat_columns(column) else list(column)
  inner <- if (is.null(names(parts))) seq_along(parts) else names(parts)
  stats::setNames(parts, if (length(parts) == 1L) name else sprintf("%s.%s", name, inner))
}

matrix_column <- function(j, X) {
  if (!is.object(X) || !is.numeric(X)) {
    return(as.vector(X[, j]))
  }
  plain_numbers(structure(unclass(X)[, j], class = intersect(class(X), "integer64")))
}

# The numbers that a numeric vector stands for.
plain_numbers <- function(column) {
  if (!is.object(column)) {
    return(column)
  }
  values <- as.vector(unclass(column))
  if (inherits(column, "integer64")) {
    return(integer64_values(values))
  }
  # SPSS files declare codes that mean "missing".
  if (inherits(column, "haven_labelled_spss")) {
    range <- c(attr(column, "na_range"), Inf, -Inf)
    is_in_range <- values >= range[1L] & values <= range[2L]
    values[is_in_range | values %in% attr(column, "na_values")] <- NA
  }
  values
}

# An integer64 keeps a 64-bit integer in the bits of a double. This works without bit64 loaded.
integer64_values <- function(bits) {
  bytes <- writeBin(bits, raw(), endian = "little")
  words <- readBin(bytes, "integer", 2 * length(bits), endian = "little")
  words <- matrix(replace(as.double(words), is.na(words), -2^31), 2L)
  values <- words[2L, ] * 2^32 + words[1L, ] %% 2^32
  replace(values, words[2L, ] == -2^31 & words[1L, ] == 0, NA)
}

column_kind <- function(column) {
  if (is.atomic(column) && all(is.na(column))) {
    "empty"
  } else if (inherits(column, c("Date", "POSIXt", "difftime"))) {
    "dates or times"
  } else if (is.factor(column)) {
    "factor"
  } else if (is.character(column)) {
    "text"
  } else {
    typeof(column)
  }
}
