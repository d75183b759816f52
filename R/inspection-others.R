# Verdicts on cells outside the matrices: labels, dates, and numbers with few values. Each is part
# of a finding. The `others` of an inspection are
#   row, column  the place of each cell, among the flat columns of the table that was learned from
#   value, text  its proposal, as a number or as text, or else NA
#   finding      the rank of its finding
# An event is a list of the `rows`, the `column`, the `value` and the `text` of its cells, the
# `name` of that column, its `kind` and its `words`. One about whole rows has no column.

no_others <- list(
  row = integer(), column = integer(), value = numeric(), text = character(), finding = integer()
)

# The `cells` of judge_frame(), with their `findings` in words and their `others`. `events` are
# those that were found before the numbers were judged.
with_findings <- function(cells, model, table, events, is_new) {
  cells$findings <- finding_record(cells, table)
  with_others(cells, c(
    events, misspelt_labels(table, is_new), stray_labels(table),
    exchanged_labels(cells$mislabelled, table), ruled_entries(model, table),
    if (is_new) unheard_values(model[["known"]], table)
  ))
}

# The largest of the `events` come first. A cell belongs to the first that has it.
with_others <- function(cells, events) {
  events <- Filter(length, events)
  cells$others <- new_frame(no_others)
  if (length(events) == 0L) {
    return(cells)
  }
  fields <- c(row = "rows", column = "column", value = "value", text = "text")
  others <- lapply(fields, function(name) {
    unlist(lapply(events, function(own) rep_len(otherwise(own[[name]], NA), length(own$rows))))
  })
  owner <- rep(seq_along(events), vapply(events, function(own) length(own$rows), 0L))
  is_own <- !duplicated(cell_numbers(others, nrow(cells$score)), incomparables = NA)
  sizes <- tabulate(owner[is_own], length(events))
  ranked <- order(-sizes)[seq_len(sum(sizes > 0L))]
  findings <- lapply(events[ranked], function(event) {
    count <- length(event$rows)
    list(
      event$name, count, NA, 0.5, event$words, event$kind, count * length(event$column),
      min(event$rows), max(event$rows), otherwise(event$direction, NA)
    )
  })
  others$finding <- nrow(cells$findings) + match(owner, ranked)
  others <- lapply(others, `[`, is_own & !is.na(others$column))
  cells$others <- bind_records(no_others, list(others))
  cells$findings <- bind_records(cells$findings, findings)
  cells
}

# The cells of these `rows` in column j hold something of which the `words` go on to tell.
label_event <- function(table, rows, j, text, kind, words, value = NULL) {
  held <- label_text(table$columns[[j]][rows])
  list(
    rows = rows, column = j, text = text, value = value, name = table$labels[j], kind = kind,
    words = paste(collapse = "", c(
      "In ", row_words(rows, table$frame$row_names), ", ", code(table$labels[j]), " is ",
      enumerate(quoted(unique(held)), "or", 3L), words, "."
    ))
  )
}

# For each of a frame's numbers that has too few values to be modelled: the least, the median and
# the greatest. Parts of dates and numbers of subjects go on to new values, and get NULL too.
known_values <- function(learned, frame, advice) {
  is_plain <- vapply(advice, `[[`, "", "clue") %in% c("none", "chosen", "angle_name")
  is_kept <- is_plain & !learned$is_modelled & learned$reasons %in% c("discrete", "no_spread")
  lapply(seq_along(is_kept), function(j) {
    values <- if (is_kept[j]) stats::quantile(frame$numbers[, j], 0:2 / 2, TRUE, FALSE, type = 1L)
    if (!anyNA(values)) values
  })
}

# An event for each such column whose new values lie farther outside the `known` ones than these
# span.
unheard_values <- function(known, table) {
  events <- lapply(which(lengths(known) > 0L), function(j) {
    ends <- known[[j]][-2L]
    values <- table$frame$written[, j]
    values[values %in% table$reading$numbers$codes[[j]]] <- NA
    rows <- which(abs(values - mean(ends)) > 1.5 * diff(ends) + 1e-9 * max(abs(ends)))
    if (length(rows) > 0L) {
      name <- table$frame$number_names[j]
      list(
        rows = rows, column = table$reading$numbers$used[j], value = known[[j]][2L], name = name,
        kind = "new value", direction = direction_of(values[rows] - ends[1L]),
        words = paste0(
          "In ", row_words(rows, table$frame$row_names), ", ", code(name), " is ",
          enumerate(in_words(unique(values[rows])), "or", 4L), ". In the reference it is always ",
          if (diff(ends) > 0) "from ", paste(in_words(unique(ends)), collapse = " to "), "."
        )
      )
    }
  })
  unname(events)
}
