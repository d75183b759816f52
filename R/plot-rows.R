# The rows of a plot: what they are called, and which of them the user chose.

# `numbers` are the places of the rows in the user's table, which has `count` rows.
new_rows <- function(names, numbers, count, table, labels) {
  rows <- list(names = otherwise(names, as.character(numbers)), numbers = numbers, count = count)
  rows$labels <- if (is.null(labels)) rows$names else row_labels(labels, rows, table)
  rows
}

rows_of_fit <- function(fit, labels = NULL) {
  numbers <- otherwise(fit[["rowInAnalysis"]], seq_len(nrow(fit$W)))
  rows <- new_rows(rownames(fit$W), numbers, table_row_count(fit), label_table(fit), labels)
  # plot() passes its labels on in this way, since plot_cellMCD() has only cellWise's arguments.
  rows$labels <- otherwise(attr(fit, "row_labels"), rows$labels)
  rows
}

# A fit keeps no second copy of a matrix that `X` holds unchanged.
label_table <- function(fit) {
  otherwise(fit[["input"]]$table, `colnames<-`(fit$X, fit_labels(fit)))
}

table_row_count <- function(fit) {
  nrow(fit$W) + rows_set_aside(fit)
}

row_labels <- function(labels, rows, table) {
  has_all <- length(labels) %in% c(rows$count, length(rows$numbers))
  is_text <- is.character(labels) && length(labels) > 0L
  if (is_text && (!has_all || all(labels %in% colnames(table)))) {
    return(column_as_labels(labels, rows, table))
  }
  if (!is.atomic(labels) || !has_all) {
    wrong_argument(
      "labels", c("the name of a column, or a vector of ", counted(rows$count, "label")), labels
    )
  }
  label_text(if (length(labels) == rows$count) labels[rows$numbers] else labels)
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

# The `index` of the rows that the argument `name` chose, and a `note` if its numbers could mislead.
choose_rows <- function(rows, chosen, name) {
  if (is.logical(chosen) && length(chosen) == rows$count) {
    chosen <- chosen[rows$numbers]
  }
  if (is.character(chosen) || is.factor(chosen)) {
    return(list(index = named_rows(rows, as.character(chosen), name)))
  }
  index <- choose_entries(chosen, name, "row", rows, most = 4L)
  note <- if (is.numeric(chosen)) numbering_note(rows, index, name)
  if (!is.null(note)) {
    message(new_condition("rows", "message", note, "\n"))
  }
  list(index = index, note = note)
}

# A label chooses all the rows that bear it.
named_rows <- function(rows, chosen, name) {
  first <- match(chosen, rows$labels)
  is_name <- is.na(first)
  first[is_name] <- find_entries(chosen[is_name], name, "row", rows$names, NULL, most = 4L)
  bearers <- which(rows$labels %in% chosen)
  others <- setdiff(bearers, first)
  c(first, others)[order(c(seq_along(chosen), match(rows$labels[others], chosen)))]
}

choose_entries <- function(chosen, name, noun, entries, most) {
  if (isTRUE(chosen)) {
    return(seq_along(entries$labels))
  }
  find_entries(chosen, name, noun, entries$labels, entries$names, most)
}

numbering_note <- function(rows, index, name) {
  first <- index[rows$numbers[index] != index][1L]
  if (is.na(first) || all(seq_along(rows$numbers) %in% index)) {
    return(NULL)
  }
  meant <- match(first, rows$numbers)
  paste0(
    code(name), " counts the rows of the fit: its row ", first, " is row ", rows$numbers[first],
    " of your table. ",
    if (is.na(meant)) {
      paste0("Your row ", first, " was set aside.")
    } else {
      paste0("For your row ", first, ", use `", name, " = ", row_request(rows, meant), "`.")
    }
  )
}

# How to ask for this row and no other.
row_request <- function(rows, index) {
  label <- rows$labels[index]
  if (sum(rows$labels == label) == 1L) quoted(label, Inf) else index
}
