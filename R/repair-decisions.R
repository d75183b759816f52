# What a repair does with each flagged cell and each gap, unless the user decides otherwise.

# The inspection that a repair begins with. It needs no matrices to repair new rows.
open_repair <- function(x, newdata) {
  open_inspection(x, "x", if (is.null(newdata)) inspection_matrices)
}

# The table to repair, as a list of
#   given    the user's object
#   table    the same as a matrix or a data frame
#   columns  its flat_columns()
#   labels   what these are called
open_table <- function(x, newdata) {
  given <- otherwise(newdata, x$input$table)
  if (is.null(given)) {
    abort("fit", "`x` no longer holds its table. Pass the table as `newdata`.")
  }
  table <- as_rows(given)
  columns <- flat_columns(table)
  labels <- column_labels(names(columns), syntactic_names(names(columns), length(columns)))
  list(given = given, table = table, columns = columns, labels = labels)
}

# The same, with
#   cells  the inspection itself, or what judge_rows() makes of new rows
#   found  for each column of their matrices, its place among `columns`, or NA if it has none
judge_table <- function(x, newdata, threads, silent) {
  job <- open_table(x, newdata)
  job$cells <- if (is.null(newdata) || is_inspected_table(x, job$columns)) {
    open_inspection(x, "x")
  } else {
    rows_to_repair(x, newdata, list(threads = threads, silent = silent))
  }
  job$found <- find_matrix_columns(x$input$layout, job$columns)
  job
}

is_inspected_table <- function(x, columns) {
  if (is.null(x$input$table) || is.null(x[["flagged"]])) {
    return(FALSE)
  }
  inspected <- flat_columns(check_table(x$input$table, "data"))
  identical(columns, inspected) ||
    (!is.null(names(inspected)) && identical(columns[names(inspected)], inspected) &&
      !anyDuplicated(names(columns)))
}

# judge_rows() has refused a table that lacks a column which it needs, but context may be absent.
find_matrix_columns <- function(layout, columns) {
  if (is.null(layout$names) || is.null(names(columns))) {
    return(match_columns(layout, names(columns), length(columns)))
  }
  syntactic <- syntactic_names(layout$names, layout$columns)
  match_names(layout$names, syntactic, names(columns))[layout$used]
}

# The cells that the inspection flagged, whatever the user did to `flagged` afterwards.
original_flags <- function(cells) {
  cells$verdicts$cell[cells$verdicts$is_flagged]
}

# A flag that the user set or cleared in `x` holds for each new row with the same values.
with_hand_flags <- function(cells, x) {
  if (is.null(attr(x, "is_edited")) || !all(c("flagged", "verdicts", "observed") %in% names(x))) {
    return(cells)
  }
  check_fields(x, "x", matrix_rules, "Call `inspect_cells()` again.")
  now <- which(x$flagged)
  before <- original_flags(x)
  edited <- arrayInd(c(setdiff(now, before), setdiff(before, now)), dim(x$flagged))
  if (nrow(edited) == 0L) {
    return(cells)
  }
  # A column that the new rows lack cannot tell them apart.
  compared <- which(colSums(!is.na(cells$observed)) > 0)
  rows <- seq_len(nrow(cells$observed))
  for (j in compared) {
    rows <- rows[cells$observed[rows, j] %in% x$observed[edited[, 1L], j]]
  }
  content <- function(values, rows) {
    do.call(paste, lapply(compared, function(j) sprintf("%a", values[rows, j])))
  }
  twins <- split(rows, content(cells$observed, rows))[content(x$observed, edited[, 1L])]
  source <- rep(seq_along(twins), lengths(twins))
  cells$flagged[cbind(as.integer(unlist(twins)), edited[source, 2L])] <- x$flagged[edited][source]
  cells
}

# Why a cell gets no new value. A structural gap has a reason of its own.
grounds <- c(
  cleared = "the flag was cleared by hand",
  finding = "part of a finding, which may be real",
  improbable = "more likely right than wrong",
  unclear = "the row breaks a rule, but another of its cells may be the wrong one",
  below_threshold = "the probability of an error is not above the threshold",
  no_proposal = "no better value was found",
  rule = "the proposal would break a rule",
  partner = "another cell of the same error is kept",
  worded = "the cell holds a limit or a word, and no plain number",
  not_asked = "not asked for in `what`",
  not_inspected = "the column was not inspected"
)

