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

# A private copy of the table `X` with each `value` in its `row` and `column`. The columns count as
# in flat_columns(), and the values are in their units. A vector is one row. A cell that has a
# `text` gets that.
write_cells <- function(X, row, column, value, text = NA) {
  text <- rep_len(text, length(value))
  if (is.null(dim(X))) {
    return(if (length(value) > 0L) write_values(X, column, value, text) else X)
  }
  edits <- vector("list", flat_width(X))
  lines <- split_by(seq_along(column), column, length(edits))
  edits[lengths(lines) > 0L] <- lapply(lines[lengths(lines) > 0L], function(k) {
    list(rows = row[k], values = value[k], text = text[k])
  })
  X <- within_memory(apply_edits(X, edits))
  if (!inherits(X, c("data.table", "grouped_df", "rowwise_df"))) {
    return(X)
  }
  changed <- names(X)[unique(column_owners(X)[lengths(edits) > 0L])]
  if (inherits(X, "data.table")) revive_data_table(X, changed) else regroup(X, changed)
}

# split() by `groups` that count from 1 to `count`, without the cost of making a factor.
split_by <- function(values, groups, count) {
  shell <- list(levels = as.character(seq_len(count)), class = "factor")
  split(values, `attributes<-`(as.integer(groups), shell))
}

# `edits` has an entry for each of the flat columns of `part`, which is NULL if it stays as it is.
apply_edits <- function(part, edits) {
  if (is.data.frame(part)) {
    columns <- unclass(part)
    owner <- column_owners(part)
    for (k in seq_along(columns)) {
      columns[k] <- list(apply_edits(columns[[k]], edits[owner == k]))
    }
    return(with_frame_attributes(columns, part))
  }
  changed <- which(lengths(edits) > 0L)
  if (length(changed) == 0L) {
    return(copy_column(part))
  }
  if (is.double(part) && is.null(attributes(part))) {
    return(replace(part, edits[[1L]]$rows, edits[[1L]]$values))
  }
  cells <- unlist(lapply(changed, function(j) edits[[j]]$rows + (j - 1) * NROW(part)))
  values <- unlist(lapply(edits[changed], `[[`, "values"))
  text <- unlist(lapply(edits[changed], `[[`, "text"))
  if (is.atomic(part) || is_dates(part)) {
    return(write_values(part, cells, values, text))
  }
  replace(part, cells, values)
}

# A column may be of type integer only because its values happened to be whole. It becomes double
# if it must, unless its class depends on the type.
write_values <- function(column, cells, values, text) {
  if (is_text(column) && !all(is.na(values))) {
    text <- ifelse(is.na(values), text, numbers_as_text(values, column))
  }
  if (takes_text(column)) {
    return(write_text(column, cells, text))
  }
  is_plain_integer <- is.integer(column) && !is.factor(column) && !has_class(column, "ITime")
  if (is_plain_integer && !all(fits_integer(values), na.rm = TRUE)) {
    storage.mode(column) <- "double"
    if (inherits(column, "vctrs_vctr")) {
      oldClass(column) <- sub("^integer$", "double", oldClass(column))
    }
    for (name in intersect(c("labels", "na_values", "na_range"), names(attributes(column)))) {
      storage.mode(attr(column, name)) <- "double"
    }
  }
  write_numbers(column, cells, values, digits = as.character(text))
}

takes_text <- function(column) {
  is_text(column) || is_dates(column) || is.logical(column) && !all(is.na(column))
}

# The column with this `text` in these cells, in its own class. Text that it cannot hold gives NA.
write_text <- function(column, cells, text) {
  text <- as.character(text)
  if (is.factor(column)) {
    # Unlike `levels<-`, this keeps a level that is NA.
    attr(column, "levels") <- union(levels(column), text[!is.na(text)])
  }
  values <- if (is.factor(column)) {
    match(text, levels(column), incomparables = NA)
  } else if (is_dates(column)) {
    key_values(text, new_key(column))
  } else {
    as.vector(text, typeof(column))
  }
  if (is.list(column)) {
    return(replace(column, cells, as.POSIXlt(.POSIXct(values, new_key(column)$zone))))
  }
  stored <- replace(stored_values(column), cells, as.vector(values, typeof(column)))
  with_attributes(stored, attributes(column), isS4(column))
}

# A change of units may leave a whole number off in its last digits.
fits_integer <- function(values) {
  abs(values - round(values)) <= 1e-12 * abs(values) & abs(values) <= .Machine$integer.max
}

# For each flat column of a data frame, the column that holds it.
column_owners <- function(X) {
  rep(seq_along(unclass(X)), vapply(unclass(X), flat_width, 0))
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

# dplyr keeps the values of the grouping columns a second time.
regroup <- function(X, changed) {
  groups <- attr(X, "groups")
  grouping <- setdiff(names(groups), ".rows")
  if (!any(grouping %in% changed)) {
    return(X)
  }
  need_package("dplyr", "The repair changes the groups of the table")
  if (inherits(X, "rowwise_df")) {
    groups[grouping] <- unclass(X)[grouping]
  } else {
    groups <- attr(dplyr::grouped_df(X, grouping, dplyr::group_by_drop_default(X)), "groups")
  }
  `attr<-`(X, "groups", groups)
}
