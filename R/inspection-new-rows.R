# New rows, judged by the model of an earlier inspection `x`: their reference.

# What judge_frame() gives, with the `findings` in words, the `others` of R/inspection-others.R, the
# `frame`, and
#   unseen_group  for each row whether its group is new or not given, or NULL without groups
#   notes         what the reference does not know of the rows, and how their text was read
#   doubts        those of the notes that call for a warning
judge_rows <- function(x, newdata, settings) {
  frame <- inspection_frame(x, newdata)
  if (!is.null(x$model[["parts"]])) {
    return(c(judge_by_parts(x, frame, newdata, settings), list(frame = frame)))
  }
  table <- worded_table(frame, inspected_columns(x, newdata), x$model$reading)
  repeats <- repeated_records(table)
  dates <- wrong_dates(table, repeats$rows)
  frame <- without_wrong_dates(frame, dates, x$model$reading)
  delayedAssign("variables", rule_variables(table$columns, table$labels, frame))
  model <- c(x$model, list(masks = beyond_masks(x$model, frame), baselines = x[["baselines"]]))
  cells <- judge_frame(model, frame, variables, x$cutoff, settings)
  cells <- with_findings(cells, model, table, c(dates, list(repeats)), is_new = TRUE)
  if (!is.null(frame$subject)) {
    groups <- frame$labels[[frame$subject]]
    cells$unseen_group <- !groups$codes %in% seq_len(groups$levels)
  }
  doubts <- unknown_notes(cells$unknown, table)
  c(cells, list(
    frame = frame, notes = c(doubts, frame$notes), doubts = c(doubts, frame$notes[frame$has_words])
  ))
}

# The same, as a repair must have them. The user is told of the `doubts` here, once.
rows_to_repair <- function(x, newdata, settings) {
  cells <- with_hand_flags(judge_rows(x, newdata, settings), x)
  if (length(cells$doubts) > 0L) {
    warn("unseen_group", paste(cells$doubts, collapse = " "))
  }
  cells
}

# The whole inspection of the rows of `data`.
inspect_rows <- function(x, data, settings) {
  cells <- rows_to_repair(x, data, settings)
  frame <- cells$frame
  delayedAssign("variables", table_variables(x, data, frame))
  own <- list(
    columns = column_record(x$model, cells, frame$written),
    spikes = spike_record(x$model$engine, cells), clusters = x$clusters[0L, ],
    groups = new_group_record(x, frame, data),
    input = list(layout = x$input$layout, table = copy_table(data)),
    rules = rule_record(x$model$rules, frame, variables, settings), suggestion = NULL
  )
  fields <- c(inspection_matrices, "findings", "verdicts", "others", "unseen_group", "notes")
  own[fields] <- cells[fields]
  structure(class = "cell_inspection", replace(c(unclass(x)), names(own), own))
}

new_group_record <- function(x, frame, data) {
  if (!is.null(frame$subject)) {
    by <- inspected_columns(x, data)[vapply(x$model$reading$by, `[[`, 0L, "column")]
    group_record(by, frame, x$model$engine, is_new = TRUE)
  }
}

# `unknown` has the columns of categories that matter, each with the `rows` that are in none of its
# known ones.
unknown_notes <- function(unknown, table) {
  reading <- table$reading
  is_absent <- function(entry) all(is.na(table$columns[[entry$column]]))
  notes <- lapply(unknown, function(own) {
    entries <- if (!own$is_label) {
      list(list(column = reading$numbers$used[own$key]))
    } else if (own$key > length(reading$labels)) {
      reading$by
    } else {
      reading$labels[own$key]
    }
    category_note(own, entries, Filter(is_absent, entries), table)
  })
  if (!is.null(reading$time) && nrow(table$frame$numbers) > 0L && is_absent(reading$time)) {
    notes <- c(notes, absent_note(list(reading$time), table))
  }
  notes <- unique(unlist(notes))
  c(notes, if (length(notes) > 0L) {
    paste(
      "A surprising value may be usual in such a row, so it is a finding, and is not replaced",
      "unasked. Check the column and its spelling, or inspect a table that has such rows."
    )
  })
}

absent_note <- function(entries, table) {
  names <- table$labels[vapply(entries, `[[`, 0, "column")]
  paste0("The new rows have no ", enumerate(code(names)), ", which the inspection uses.")
}

category_note <- function(own, entries, absent, table) {
  if (length(absent) > 0L) {
    return(absent_note(absent, table))
  }
  frame <- table$frame
  key <- list(label = own$key * own$is_label, number = own$key * !own$is_label)
  held <- if (own$is_label) frame$labels[[own$key]]$codes else frame$numbers[, own$key]
  # New dates are to be expected, and so are some gaps.
  rows <- own$rows[!is.na(held[own$rows]) | key$label %in% frame$subject]
  if (length(rows) > 0L && !any(entries[[1L]]$key$kind %in% c("date", "time"))) {
    paste0(
      "The inspection has not seen the ", if (key$label %in% frame$subject) "group" else "category",
      " of ", row_words(rows, NULL), ", in which ", level_words(key, rows, table), "."
    )
  }
}

# The cells of a frame that lie beyond what could be measured, as the engine takes them: those that
# are infinite, and the limits outside the range of their column.
beyond_masks <- function(model, frame) {
  columns <- if (!is.null(c(frame$infinite, frame$limits))) model$engine$columns
  masks <- lapply(Filter(function(column) column$is_judged, columns), function(column) {
    j <- column$number
    rows <- frame$limits[j][[1L]]
    values <- frame$numbers[rows, j]
    rows <- c(rows[values < column$range[1L] | values > column$range[2L]], frame$infinite[[j]]$rows)
    list(numbers = j, rows = sort(as.integer(rows)), company = "beyond", odds = 1)
  })
  Filter(function(mask) length(mask$rows) > 0L, masks)
}

# The engine takes the `infinite` cells of the numbers for gaps. Those that it has made a finding of
# are flagged.
with_infinite_cells <- function(cells, infinite, used) {
  for (j in which(lengths(infinite[used]) > 0L)) {
    own <- infinite[[used[j]]]
    lines <- match((j - 1) * nrow(cells$score) + own$rows, cells$verdicts$cell)
    at <- cells$verdicts$cell[lines[!is.na(lines)]]
    cells$observed[at] <- cells$score[at] <- own$values[!is.na(lines)]
    cells$probability[at] <- cells$verdicts$probability[lines[!is.na(lines)]]
    cells$verdicts$is_flagged[lines] <- TRUE
  }
  cells
}