# A data frame with a line for each flagged cell, cell of a finding, gap and declared code:
#   row, column  its place in the table, among the flat columns
#   at           its place in the matrices, or NA
#   is_gap, is_code, is_by_hand
#   value        the proposal, in the unit of the table's column, also if the cell is kept
#   text         the same for a cell that holds no number
#   action       "replace", "keep" or "blank"
#   ground       NA, or why it is not replaced
#   probability, cause, hypothesis, finding
# `choices` are from check_choices().
decide_cells <- function(x, job, choices) {
  cells <- job$cells
  suspects <- sort(union(which(cells$flagged), cells$verdicts$cell))
  at <- c(suspects[!is.na(cells$observed[suspects])], which(is.na(cells$observed)))
  at <- at[!is.na(job$found[column_of(cells, at)])]
  j <- column_of(cells, at)
  lines <- c(proposals_for(x, cells, at), list(
    row = row_of(cells, at), column = job$found[j], at = at, is_gap = is.na(cells$observed[at]),
    text = rep(NA_character_, length(at))
  ))
  lines$ground <- find_grounds(x, job, lines, choices)
  lines <- lawful_lines(x, job, lines)
  is_unchanged <- is.na(lines$ground) & lines$value == cells$observed[at]
  lines$ground[which(is_unchanged)] <- grounds[["no_proposal"]]
  lines$value <- in_table_units(lines$value, j, x, job)
  actions <- c("keep", "replace", "blank")
  lines$action <- actions[1L + is.na(lines$ground) * (1L + is.na(lines$value))]
  lines <- with_other_lines(lines, x, job, choices)
  with_declared_codes(lines, declared_codes(x, job$table), nrow(cells$observed))
}

# The arguments that say what to replace, in the rows of a `job`.
check_choices <- function(job, what, threshold, accept) {
  count <- NROW(job$cells$findings)
  accept <- if (isTRUE(accept)) seq_len(count) else if (!isFALSE(accept)) accept
  if (length(accept) > 0L && !is_counts(accept, length(accept), 1, count)) {
    wanted <- c("the numbers of findings, of which there are ", big(count), ", or TRUE for all")
    wrong_argument("accept", wanted, accept)
  }
  list(what = check_what(what), threshold = check_share(threshold, "threshold"), accept = accept)
}

# Of several grounds, the last that is assigned here counts.
find_grounds <- function(x, job, lines, choices) {
  ground <- rep(NA_character_, length(lines$at))
  # A gap into which a shifted value moves back is part of that error.
  is_suspect <- !is.na(lines$cause)
  # A cell that only belongs to a run is replaced with its finding, and by no threshold.
  is_flagged <- lines$is_gap | job$cells$flagged[lines$at] %in% TRUE
  is_reached <- choices$threshold == 0 | (lines$probability > choices$threshold) %in% TRUE
  is_doubted <- is_suspect & !lines$is_by_hand & !(is_flagged & is_reached)
  is_improbable <- is_doubted & (lines$probability <= 0.5) %in% TRUE
  ground[is_doubted] <- grounds[["below_threshold"]]
  ground[is_improbable] <- grounds[["improbable"]]
  ground[is_improbable & lines$cause %in% "rule" & is_alone(lines)] <- grounds[["unclear"]]
  ground[!is.finite(lines$value)] <- grounds[["no_proposal"]]
  is_open <- !is.na(lines$finding) & (is_improbable | !is_suspect & !"structural" %in% choices$what)
  ground[is_open] <- grounds[["finding"]]
  if (!"flagged" %in% choices$what) {
    ground[is_suspect] <- grounds[["not_asked"]]
  }
  if (!all(c("missing", "structural") %in% choices$what)) {
    gaps <- which(!is_suspect & !is_open)
    reasons <- gap_reasons(x, job$cells, lines$at[gaps], job$table)
    if (!"missing" %in% choices$what) {
      ground[gaps[is.na(reasons)]] <- grounds[["not_asked"]]
    }
    if (!"structural" %in% choices$what) {
      ground[gaps[!is.na(reasons)]] <- reasons[!is.na(reasons)]
    }
  }
  is_accepted <- lines$finding %in% choices$accept
  ground[is_accepted] <- NA
  is_meant <- is_accepted & job$cells$findings$kind[lines$finding] %in% "beyond"
  ground[is_worded(lines, job) & !is_meant] <- grounds[["worded"]]
  is_cleared <- lines$at %in% original_flags(job$cells) & !job$cells$flagged[lines$at] %in% TRUE
  replace(ground, is_cleared & !ground %in% grounds[["not_asked"]], grounds[["cleared"]])
}

