# The columns that take part in an inspection, and the record of the others.

# A table from read_table() with only the chosen columns among its `numeric` ones, and with
#   by         the indices of the grouping columns
#   set_aside  the record of the other columns
read_chosen <- function(data, columns, by) {
  if (inherits(data, "grouped_df")) {
    grouped <- setdiff(names(attr(data, "groups")), ".rows")
  } else if (is.null(columns) && is.null(by)) {
    table <- read_table(data, "data")
    others <- setdiff(seq_along(table$names), table$numeric)
    return(set_columns_aside(table, others, kind_reasons(table)))
  } else {
    grouped <- NULL
  }
  flat <- flat_columns(data)
  whole <- new_table(NULL, seq_along(flat), NULL, c(names(flat)), given_row_names(data))
  whole$by <- union(find_table_columns(whole, grouped, "by"), find_table_columns(whole, by, "by"))
  named <- find_table_columns(whole, columns, "columns")
  chosen <- setdiff(if (is.null(columns)) whole$numeric else sort(named), whole$by)
  frame <- stats::setNames(flat[chosen], table_labels(whole)[chosen])
  rows <- .set_row_names(nrow(data))
  part <- read_table(structure(frame, class = "data.frame", row.names = rows), "data")
  others <- setdiff(chosen, chosen[part$numeric])
  if (!is.null(columns) && length(others) > 0L) {
    abort(
      "input", name_columns(table_labels(whole)[others], sprintf(" (%s)", part$kinds)),
      " cannot be inspected, since only numbers can. Leave such columns out of `columns`, ",
      "convert them, or use them in `by`."
    )
  }
  whole$values <- part$values
  whole$numeric <- chosen[part$numeric]
  whole$units <- if (!is.null(part$units)) replace(vector("list", length(flat)), chosen, part$units)
  whole$remark <- part$remark
  whole$findings <- part$findings
  left_out <- setdiff(seq_along(flat), c(chosen, whole$by))
  whole <- set_columns_aside(whole, others, kind_reasons(part))
  set_columns_aside(whole, left_out, "not among `columns`")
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
  found <- if (is.logical(chosen) && length(chosen) == length(labels)) {
    seq_along(labels)[chosen]
  } else if (is.numeric(chosen)) {
    match(chosen, seq_along(labels))
  } else if (is.character(chosen)) {
    pmin(match(chosen, labels), match(chosen, table$names), na.rm = TRUE)
  }
  if (is.null(found) || anyNA(found)) {
    wrong <- if (length(found) == length(chosen)) chosen[[which(is.na(found))[1L]]] else chosen
    abort(
      "argument", code(name), " has ", describe(wrong),
      ", which is no column of `data`. Give a number from 1 to ", big(length(labels)),
      ", or one of the names ", enumerate(quoted(labels), "or", most = 30L), "."
    )
  }
  check_unambiguous(table$given_names, chosen, name)
  unique(found)
}

check_unambiguous <- function(names, chosen, name) {
  repeated <- if (is.character(chosen)) intersect(chosen, names[duplicated(names)])
  if (length(repeated) > 0L) {
    abort(
      "argument", code(name), " has ", quoted(repeated[1L]), ", which is the name of several ",
      "columns of `data`. Rename them, or choose by number."
    )
  }
}

# `indices` count among all columns.
set_columns_aside <- function(table, indices, reasons) {
  record <- Map(c, otherwise(table$set_aside, nothing_set_aside), list(
    rep("column", length(indices)), indices, table_labels(table)[indices],
    rep_len(reasons, length(indices))
  ))
  table$set_aside <- new_frame(lapply(record, `[`, order(record$index)))
  is_kept <- !table$numeric %in% indices
  if (!all(is_kept)) {
    table$values <- within_memory(table$values[, is_kept, drop = FALSE])
    table$numeric <- table$numeric[is_kept]
  }
  table
}

unusable_reasons <- c(
  missing = "too few values",
  discrete = "at most 5 distinct values",
  no_spread = "hardly any spread, apart from values that many cells share"
)

# The table without the columns that the survey could not use, if enough is left.
without_unusable <- function(table, survey, transforms) {
  refused <- which(survey$reasons == "not_positive")
  if (length(refused) > 0L) {
    labels <- table_labels(table)[table$numeric[refused]]
    abort(
      "argument", name_columns(labels, paste0(" (", transforms[refused], ")")),
      " cannot have this `transform`, since more than a tenth of the values are negative. ",
      "Choose \"auto\", or pass any negative codes as `na_codes`."
    )
  }
  is_unusable <- nzchar(survey$reasons)
  table <- set_columns_aside(
    table, table$numeric[is_unusable], unname(unusable_reasons[survey$reasons[is_unusable]])
  )
  check_inspected_size(nrow(table$values), length(table$numeric), table)
  table
}

check_inspected_size <- function(rows, columns, table) {
  size <- describe_size(rows, columns)
  problem <- if (rows < 3L) {
    c("at least 3 rows are needed.", " Give more rows.")
  } else if (columns < 2L) {
    c("at least 2 columns are needed.", " Give more numeric columns that vary.")
  } else if (columns > rows) {
    c("there cannot be more columns than rows.", " Choose fewer with `columns`.")
  }
  if (!is.null(problem)) {
    abort(
      "data", "`data` has ", size, " to inspect, but ", problem[1L],
      sprintf(" %s", set_aside_lines(table$set_aside)), table$remark, problem[2L]
    )
  }
  if (rows < rows_per_column * min(columns, most_panel_columns)) {
    warn(
      "few_rows", "There are only ", size, ", so the inspection may be unreliable. It needs ",
      rows_per_column, " rows per column: add rows, or choose fewer `columns`."
    )
  }
}
