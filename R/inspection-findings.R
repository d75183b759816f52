# The findings in words: what their cells have in common, and what the repair does with them.

no_inspection_findings <- list(
  column = character(), rows = integer(), factor = numeric(), probability = numeric(),
  finding = character(), kind = character(), cells = integer(), first = integer(),
  last = integer(), direction = character()
)

# A data frame like `empty` with these `entries` below it, each a list of its fields in their order.
bind_records <- function(empty, entries) {
  new_frame(do.call(Map, c(list(c, empty), unname(entries))))
}

# What is needed to put rows into words. `columns` are the table's, in the order of the inspected
# one.
worded_table <- function(frame, columns, reading) {
  list(frame = frame, columns = columns, reading = reading, labels = all_labels(reading$numbers))
}

# The field `findings`, from the engine's record of them in `cells`.
finding_record <- function(cells, table) {
  found <- cells$findings
  verdicts <- cells$verdicts
  lines <- unname(split(seq_along(verdicts$cell), factor(verdicts$finding, seq_along(found$kind))))
  entries <- Map(lines, seq_along(lines), f = function(lines, k) {
    at <- verdicts$cell[lines]
    # A cell that only belongs to a run may lie on either side of its expected value.
    sides <- cells$observed[at] - verdicts$value[lines]
    sides[verdicts$is_flagged[lines]] <- cells$score[at][verdicts$is_flagged[lines]]
    columns <- split(sides, column_of(cells, at))
    # A run is named for the columns that have moved, and not for a flag or two beside them.
    columns <- columns[found$kind[k] != "run" | 5L * lengths(columns) >= max(lengths(columns))]
    event <- c(lapply(found, `[[`, k), list(
      rows = in_time_order(unique(row_of(cells, at)), table$frame), observed = cells$observed[at],
      names = colnames(cells$observed)[as.integer(names(columns))],
      directions = vapply(columns, direction_of, "", USE.NAMES = FALSE)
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
      length(at), event$rows[1L], event$rows[length(event$rows)],
      if (length(unique(event$directions)) == 1L) event$directions[1L] else "both"
    )
  })
  bind_records(no_inspection_findings, entries)
}

in_time_order <- function(rows, frame) {
  if (is.null(frame$time)) sort(rows) else rows[order(frame$time[rows], rows)]
}

# "higher" or "lower" if nearly all these differences have one sign, and NA for gaps.
direction_of <- function(sides) {
  share <- mean(sides[sides != 0] > 0, na.rm = TRUE)
  c("lower", "both", "higher")[1L + (share > 0.2) + (share >= 0.8)]
}

direction_words <- function(event) {
  phrases <- c(higher = "higher than", lower = "lower than", both = "far from what is")
  directions <- replace(event$directions, is.na(event$directions), "both")
  parts <- vapply(intersect(names(phrases), directions), FUN.VALUE = "", function(direction) {
    names <- code(event$names[directions == direction])
    paste(enumerate(names, most = 5L), if (length(names) == 1L) "is" else "are", phrases[direction])
  })
  paste(paste(parts, "expected"), collapse = ", and ")
}

event_words <- function(event, slip, table) {
  names <- enumerate(code(event$names), most = 5L)
  verb <- function(one, several) if (length(event$names) == 1L) one else several
  values <- unique(event$observed)
  layout <- table$reading$numbers
  state <- if (event$kind == "gaps") {
    " are missing together. Such gaps are often meant"
  } else if (event$kind == "totals") {
    " are the sums of other rows. Such lines of totals take no part in the inspection"
  } else if (event$kind == "beyond") {
    c(verb(" lies", " lie"), " beyond the range that was measured. The true values are not known")
  } else if (length(values) == 1L) {
    c(if (event$kind == "stuck") " stays at " else verb(" is ", " are "), in_words(values))
  } else if (!is.null(slip) && !is.na(slip$factor)) {
    c(verb(" looks", " look"), " like ", conversion_words(slip, event$names[1L], layout))
  } else {
    names <- direction_words(event)
    if (isTRUE(slip$cause == "sign")) ", and would fit with the other sign"
  }
  ending <- if (event$is_error) ". The repair replaces these cells." else "."
  paste(c("In ", place_words(event, table), ", ", names, state, ending), collapse = "")
}

# The rows of an event, by what they have in common.
place_words <- function(event, table) {
  rows <- event$rows
  frame <- table$frame
  clauses <- if (event$label + event$number > 0L) {
    level_words(event, rows, table)
  } else if (event$kind %in% c("run", "moment", "cycle", "stuck", "row")) {
    groups <- if (!is.null(frame$subject)) unique(frame$labels[[frame$subject]]$codes[rows])
    subject <- list(label = frame$subject)
    c(if (length(groups) %in% 1:4) level_words(subject, rows, table), period_words(rows, table))
  }
  count <- if (event$kind == "run" && is_stretch(rows)) {
    paste0("rows ", big(rows[1L]), " to ", big(rows[length(rows)]), if (length(clauses) > 0L) ",")
  } else if (length(clauses) == 0L) {
    row_words(sort(rows), frame$row_names)
  } else if (length(rows) == 1L) {
    paste("row", big(rows))
  } else {
    paste0(counted(length(rows), "row"), if (event$kind == "cycle") " at equal distances")
  }
  paste0(count, if (length(clauses) > 0L) " in which ", paste(clauses, collapse = " and "))
}

is_stretch <- function(rows) {
  length(rows) > 2L && !is.unsorted(rows) && length(rows) > 0.8 * diff(range(rows))
}

row_words <- function(rows, row_names) {
  # The numbers that rows had in a larger table would pass for their places.
  is_named <- !is.null(row_names) && !all(matches("^[0-9.]+$", row_names[utils::head(rows)]))
  names <- if (is_named) row_names[rows] else rows
  listed <- enumerate(if (is.numeric(names)) names else shown_names(names, 24L), most = 4L)
  one <- paste(if (is.numeric(names)) "row" else "the row", listed)
  if (length(rows) == 1L) one else paste0(big(length(rows)), " rows (", listed, ")")
}

# What the `rows` hold in the frame's `label` of this index, or if that is 0 in its `number`.
level_words <- function(key, rows, table) {
  frame <- table$frame
  is_label <- key$label > 0L
  held <- if (is_label) frame$labels[[key$label]]$codes[rows] else frame$numbers[rows, key$number]
  rows <- rows[!duplicated(held) & !is.na(held)]
  delayedAssign("words", {
    if (is_label) label_words(table, key$label, rows) else in_words(frame$numbers[rows, key$number])
  })
  paste(
    code(if (is_label) frame$label_names[key$label] else frame$number_names[key$number]), "is",
    enumerate(c(if (length(rows) > 0L) quoted(words), if (anyNA(held)) "not given"), "or", 4L)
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
  entry <- table$reading$labels[k][[1L]]
  used <- otherwise(entry$column, vapply(table$reading$by, `[[`, 0L, "column"))
  if (is.null(entry$phase)) {
    joint_words(table$columns[used], rows)
  } else {
    phase_words(table$columns[[used]][rows], entry)
  }
}