is_worded <- function(lines, job) {
  found <- logical(length(lines$row))
  for (j in intersect(lines$column, which(vapply(job$columns, is_text, NA)))) {
    read <- text_numbers(job$columns[[j]])
    found[lines$column == j] <- (read$is_limit | read$is_word)[lines$row[lines$column == j]]
  }
  found
}

is_alone <- function(lines) {
  !lines$hypothesis %in% lines$hypothesis[duplicated(lines$hypothesis)]
}

# The lines with values that break no rule. A hypothesis is applied whole or not at all.
lawful_lines <- function(x, job, lines) {
  repeat {
    kept <- lines$hypothesis[!is.na(lines$ground) & !is.na(lines$hypothesis)]
    lines$ground[is.na(lines$ground) & lines$hypothesis %in% kept] <- grounds[["partner"]]
    written <- which(is.na(lines$ground) & !is.na(lines$value))
    lawful <- keep_rules(x, job$cells, lines$at[written], lines$value[written], job$table)
    withdrawn <- written[!is.finite(lawful)]
    lines$ground[withdrawn] <- grounds[["rule"]]
    if (all(is_alone(lines)[withdrawn] | is.na(lines$hypothesis[withdrawn]))) {
      lines$value[written[is.finite(lawful)]] <- lawful[is.finite(lawful)]
      return(lines)
    }
  }
}

# The `values` of the columns `j` of the matrices, in the units that the table has them in.
in_table_units <- function(values, j, x, job) {
  units <- x$input$layout$units
  for (k in which(lengths(units) > 0L & !is.na(job$found))) {
    unit <- column_unit(job$columns[[job$found[k]]])
    values[j == k] <- convert_numbers(values[j == k], units[[k]], unit)
  }
  values
}

# Adds the cells of the findings that lie outside the matrices.
with_other_lines <- function(lines, x, job, choices) {
  others <- job$cells$others
  if (nrow(others) == 0L) {
    return(lines)
  }
  has_proposal <- !is.na(others$value) | !is.na(others$text)
  is_accepted <- others$finding %in% choices$accept
  others$column <- locate_columns(x, job$columns)[others$column]
  ground <- ifelse(has_proposal, NA, grounds[["no_proposal"]])
  with_lines(lines, c(others, list(
    is_gap = FALSE, probability = 0.5, cause = "unknown",
    action = ifelse(is_accepted & has_proposal, "replace", "keep"),
    ground = ifelse(is_accepted, ground, grounds[["finding"]])
  )))
}

# A code that is not filled is blanked. One outside the matrices gets a line of its own.
with_declared_codes <- function(lines, codes, count) {
  lines$is_code <- logical(length(lines$at))
  if (nrow(codes) == 0L) {
    return(new_frame(lines))
  }
  known <- match(cell_numbers(codes, count), cell_numbers(lines, count))
  lines$is_code[known[!is.na(known)]] <- TRUE
  lines <- with_gap_lines(lines, codes[is.na(known), ], is_code = TRUE)
  lines$action[lines$is_code & lines$action == "keep"] <- "blank"
  lines
}

# Adds a line for each of these gaps outside the matrices.
with_gap_lines <- function(lines, cells, is_code) {
  with_lines(lines, list(
    row = as.integer(cells$row), column = as.integer(cells$column), is_gap = TRUE,
    is_code = is_code, action = "keep", ground = grounds[["not_inspected"]]
  ))
}

# A field that the `added` lines lack is NA.
with_lines <- function(lines, added) {
  added$is_by_hand <- FALSE
  new_frame(sapply(names(lines), simplify = FALSE, function(name) {
    c(lines[[name]], rep_len(otherwise(added[[name]], NA), length(added$row)))
  }))
}

# One number for each `row` and `column` of a table with `count` rows.
cell_numbers <- function(cells, count) {
  (cells$column - 1) * count + cells$row
}

# What the table holds in these cells, with codes and infinite values as they are.
held_numbers <- function(columns, row, column) {
  held <- rep(NA_real_, length(row))
  for (lines in split(seq_along(row), as.integer(column))) {
    values <- columns[[column[lines[1L]]]]
    held[lines] <- if (has_class(values, c("haven_labelled", "difftime")) && !is_text(values)) {
      stored_values(values)[row[lines]]
    } else {
      as.double(otherwise(any_numbers(values)[row[lines]], NA))
    }
  }
  held
}
