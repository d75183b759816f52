#' @rdname tidy.cellMCD
#' @exportS3Method generics::augment cellMCD
augment.cellMCD <- function(x, data = NULL, newdata = NULL, ...) {
  check_tidier_dots(...)
  check_fit(x, "x", c(if (is.null(newdata)) shared_fields, scoring_fields))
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
  columns <- flat_columns(data)
  numbers <- lapply(columns, function(column) column_numbers(column)[fit$rowInAnalysis])
  found <- fitted_counterparts(fit, numbers)
  shared <- which(!is.na(found))
  if (length(shared) == 0L) {
    return(check_other_columns(fit, columns, given_row_names(data)))
  }
  verdicts <- lapply(shared, function(j) compare_column(unname(fit$X[, j]), numbers[[found[j]]]))
  judge_columns(verdicts, fit_labels(fit)[shared], fit$rowInAnalysis)
}

# The numeric column that stands for each fitted one: by name, else by position, else by its values.
fitted_counterparts <- function(fit, numbers) {
  layout <- fit_layout(fit)
  syntactic <- syntactic_names(layout$names, layout$columns)
  found <- match_names(layout$names, syntactic, names(numbers))[layout$used]
  is_nameless <- is.null(layout$names) || is.null(names(numbers))
  if (all(is.na(found)) && is_nameless && length(numbers) == layout$columns) {
    found <- layout$used
  } else if (all(is.na(found))) {
    ends <- function(values) toString(stats::quantile(values[is.finite(values)], 0:2 / 2))
    found <- match(apply(fit$X, 2L, ends), vapply(lapply(numbers, as.double), ends, ""))
  }
  replace(found, lengths(numbers)[found] == 0L, NA)
}

# The `kind` of relation between a fitted column and a given one, and the rows that `differ`.
compare_column <- function(fitted, given) {
  given <- replace(as.double(given), !is.finite(given), NA)
  is_equal <- is_near(fitted, given)
  differ <- which(!is_equal)
  kind <- if (length(differ) == 0L) {
    "same"
  } else if (is_reordering(fitted, given)) {
    "reordered"
  } else if (length(differ) <= 0.1 * sum(is_equal, na.rm = TRUE)) {
    "edited"
  } else if (is_monotone(fitted, given) || is_monotone(fitted, -given)) {
    "same"
  } else if (length(differ) <= sum(is_equal, na.rm = TRUE)) {
    "edited"
  } else {
    "other"
  }
  list(kind = kind, differ = if (kind != "same") differ)
}

# A table that went through a text file has lost its last digits.
is_near <- function(x, y) {
  abs(x - y) <= 1e-12 * abs(x)
}

is_reordering <- function(fitted, given) {
  sum(is.na(fitted)) == sum(is.na(given)) && all(is_near(sort(fitted), sort(given)))
}

is_monotone <- function(fitted, given) {
  given <- given[order(fitted, given, na.last = NA)]
  !is.unsorted(given) && given[1L] < given[length(given)]
}

judge_columns <- function(verdicts, labels, rows) {
  kinds <- vapply(verdicts, `[[`, "", "kind")
  differ <- lapply(verdicts, `[[`, "differ")
  is_wrong <- kinds == "reordered" | (kinds == "other" & mean(kinds == "other") > 0.5)
  if (any(is_wrong)) {
    j <- which(is_wrong)[1L]
    abort_misaligned(
      "column ", code(labels[j]),
      if (kinds[j] == "reordered") " is in another order" else " has other values",
      ", from row ", big(rows[differ[[j]][1L]]), " on"
    )
  }
  strangers <- Reduce(intersect, differ)
  if (length(strangers) > 0L) {
    abort_misaligned("row ", big(rows[strangers[1L]]), " has other values in every fitted column")
  }
  changed <- which(kinds != "same")
  if (length(changed) > 0L) {
    firsts <- rows[vapply(differ[changed], `[`, 0L, 1L)]
    warn(
      "data", "`data` has values that differ from the fitted ones, and the added columns describe ",
      "the fitted ones. To score the new values, pass the table as `newdata`. ",
      name_columns(labels[changed], paste0(" (first in row ", big(firsts), ")")), "."
    )
  }
}

# Without a fitted column, the row names and the columns that were set aside are all the evidence.
check_other_columns <- function(fit, columns, row_names) {
  table <- check_table(otherwise(fit$input$table, fit$X), "X")
  fitted <- flat_columns(table)
  shared <- intersect(names(fitted), names(columns))
  fitted <- lapply(fitted[shared], as.character)
  given <- lapply(columns[shared], as.character)
  if (!is.null(row_names)) {
    fitted <- c(fitted, list(otherwise(given_row_names(table), as.character(seq_along(row_names)))))
    given <- c(given, list(row_names))
  }
  is_same <- as.logical(Map(identical, fitted, given))
  is_reordered <- !is_same & as.logical(Map(setequal, fitted, given))
  if (any(is_reordered)) {
    subjects <- c(sprintf("column `%s` is", shared), "the row names are")
    abort_misaligned(subjects[which(is_reordered)[1L]], " in another order")
  }
  if (!any(is_same)) {
    warn(
      "data", "`data` has no column of the table that was fitted, so the order of its rows cannot ",
      "be checked. Include one of them."
    )
  }
}

abort_misaligned <- function(...) {
  abort(
    "argument", "`data` does not have the rows that were fitted, in their order: ", ...,
    ". Sort the table after `augment()`, or pass it as `newdata` to score its rows."
  )
}
