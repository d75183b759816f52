# From the user's table to a double matrix.

# The table as a list of
#   values       a double matrix of the numeric columns
#   numeric      their indices among all columns
#   kinds        what each of the other columns holds
#   given_names  the names of all columns in the user's spelling, or NULL
#   names        their syntactic names
#   row_names    the user's, or NULL
#   units        the unit of each of all columns, or NULL if none has one
#   is_bare      TRUE for a data frame that holds nothing but plain numbers
#   findings     what the names and groups of a data frame tell, as in diagnose(), or NULL
#   remark       a sentence on how the file seems to have been misread, or NULL
read_table <- function(X, name = "X", reviews_text = TRUE) {
  if (is.matrix(X) && !is.object(X)) {
    size <- dim(X)
    check_size(size[1L], size[2L], name)
    names <- dimnames(X)
    return(new_table(matrix_values(X, name), seq_len(size[2L]), NULL, names[[2L]], names[[1L]]))
  }
  X <- check_table(X, name)
  if (is.matrix(X)) {
    check_size(nrow(X), ncol(X), name)
    table <- new_table(
      matrix_values(X, name), seq_len(ncol(X)), NULL, colnames(X), given_row_names(X)
    )
    table$units <- column_units(list(X))[rep(1L, ncol(X))]
    return(table)
  }
  read_frame(X, name, reviews_text)
}

read_frame <- function(X, name, reviews_text) {
  rows <- .row_names_info(X, 2L)
  # Most tables have only bare numbers, and so need no look at each column.
  is_bare <- is_bare_frame(X)
  numbers <- columns <- if (is_bare) unclass(X) else flat_columns(X)
  numeric <- seq_along(columns)
  kinds <- character()
  if (!is_bare) {
    numbers <- lapply(columns, column_numbers)
    is_numeric <- !vapply(numbers, is.null, NA, USE.NAMES = FALSE)
    numeric <- numeric[is_numeric]
    kinds <- vapply(columns[!is_numeric], column_kind, "", USE.NAMES = FALSE)
  }
  check_size(rows, length(numeric), name)
  values <- bind_columns(numbers[numeric], rows)
  table <- new_table(values, numeric, kinds, c(names(columns)), given_row_names(X))
  table$is_bare <- is_bare
  table$units <- if (!is_bare) column_units(columns)
  table$findings <- hint(frame_findings(X, numbers, table))
  if (length(kinds) > 0L && reviews_text) {
    table$remark <- review_text(columns, table, which(!is_numeric), "so it was set aside")
  }
  table
}

# Whether no column has an attribute, and the frame has only those that every data frame has.
is_bare_frame <- function(X) {
  for (column in unclass(X)) {
    if (!is.null(attributes(column)) || !is.numeric(column)) {
      return(FALSE)
    }
  }
  all(names(attributes(X)) %in% c("names", "row.names", "class"))
}

new_table <- function(values, numeric, kinds, given_names, row_names) {
  list(
    values = values, numeric = numeric, kinds = kinds, given_names = given_names,
    names = syntactic_names(given_names, length(numeric) + length(kinds)), row_names = row_names
  )
}

table_labels <- function(table) {
  column_labels(table$given_names, table$names)
}

# The row names of a matrix or a data frame, or NULL if it has none but its row numbers.
given_row_names <- function(X) {
  if (is.data.frame(X)) {
    if (.row_names_info(X) > 0L) c(row.names(X))
  } else if (inherits(X, "zoo")) {
    index_names(X)
  } else {
    dimnames(X)[[1L]]
  }
}

# The times of an xts or zoo series, as its own package writes them.
index_names <- function(X) {
  if (requireNamespace(if (inherits(X, "xts")) "xts" else "zoo", quietly = TRUE)) {
    rownames(as.matrix(X[, seq_len(min(ncol(X), 1L)), drop = FALSE]))
  } else {
    as.character(attr(X, "index"))
  }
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
    describe(X), ". Make one with ", otherwise(reading_call(X), "`cbind()` or `as.data.frame()`"),
    "."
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
  values <- column_numbers(if (is.object(X)) without_container(X) else X)
  if (is.null(values)) {
    abort(
      "input", code(name), " is a ",
      if (mode(X) == "numeric") c("matrix of ", column_kind(X)) else c(mode(X), " matrix"),
      ", not a numeric one. ", if (is.character(X)) hint(text_matrix_remark(X)),
      "Pass the data frame that it came from, or convert it to numbers."
    )
  }
  bind_columns(list(values), nrow(X), ncol(X))
}

# The class of a matrix is kept only if it says what the cells mean, and not, as those of time
# series and tables do, how they are arranged.
without_container <- function(X) {
  if (has_class(X, c(number_classes, unlist(other_classes)))) X else unclass(X)
}

bind_columns <- function(columns, rows, count = length(columns)) {
  force(columns)
  values <- within_memory(as.double(c(columns, recursive = TRUE, use.names = FALSE)))
  if (length(values) != as.double(rows) * count) {
    abort("input", "The columns of the data frame differ in length. Build it with `data.frame()`.")
  }
  dim(values) <- c(rows, count)
  values
}

# R's error for a lack of memory has no class, but unlike nearly all others it names no call.
within_memory <- function(copy) {
  withCallingHandlers(copy, simpleError = function(error) {
    if (is.null(conditionCall(error))) abort_memory()
  })
}

# The columns as a list of vectors. A matrix or a data frame in a column gives several.
flat_columns <- function(X) {
  columns <- if (is.data.frame(X)) {
    lapply(unclass(X), identity)
  } else {
    stats::setNames(lapply(seq_len(ncol(X)), matrix_column, without_container(X)), colnames(X))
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
  column <- as.vector(.subset(X, seq_len(nrow(X)), j))
  if (!is.object(X)) {
    return(column)
  }
  shell <- attributes(X)
  # The methods of this class take it for granted that it is a matrix.
  if (has_class(X, "Surv")) {
    shell <- list(class = "Surv_part")
  }
  with_attributes(column, shell[setdiff(names(shell), c("dim", "dimnames"))], isS4(X))
}

new_frame <- function(columns) {
  count <- length(columns[[1L]])
  rows <- if (count > 0L) c(NA, -count) else integer()
  # data.table renames in place, so the names must be the frame's own.
  `attributes<-`(columns, list(names = c(names(columns)), class = "data.frame", row.names = rows))
}
