# Tables that the package keeps or hands back: private copies, and copies with new cells.

# A copy that shares no memory with `X`. data.table sorts, renames and assigns in place, in any
# data frame, and so would change both.
copy_table <- function(X) {
  if (!is.data.frame(X)) {
    return(X)
  }
  with_frame_attributes(within_memory(lapply(unclass(X), copy_column)), X)
}

with_frame_attributes <- function(columns, X) {
  shell <- attributes(X)
  shell$names <- c(shell$names)
  shell$row.names <- c(.row_names_info(X, 0L))
  # This pointer belongs to the original.
  shell$.internal.selfref <- NULL
  with_attributes(unname(columns), shell, isS4(X))
}

copy_column <- function(column) {
  if (is.data.frame(column)) {
    copy_table(column)
  } else if (is.null(attributes(column))) {
    c(column)
  } else if (is.atomic(column) || is.list(column)) {
    with_attributes(c(stored_values(column)), attributes(column), isS4(column))
  } else {
    column
  }
}

# A private copy of the table `X`, in which the cells that are TRUE in `chosen` have the `values`.
# Both matrices have a row for each row of `X`, and the used columns and the units of `layout`.
replace_cells <- function(X, layout, chosen, values) {
  if (is.null(dim(X))) {
    found <- match_columns(layout, names(X), length(X))
    return(Reduce(x = which(chosen), init = X, function(row, j) {
      write_numbers(row, found[j], values[j], layout$units[[j]])
    }))
  }
  columns <- flat_columns(check_table(X, "newdata"))
  found <- match_columns(layout, names(columns), length(columns))
  changed <- which(colSums(chosen) > 0)
  edits <- vector("list", length(columns))
  edits[found[changed]] <- lapply(changed, function(j) {
    rows <- which(chosen[, j])
    list(rows = rows, values = values[rows, j], unit = layout$units[[j]])
  })
  X <- apply_edits(copy_table(X), edits)
  if (inherits(X, "data.table")) revive_data_table(X, names(columns)[found[changed]]) else X
}

# `edits` has an entry for each of the flat columns of `part`, which is NULL if it stays as it is.
apply_edits <- function(part, edits) {
  if (is.data.frame(part)) {
    columns <- unclass(part)
    owner <- rep(seq_along(columns), vapply(columns, flat_width, 0))
    for (k in unique(owner[lengths(edits) > 0L])) {
      columns[[k]] <- apply_edits(columns[[k]], edits[owner == k])
    }
    return(with_frame_attributes(columns, part))
  }
  changed <- which(lengths(edits) > 0L)
  if (length(changed) == 0L) {
    return(part)
  }
  cells <- unlist(lapply(changed, function(j) edits[[j]]$rows + (j - 1) * NROW(part)))
  values <- unlist(lapply(edits[changed], function(edit) {
    convert_numbers(edit$values, edit$unit, column_unit(part))
  }))
  if (is.atomic(part)) write_numbers(part, cells, values) else replace(part, cells, values)
}

flat_width <- function(column) {
  if (is.data.frame(column)) sum(vapply(column, flat_width, 0)) else prod(dim(column)[-1L])
}

# A key on a changed column would make joins wrong, and a copy needs spare room for `:=`.
revive_data_table <- function(X, changed) {
  attr(X, "index") <- NULL
  if (any(attr(X, "sorted") %in% changed)) {
    attr(X, "sorted") <- NULL
  }
  if (requireNamespace("data.table", quietly = TRUE)) data.table::setalloccol(X) else X
}
