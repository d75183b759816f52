# What an inspection reads: the columns that take part, their codes and their transformations.

# A table from read_table() with only the chosen columns among its `numeric` ones, and with
#   by         the indices of the grouping columns
#   set_aside  the record of the other columns
read_chosen <- function(data, columns, by) {
  if (inherits(data, "grouped_df")) {
    grouped <- setdiff(names(attr(data, "groups")), ".rows")
  } else if (is.null(columns) && is.null(by)) {
    table <- read_table(data, "data")
    return(set_columns_aside(table, setdiff(seq_along(table$names), table$numeric), kinds(table)))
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
  left_out <- setdiff(seq_along(flat), c(chosen, whole$by))
  set_columns_aside(set_columns_aside(whole, others, kinds(part)), left_out, "not among `columns`")
}

kinds <- function(table) {
  sprintf("not numeric (%s)", table$kinds)
}

# The indices of the columns that the user chose by number or by name.
find_table_columns <- function(table, chosen, name) {
  if (length(chosen) == 0L) {
    return(integer())
  }
  labels <- table_labels(table)
  if (is.logical(chosen) && length(chosen) == length(labels) && !anyNA(chosen)) {
    return(which(unname(chosen)))
  }
  found <- if (is.numeric(chosen)) {
    match(chosen, seq_along(labels))
  } else if (is.character(chosen)) {
    pmin(match(chosen, labels), match(chosen, table$names), na.rm = TRUE)
  }
  if (is.null(found) || anyNA(found)) {
    abort(
      "argument", code(name), " has ",
      describe(if (is.null(found)) chosen else unname(chosen[is.na(found)][1L])),
      ", which is no column of `data`. Give a number from 1 to ", big(length(labels)),
      ", or one of the names ", enumerate(quoted(labels), "or", most = 30L), "."
    )
  }
  repeated <- if (is.character(chosen)) intersect(chosen, table$given_names[duplicated(table$given_names)])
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
  is_kept <- !table$numeric %in% indices
  if (!all(is_kept)) {
    table$values <- within_memory(table$values[, is_kept, drop = FALSE])
    table$numeric <- table$numeric[is_kept]
  }
  table
}

without_identifiers <- function(table, is_named) {
  if (is_named) {
    return(table)
  }
  labels <- table_labels(table)[table$numeric]
  is_identifier <- vapply(seq_along(labels), FUN.VALUE = NA, function(j) {
    first <- table$values[seq_len(min(nrow(table$values), 100L)), j]
    is_whole(first) && looks_like_identifier(table$values[, j], labels[j])
  })
  set_columns_aside(
    table, table$numeric[is_identifier], "looks like an identifier; name it in `columns` to keep it"
  )
}

is_whole <- function(values) {
  all(values == round(values), na.rm = TRUE)
}

identifier_pattern <- "(^|[^A-Za-z])(id|ID|Id)([^A-Za-z]|$)|[a-z](ID|Id)$"
# A shorter run of evenly spaced numbers may be measurements.
fewest_identifiers <- 10L
# Measurements would have had at least this many ties, on average.
telling_ties <- 8

# Whole numbers that are named like an identifier, evenly spaced, or too dense to be all distinct.
looks_like_identifier <- function(values, label) {
  values <- values[is.finite(values)]
  count <- length(values)
  if (count < fewest_identifiers || !is_whole(values)) {
    return(FALSE)
  }
  if (grepl(identifier_pattern, label, useBytes = TRUE)) {
    return(TRUE)
  }
  # A few rows may be there twice, and a few numbers may be mistyped.
  steps <- diff(sort(values))
  usual <- stats::median(steps)
  chance_ties <- count * min(1 / (2 * usual), 0.5)
  ties <- sum(steps == 0)
  usual > 0 && (mean(steps == usual) > 0.9 || (chance_ties > telling_ties && ties < chance_ties / 20))
}

# For each numeric column of the table, its entry of a named vector or list, or else `default`.
by_column <- function(given, table, name, default) {
  found <- vapply(names(given), find_table_columns, 0L, table = table, name = name)
  lapply(table$numeric, function(j) {
    if (j %in% found) unlist(given[found == j], use.names = FALSE) else default
  })
}

# A vector of codes for each numeric column.
check_codes <- function(na_codes, table) {
  is_sound <- all(vapply(as.list(na_codes), is.numeric, NA)) &&
    (!is.list(na_codes) || length(names(na_codes)) == length(na_codes))
  if (!(is.null(na_codes) || is.vector(na_codes)) || !is_sound) {
    wrong_argument("na_codes", "numbers, or a named list such as `list(age = -999)`", na_codes)
  }
  is_general <- !nzchar(otherwise(names(na_codes), character(length(na_codes))))
  general <- as.double(unlist(na_codes[is_general]))
  lapply(by_column(na_codes[!is_general], table, "na_codes", NULL), function(own) c(general, own))
}

transform_choices <- c("auto", "none", "log", "sqrt")

# A choice for each numeric column.
check_transforms <- function(transform, table) {
  if (isTRUE(transform) || isFALSE(transform)) {
    transform <- stats::setNames(if (transform) "auto" else "none", names(transform))
  }
  is_general <- !nzchar(otherwise(names(transform), character(length(transform))))
  if (!is.vector(transform) || length(transform) == 0L || sum(is_general) > 1L ||
    anyDuplicated(names(transform))) {
    wrong_argument(
      "transform", "TRUE, FALSE, or a choice for each name, as in `c(price = \"log\")`", transform
    )
  }
  transform <- vapply(transform, check_choice, "", "transform", transform_choices, USE.NAMES = FALSE) |>
    stats::setNames(names(transform))
  general <- c(transform[is_general], "auto")[[1L]]
  as.character(by_column(transform[!is_general], table, "transform", general))
}

# The values with NA for each code, and for each cell that is not finite.
with_gaps <- function(values, codes) {
  # A finite sum shows that there is nothing to do, without a copy of the table.
  is_odd <- !is.finite(.colSums(values, nrow(values), ncol(values))) | lengths(codes) > 0L
  for (j in which(is_odd)) {
    column <- values[, j]
    gaps <- which(is.infinite(column) | is.nan(column) | column %in% codes[[j]])
    if (length(gaps) > 0L) {
      values[gaps, j] <- NA
    }
  }
  values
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
    abort(
      "argument", name_columns(table_labels(table)[table$numeric[refused]], paste0(" (", transforms[refused], ")")),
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
