# Gaps that hold no lost value. The `gaps` of a model list what it has learned of them, each with
#   column         its index among a frame's numbers
#   kind           "categories", "range" or "everywhere"
#   key, is_label  the column, among the numbers or the labels, that tells which rows have no value
#   values         its categories that have none, or the ends of its range

# Of several reasons, the one that is later here counts.
gap_phrases <- c(
  everywhere = "the column is nearly empty", range = "another column predicts the gap",
  empty_row = "the row is empty", categories = "its category never has the column",
  context = "the column is context", declared = "the gap has a declared reason"
)

# For each of the gaps `at` among the matrices `cells` of `table`: NA if it holds a lost value, or
# else the reason why it stays.
gap_reasons <- function(x, cells, at, table) {
  count <- nrow(cells$observed)
  j <- as.integer((at - 1) %/% count + 1)
  rows <- as.integer(at - (j - 1) * count)
  numbers <- modelled_numbers(x$model$engine)
  is_judged <- rep(TRUE, ncol(cells$observed))
  is_judged[!x$model$roles[numbers] %in% judged_roles] <- FALSE
  delayedAssign("frame", inspection_frame(x, table))
  lines <- split(seq_along(at), factor(j, seq_along(is_judged)))
  rank <- integer(length(at))
  mark <- function(lines, kind) {
    rank[lines] <<- pmax(rank[lines], match(kind, names(gap_phrases)))
  }
  for (gap in x$model[["gaps"]]) {
    own <- unlist(lines[match(gap$column, numbers, 0L)], use.names = FALSE)
    mark(own[is_absent(gap, frame, rows[own])], gap$kind)
  }
  empty <- in_empty_rows(cells$observed, rows, which(is_judged))
  if (length(empty) > 0L) {
    by <- inspected_columns(x, table)[vapply(x$model$reading$by, `[[`, 0L, "column")]
    empty <- empty[!has_neighbours(frame, rows[empty], by)]
  }
  mark(empty, "empty_row")
  # A value that a rule gives was there to be had.
  is_ruled <- seq_along(is_judged) %in% match(ruled_numbers(x$model[["rules"]]), numbers)
  is_implied <- is_ruled[j] & cells$lower[at] == cells$upper[at]
  rank[which(is_implied & rank < match("categories", names(gap_phrases)))] <- 0L
  mark(which(!is_judged[j]), "context")
  mark(declared_gaps(x, table, rows, lines), "declared")
  c(NA, unname(gap_phrases))[rank + 1L]
}

is_absent <- function(gap, frame, rows) {
  if (gap$kind == "everywhere" || length(rows) == 0L) {
    return(rep(TRUE, length(rows)))
  }
  keys <- if (gap$is_label) frame$labels[[gap$key]]$codes[rows] else frame$numbers[rows, gap$key]
  if (gap$kind == "categories") {
    keys %in% gap$values
  } else {
    !is.na(keys) & keys >= gap$values[1L] & keys <= gap$values[2L]
  }
}

# Which of the `rows` have nothing in the `columns`. A lone column is no row.
in_empty_rows <- function(observed, rows, columns) {
  empty <- if (ncol(observed) > 1L) seq_along(rows) else integer()
  for (j in if (length(columns) > 1L) columns else seq_len(ncol(observed))) {
    empty <- empty[is.na(observed[rows[empty], j])]
  }
  empty
}

# A row that has its subject or its time can be filled from the rows beside it. The blanks that an
# empty line of a file leaves in the columns of `by` name no subject.
has_neighbours <- function(frame, rows, by) {
  subject <- if (!is.null(frame$subject)) frame$labels[[frame$subject]]
  is_placed <- if (is.null(frame$time)) logical(length(rows)) else is.finite(frame$time[rows])
  if (is.null(subject)) {
    return(is_placed)
  }
  is_named <- Reduce(`|`, lapply(Filter(length, by), function(own) has_entry(own[rows])), FALSE)
  is_placed | is_named & subject$codes[rows] %in% seq_len(subject$levels)
}

# Which gaps the file that the table came from gives a reason for. `lines` has those of each column.
declared_gaps <- function(x, table, rows, lines) {
  if (!is.data.frame(table) || length(rows) == 0L) {
    return(integer())
  }
  columns <- flat_columns(table)
  found <- locate_columns(x, columns)[x$input$layout$used]
  declared <- function(lines, column) lines[is_declared(column, rows[lines])]
  unlist(Map(declared, lines, columns[found]), use.names = FALSE)
}

is_declared <- function(column, rows) {
  if (!typeof(column) %in% c("double", "integer") || has_class(column, "integer64")) {
    return(logical(length(rows)))
  }
  stored <- .subset(column, rows)
  declared <- without_declared_gaps(stored, attr(column, "na_values"), attr(column, "na_range"))
  (is.na(declared) & !is.na(stored)) | is_tagged(stored)
}

# Stata and SAS have several kinds of NA. haven keeps the letter of each in its fifth byte.
is_tagged <- function(values) {
  if (!is.double(values)) {
    return(FALSE)
  }
  bytes <- writeBin(as.vector(values), raw(), endian = "little")
  is.na(values) & bytes[8 * seq_along(values) - 3] != as.raw(0L)
}
