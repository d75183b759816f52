# The rows of a plot: what they are called, and which of them the user chose.

# `numbers` are the places of the rows in the user's table, which has `count` rows.
new_rows <- function(names, numbers, count, table, labels) {
  rows <- list(names = otherwise(names, as.character(numbers)), numbers = numbers, count = count)
  rows$labels <- if (is.null(labels)) rows$names else row_labels(labels, rows, table)
  rows
}

rows_of_fit <- function(fit, labels = NULL) {
  numbers <- otherwise(fit[["rowInAnalysis"]], seq_len(nrow(fit$W)))
  new_rows(rownames(fit$W), numbers, table_row_count(fit), label_table(fit), labels)
}

# A fit keeps no second copy of a matrix that `X` holds unchanged.
label_table <- function(fit) {
  otherwise(fit[["input"]]$table, `colnames<-`(fit$X, fit_labels(fit)))
}

table_row_count <- function(fit) {
  nrow(fit$W) + rows_set_aside(fit)
}

# Whether there is a value for each row of the table, or for each of the fit.
is_by_row <- function(values, rows) {
  length(values) %in% c(rows$count, length(rows$numbers))
}

of_fitted_rows <- function(values, rows) {
  if (length(values) == rows$count) values[rows$numbers] else values
}

row_labels <- function(labels, rows, table) {
  has_all <- is_by_row(labels, rows)
  is_text <- is.character(labels) && length(labels) > 0L
  if (is_text && (!has_all || all(labels %in% colnames(table)))) {
    return(column_as_labels(labels, rows, table))
  }
  if (!is.atomic(labels) || !has_all) {
    wrong_argument(
      "labels", c("the name of a column, or a vector of ", counted(rows$count, "label")), labels
    )
  }
  label_text(of_fitted_rows(labels, rows))
}

column_as_labels <- function(names, rows, table) {
  if (!all(names %in% colnames(table))) {
    abort(
      "argument", "`labels` has ", quoted(setdiff(names, colnames(table))[1L]),
      ", which is no column of the table. Give ",
      if (length(colnames(table)) > 0L) {
        c("one of the names ", enumerate(quoted(colnames(table)), "or", 30L), ", or ")
      },
      "a vector of ", counted(rows$count, "label"), "."
    )
  }
  texts <- lapply(names, function(name) {
    column <- if (is.data.frame(table)) table[[name]] else unclass(table)[, name]
    if (length(column) != rows$count || is.data.frame(column)) {
      abort("argument", name_columns(name), " holds a table, so it cannot be used as `labels`.")
    }
    label_text(column[rows$numbers])
  })
  do.call(paste, texts)
}

label_text <- function(values) {
  is_plain_double <- is.double(values) && !is.object(values)
  # as.character() would write the identifier 100000 as 1e+05.
  text <- if (is_plain_double) sprintf("%.15g", values) else as.character(values)
  replace(text, is.na(text), "NA")
}

# The places in the fit of the rows that the argument `name` chose.
choose_rows <- function(rows, chosen, name) {
  if (is.character(chosen) || is.factor(chosen)) {
    return(named_rows(rows, as.character(chosen), name))
  }
  if (isTRUE(chosen) || is.logical(chosen) && is_by_row(chosen, rows)) {
    return(which(rep_len(of_fitted_rows(chosen, rows), length(rows$numbers))))
  }
  if (is_from_fit(chosen, rows)) unname(chosen) else numbered_rows(rows, chosen, name)
}

abort_row <- function(rows, value, name) {
  abort(
    "argument", code(name), " has ", describe(value), ", which is no row of the fit. Give a ",
    "number from 1 to ", big(rows$count), ", or a name such as ", quoted(rows$names[1L]), "."
  )
}

# which() on a matrix of the fit counts the rows of the fit, and its names show that it does.
is_from_fit <- function(numbers, rows) {
  identical(match(names(numbers), rows$names), as.vector(numbers))
}

numbered_rows <- function(rows, numbers, name) {
  unknown <- if (is.numeric(numbers)) numbers[!numbers %in% seq_len(rows$count)] else list(numbers)
  if (length(unknown) > 0L) {
    abort_row(rows, unknown[[1L]], name)
  }
  index <- match(numbers, rows$numbers)
  absent <- label_text(unique(numbers[is.na(index)]))
  if (length(absent) > 0L) {
    fact <- c(
      code(name), " has ", if (length(absent) == 1L) "row " else "rows ", enumerate(absent),
      ", which the fit set aside and cannot draw. `fit$set_aside` says why."
    )
    if (all(is.na(index))) {
      abort("argument", fact, " Choose other rows.")
    }
    inform("rows", fact)
  }
  index[!is.na(index)]
}

# A label chooses all the rows that bear it.
named_rows <- function(rows, chosen, name) {
  first <- match(chosen, rows$labels)
  is_name <- is.na(first)
  first[is_name] <- match_chosen(chosen[is_name], rows$names)
  if (anyNA(first)) {
    abort_row(rows, chosen[is.na(first)][1L], name)
  }
  bearers <- which(rows$labels %in% chosen)
  others <- setdiff(bearers, first)
  c(first, others)[order(c(seq_along(chosen), match(rows$labels[others], chosen)))]
}
