# The findings in words: what their cells have in common, and what the repair does with them.

no_inspection_findings <- list(
  column = character(), rows = integer(), factor = numeric(), probability = numeric(),
  finding = character(), kind = character(), cells = integer()
)

# The field `findings`, from the engine's record of them in `cells`. `columns` are the table's, in
# the order of the inspected one.
finding_record <- function(cells, frame, columns, reading) {
  found <- cells$findings
  verdicts <- cells$verdicts
  lines <- unname(split(seq_along(verdicts$cell), factor(verdicts$finding, seq_along(found$kind))))
  delayedAssign("table", list(
    frame = frame, columns = columns, reading = reading, labels = all_labels(reading$numbers)
  ))
  entries <- Map(lines, seq_along(lines), f = function(lines, k) {
    at <- verdicts$cell[lines]
    event <- c(lapply(found, `[[`, k), list(
      rows = sort(unique(row_of(cells, at))), observed = cells$observed[at],
      score = cells$score[at], names = colnames(cells$observed)[unique(column_of(cells, at))]
    ))
    # One slip is named if it accounts for nearly all cells.
    factors <- verdicts$factor[lines]
    slips <- match(verdicts$cause[lines], verdicts$cause[lines]) * (length(lines) + 1) +
      match(factors, factors)
    usual <- lines[which.max(tabulate(match(slips, slips)))]
    is_named <- mean(slips == slips[match(usual, lines)]) >= 0.8
    slip <- if (is_named) lapply(verdicts[slip_fields], `[`, usual)
    list(
      toString(event$names), length(event$rows), c(slip$factor[!is.na(slip$factor)], NA)[1L],
      mean(verdicts$probability[lines]), hint(event_words(event, slip, table), ""), event$kind,
      length(at)
    )
  })
  new_frame(do.call(Map, c(list(c, no_inspection_findings), entries)))
}

event_words <- function(event, slip, table) {
  names <- enumerate(code(event$names), most = 5L)
  verb <- function(one, several) if (length(event$names) == 1L) one else several
  values <- unique(event$observed)
  state <- if (event$kind == "gaps") {
    " are missing together. Such gaps are often meant"
  } else if (event$kind == "totals") {
    " are the sums of other rows. Such lines of totals take no part in the inspection"
  } else if (length(values) == 1L) {
    c(if (event$kind == "stuck") " stays at " else verb(" is ", " are "), in_words(values))
  } else if (!is.null(slip) && !is.na(slip$factor)) {
    c(verb(" looks", " look"), " like ", conversion_words(slip))
  } else {
    sides <- c("higher than", "lower than", "far from what is")
    side <- which.max(c(all(event$score > 0), all(event$score < 0), TRUE))
    c(verb(" is ", " are "), sides[side], " expected", if (isTRUE(slip$cause == "sign")) {
      ", and would fit with the other sign"
    })
  }
  ending <- if (event$is_error) ". The repair replaces these cells." else "."
  paste(c("In ", place_words(event, table), ", ", names, state, ending), collapse = "")
}

# The rows of an event, by what they have in common.
place_words <- function(event, table) {
  rows <- event$rows
  frame <- table$frame
  in_levels <- function(name, words) {
    paste0(code(name), " is ", enumerate(quoted(unique(words)), "or", 4L))
  }
  in_label <- function(k) in_levels(frame$label_names[k], label_words(table, k, rows))
  clauses <- if (event$label > 0L) {
    in_label(event$label)
  } else if (event$number > 0L) {
    in_levels(frame$number_names[event$number], in_words(frame$numbers[rows, event$number]))
  } else if (event$kind %in% c("run", "moment", "cycle", "stuck", "row")) {
    groups <- if (!is.null(frame$subject)) unique(frame$labels[[frame$subject]]$codes[rows])
    c(if (length(groups) %in% 1:4) in_label(frame$subject), period_words(rows, table))
  }
  if (length(clauses) == 0L) {
    names <- otherwise(frame$row_names[rows], rows)
    listed <- enumerate(if (is.numeric(names)) big(names) else shown_names(names, 24L), most = 4L)
    many <- paste0(big(length(rows)), " rows (", listed, ")")
    one <- paste(if (is.numeric(names)) "row" else "the row", listed)
    return(if (length(rows) == 1L) one else many)
  }
  paste0(
    if (length(rows) == 1L) paste("row", big(rows)) else counted(length(rows), "row"),
    if (event$kind == "cycle") " at equal distances", " in which ",
    paste(clauses, collapse = " and ")
  )
}

period_words <- function(rows, table) {
  time <- table$frame$time[rows]
  if (is.null(time) || anyNA(time)) {
    return(NULL)
  }
  j <- table$reading$time$column
  ends <- table$columns[[j]][rows[unique(c(which.min(time), which.max(time)))]]
  ends <- if (is.double(ends) && !is.object(ends)) in_words(ends) else as.character(ends)
  relation <- if (length(ends) == 1L) " is " else " runs from "
  paste0(code(table$labels[j]), relation, paste(ends, collapse = " to "))
}

# What these `rows` hold in the frame's label k.
label_words <- function(table, k, rows) {
  rows <- rows[!duplicated(table$frame$labels[[k]]$codes[rows])]
  entry <- table$reading$labels[k][[1L]]
  used <- otherwise(entry$column, vapply(table$reading$by, `[[`, 0L, "column"))
  if (is.null(entry$phase)) {
    joint_words(table$columns[used], rows)
  } else {
    phase_words(table$columns[[used]][rows], entry)
  }
}
