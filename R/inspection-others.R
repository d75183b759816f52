# Verdicts on cells outside the matrices. Each is part of a finding. The `others` of an inspection are
#   row, column  the place of each cell, among the flat columns of the table that was learned from
#   value        its proposal
#   finding      the rank of its finding

no_others <- list(row = integer(), column = integer(), value = numeric(), finding = integer())

# Adds some `events` to the `others` and the `findings` of `cells`. Each has the `rows`, the `column`
# and the `value` of its cells, the `name` of that column, its `kind` and its `words`.
with_others <- function(cells, events) {
  ranks <- nrow(cells$findings) + seq_along(events)
  others <- Map(events, ranks, f = function(event, rank) {
    lapply(list(event$rows, event$column, event$value, rank), rep_len, length(event$rows))
  })
  findings <- lapply(events, function(event) {
    count <- length(event$rows)
    list(
      event$name, count, NA, 0.5, event$words, event$kind, count, min(event$rows), max(event$rows),
      otherwise(event$direction, NA)
    )
  })
  cells$others <- bind_records(no_others, others)
  cells$findings <- bind_records(cells$findings, findings)
  cells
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

# An event for each such column whose new values lie farther outside the `known` ones than these span.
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
  Filter(length, events)
}
