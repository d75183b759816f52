#' @rdname tidy.cellMCD
#' @exportS3Method generics::augment cellMCD
augment.cellMCD <- function(x, data = NULL, newdata = NULL, ...) {
  check_tidier_dots(...)
  x <- open_fit(x, "x", c(if (is.null(newdata)) shared_fields, scoring_fields))
  cells <- stats::predict(x, newdata)
  table <- if (is.null(newdata)) fitted_table(x, data) else as_rows(newdata)
  rows <- seq_len(nrow(table))
  if (is.null(newdata)) {
    rows <- match(rows, x$rowInAnalysis)
  }
  added <- c(
    imputed_columns(cells$Ximp, rows, fit_layout(x), table),
    list(as.integer(rowSums(cells$W == 0))[rows], as.integer(rowSums(is.na(cells$Zres)))[rows])
  )
  names <- c(paste0(".imputed_", fit_labels(x)), ".n_flagged", ".n_missing")
  if (is_refined(x)) {
    added <- c(
      added, lapply(seq_len(ncol(cells$W)), function(j) unname(cells$probability[rows, j])),
      list(unname(cells$row_probability[rows]))
    )
    names <- c(names, paste0(".probability_", fit_labels(x)), ".row_probability")
  }
  table <- if (is.data.frame(table)) copy_table(table) else as_frame(table)
  # The user's columns keep their names, even if one is called like an added one.
  names <- utils::tail(make.unique(c(readable(names(table)), names)), length(names))
  structure(
    c(lapply(unclass(table), identity), stats::setNames(added, names)),
    row.names = .row_names_info(table, 0L),
    class = c(intersect(class(table), c("tbl_df", "tbl")), "data.frame")
  )
}

fitted_table <- function(fit, data) {
  if (is.null(data)) {
    table <- fit$input$table
    return(if (is.null(table)) `colnames<-`(fit$X, fit_labels(fit)) else check_table(table, "X"))
  }
  data <- check_table(data, "data")
  check_alignment(fit, data)
  data
}

# Each imputed column is in the unit of the user's column that it will stand beside.
imputed_columns <- function(imputed, rows, layout, table) {
  units <- if (!is.null(layout$units)) {
    columns <- flat_columns(table)
    names <- otherwise(names(columns), syntactic_names(layout$names, layout$columns))
    found <- match_names(layout$names, syntactic_names(layout$names, layout$columns), names)
    column_units(columns)[found[layout$used]]
  }
  lapply(seq_len(ncol(imputed)), function(j) {
    values <- unname(imputed[rows, j])
    otherwise(convert_numbers(values, layout$units[[j]], units[[j]]), values)
  })
}

as_frame <- function(table) {
  columns <- lapply(flat_columns(table), function(column) otherwise(column_numbers(column), column))
  names(columns) <- column_labels(names(columns), syntactic_names(names(columns), length(columns)))
  frame <- new_frame(columns)
  row_names <- given_row_names(table)
  if (!is.null(row_names)) {
    row.names(frame) <- c(distinct_row_names(row_names, seq_len(nrow(table))))
  }
  frame
}

# Whether the `data` given to augment() has the rows that were fitted, in their order. It may have
# other columns, lack some, or have them as they were before a transformation.

check_alignment <- function(fit, data) {
  rows <- rows_fitted(fit) + rows_set_aside(fit)
  if (nrow(data) != rows) {
    abort(
      "argument", "`data` must have the ", counted(rows, "row"),
      " that were fitted. Pass others as `newdata`."
    )
  }
  layout <- fit_layout(fit)
  table <- fitted_table(fit, NULL)
  fitted <- comparable_columns(table)
  given <- comparable_columns(data)
  found <- match_names(layout$names, syntactic_names(layout$names, layout$columns), names(given))
  if (all(is.na(found)) && (is.null(layout$names) || is.null(names(given)))) {
    places <- if (length(given) == layout$columns) seq_along(given) else layout$used
    found[places] <- if (length(given) == length(places)) seq_along(given) else NA
  }
  subjects <- paste("column", code(all_labels(layout)), "is")
  shared <- intersect(layout$used, which(vapply(given, is.numeric, NA)[found]))
  if (length(shared) > 0L) {
    check_order(fitted[shared], given[found[shared]], subjects[shared])
    return(check_values(fitted[shared], given[found[shared]], all_labels(layout)[shared]))
  }
  # Without a fitted column, the row names and the columns that were set aside are all the evidence.
  shared <- which(!is.na(found))
  fitted <- c(fitted[shared], list(otherwise(given_row_names(table), as.character(seq_len(rows)))))
  given <- c(given[found[shared]], list(given_row_names(data)))
  check_order(fitted, given, c(subjects[shared], "the row names are"))
  if (!any(mapply(identical, fitted, given))) {
    warn(
      "data", "`data` has no column of the table that was fitted, so the order of its rows cannot ",
      "be checked. Include one of them."
    )
  }
}

# Each column as finite numbers, or else as text.
comparable_columns <- function(table) {
  lapply(flat_columns(table), function(column) {
    numbers <- as.double(column_numbers(column))
    if (length(numbers) > 0L) replace(numbers, !is.finite(numbers), NA) else as.character(column)
  })
}

# A table that went through a text file has lost its last digits.
is_near <- function(x, y) {
  abs(x - y) <= 1e-12 * abs(x)
}

differing_rows <- function(x, y) {
  which(if (is.numeric(x) && is.numeric(y)) !is_near(x, y) else x != y)
}

check_order <- function(fitted, given, subjects) {
  for (j in seq_along(fitted)) {
    row <- differing_rows(fitted[[j]], given[[j]])[1L]
    sorted <- lapply(list(fitted[[j]], given[[j]]), sort)
    if (!is.na(row) && diff(lengths(sorted)) == 0L && !length(do.call(differing_rows, sorted))) {
      abort_misaligned(subjects[j], " in another order, from row ", big(row), " on")
    }
  }
}

# A transformation changes many cells of a column, but keeps or reverses their order.
check_values <- function(fitted, given, labels) {
  differ <- Map(fitted, given, f = function(fitted, given) {
    is_rising <- function(given) !is.unsorted(given[order(fitted, given, na.last = NA)])
    rows <- differing_rows(fitted, given)
    is_transformed <- length(rows) > 0.1 * length(given) && xor(is_rising(given), is_rising(-given))
    if (!is_transformed) rows
  })
  strangers <- Reduce(intersect, differ)
  if (length(strangers) > 0L) {
    abort_misaligned("row ", big(strangers[1L]), " has other values in every fitted column")
  }
  changed <- lengths(differ) > 0L
  if (any(changed)) {
    firsts <- vapply(differ[changed], `[`, 0L, 1L)
    warn(
      "data", "`data` has values that differ from the fitted ones, and the added columns describe ",
      "the fitted ones. To score the new values, pass the table as `newdata`. ",
      name_columns(labels[changed], paste0(" (first in row ", big(firsts), ")")), "."
    )
  }
}

abort_misaligned <- function(...) {
  abort(
    "argument", "`data` does not have the rows that were fitted, in their order: ", ...,
    ". Sort the table after `augment()`, or pass it as `newdata` to score its rows."
  )
}
