# The columns that take part in an inspection, and the record of the others.

# A table from read_table() with only the chosen columns among its `numeric` ones, and with
#   flat        all its columns, unless it is a plain matrix that is inspected whole
#   by, time    the indices of those columns
#   categories  the indices of the other columns that may be context
#   roles       for each column, the role that the user gave it, or NA
#   texts, read the indices of the columns of text that `flat` has as numbers, and their readings
#   notes       how these were read
#   is_chosen   whether the user chose the columns
#   set_aside   the record of the columns that are not numeric, or not chosen
read_chosen <- function(data, columns, by, time, roles) {
  grouped <- if (inherits(data, "grouped_df")) setdiff(names(attr(data, "groups")), ".rows")
  flat <- if (is.data.frame(data)) flat_columns(data)
  texts <- text_number_columns(flat)
  if (length(c(columns, by, time, grouped, texts)) == 0L) {
    table <- read_table(data, "data", reviews_text = FALSE)
    table$flat <- as.list(flat)
    table$roles <- check_roles(roles, table)
    table$remark <- review_other_columns(table$flat, table, table$roles)
    others <- setdiff(seq_along(table$names), table$numeric)
    table <- set_columns_aside(table, others, kind_reasons(table))
  } else {
    flat <- otherwise(flat, flat_columns(data))
    table <- new_table(NULL, seq_along(flat), NULL, c(names(flat)), given_row_names(data))
    table$flat <- flat
    table$roles <- check_roles(roles, table)
    table <- with_key_columns(table, grouped, by, time)
    table <- with_text_numbers(table, texts)
    table <- with_chosen_numbers(table, find_table_columns(table, columns, "columns"), nrow(data))
  }
  table$is_chosen <- length(columns) > 0L
  others <- setdiff(seq_along(table$flat), c(table$numeric, table$by, table$time))
  is_category <- function(column) can_be_key(column) && is.null(column_numbers(column))
  others <- others[!table$roles[others] %in% "identifier"]
  table$categories <- others[vapply(table$flat[others], is_category, NA)]
  check_judged_roles(table)
  table
}

with_text_numbers <- function(table, texts) {
  texts <- setdiff(texts, c(table$by, table$time, which(!table$roles %in% c(NA, judged_roles))))
  table$texts <- texts
  table$read <- lapply(table$flat[texts], text_numbers)
  table$notes <- text_note(table$flat[texts], table$read, table_labels(table)[texts])
  table$flat[texts] <- lapply(table$read, `[[`, "values")
  table
}

# Text that looks like numbers is no mistake if the user gave it a role that text can have, or if it
# numbers its categories.
review_other_columns <- function(columns, table, roles) {
  others <- setdiff(seq_along(columns), c(table$numeric, which(!roles %in% c(NA, judged_roles))))
  others <- others[!vapply(columns[others], is_numbering, NA)]
  if (length(others) > 0L) review_text(columns, table, others, "so it is not inspected")
}

with_key_columns <- function(table, grouped, by, time) {
  table$by <- union(find_table_columns(table, grouped, "by"), find_table_columns(table, by, "by"))
  labels <- table_labels(table)
  for (j in Filter(function(j) !can_be_key(table$flat[[j]]), table$by)) {
    abort(
      "input", name_columns(labels[j]), " (", column_kind(table$flat[[j]]),
      ") cannot name groups. Use a plain column."
    )
  }
  clock <- find_table_columns(table, time, "time")
  if (length(clock) > 1L || any(clock %in% table$by)) {
    abort(
      "argument", "`time` must name one column that is not in `by`, not ",
      enumerate(code(labels[clock])), ". Join the parts of a date with `ISOdate()`."
    )
  }
  table["time"] <- list(if (length(clock) > 0L) clock)
  table
}

# A column that has a role of the user's takes part, whether or not it is among the `named` ones.
with_chosen_numbers <- function(table, named, rows) {
  labels <- table_labels(table)
  keys <- c(table$by, table$time)
  with_role <- which(!is.na(table$roles))
  chosen <- if (length(named) == 0L) table$numeric else sort(union(named, with_role))
  chosen <- setdiff(chosen, keys)
  frame <- stats::setNames(table$flat[chosen], labels[chosen])
  frame <- structure(frame, class = "data.frame", row.names = .set_row_names(rows))
  part <- read_table(frame, "data", reviews_text = FALSE)
  part$remark <- review_other_columns(table$flat[chosen], part, table$roles[chosen])
  if (length(part$numeric) == 0L) {
    part$remark <- hint(misread_remark(table$flat, labels))
  }
  others <- setdiff(chosen, chosen[part$numeric])
  is_named <- others %in% setdiff(named, with_role)
  if (any(is_named)) {
    abort(
      "input", name_columns(labels[others[is_named]], sprintf(" (%s)", part$kinds[is_named])),
      " cannot be inspected, since only numbers can. Leave such columns out of `columns`, ",
      "convert them, or use them in `by`."
    )
  }
  table[c("values", "numeric", "remark", "findings")] <-
    list(part$values, chosen[part$numeric], part$remark, part$findings)
  no_units <- vector("list", length(labels))
  table$units <- if (!is.null(part$units)) replace(no_units, chosen, part$units)
  table <- set_columns_aside(table, others, kind_reasons(part))
  set_columns_aside(table, setdiff(seq_along(labels), c(chosen, keys)), "not among `columns`")
}

check_judged_roles <- function(table) {
  wrong <- setdiff(which(table$roles %in% judged_roles), table$numeric)
  if (length(wrong) > 0L) {
    abort(
      "argument", name_columns(table_labels(table)[wrong]), " cannot be a measure or a count, ",
      "since only numbers outside `by` and `time` can. Convert it, or leave it out of `roles`."
    )
  }
}

kind_reasons <- function(table) {
  sprintf("not numeric (%s)", table$kinds)
}

# The indices of the columns that the user chose by number or by name.
find_table_columns <- function(table, chosen, name) {
  if (length(chosen) == 0L) {
    return(integer())
  }
  labels <- table_labels(table)
  found <- find_entries(
    if (anyNA(chosen)) NA_real_ else chosen, name, "column of `data`", labels, table$names,
    remark = hint(misread_remark(table$flat, labels))
  )
  is_repeated <- duplicated(table$given_names)
  repeated <- if (is_text(chosen)) intersect(chosen, table$given_names[is_repeated])
  if (length(repeated) > 0L) {
    abort(
      "argument", code(name), " has ", quoted(repeated[1L]), ", which is the name of several ",
      "columns of `data`. Rename them, or choose by number."
    )
  }
  unique(found)
}

# `indices` count among all columns.
set_columns_aside <- function(table, indices, reasons) {
  record <- Map(c, otherwise(table$set_aside, nothing_set_aside), list(
    rep("column", length(indices)), indices, table_labels(table)[indices],
    rep_len(reasons, length(indices))
  ))
  table$set_aside <- new_frame(lapply(record, `[`, order(record$index)))
  table
}
