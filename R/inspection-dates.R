# Wrong dates, as the events of R/inspection-others.R. `table` is from worded_table().

# A column is in order, or has no ties, if at most this share of its rows says otherwise.
most_misplaced_share <- 0.05
fewest_dates <- 20L
# A date stands alone if it lies so many usual steps before or after all others.
lone_date_steps <- 25

slip_words <- c(
  "It would fit a year later", "It would fit a year earlier",
  "It would fit with day and month exchanged", "The series lacks another date there"
)

# What each of these `entries` of a column would be without each slip, as text, in the order of
# `slip_words`. Some are no dates.
date_slips <- function(entries) {
  text <- if (is_text(entries)) as.character(entries) else format(entries)
  year <- suppressWarnings(as.integer(sub("^\\s*(\\d{4}).*", "\\1", text)))
  in_year <- function(year) paste0(sprintf("%04d", year), sub("^\\s*\\d{4}", "", text))
  exchanged <- sub("^(\\s*\\d{4}\\D)(\\d\\d?)(\\D)(\\d\\d?)", "\\1\\4\\3\\2", text)
  cbind(in_year(year + 1L), in_year(year - 1L), replace(exchanged, exchanged == text, NA))
}

is_dates <- function(column) {
  inherits(column, c("Date", "POSIXt"))
}

# The events of the `time`, and of the other columns of dates that are in order.
wrong_dates <- function(table, repeated) {
  time <- table$reading$time
  clock <- if (isTRUE(time$key$kind %in% c("date", "time"))) time$column
  columns <- if (nrow(table$frame$numbers) >= fewest_dates) table$columns
  frame <- table$frame
  series <- if (is.null(frame$subject)) 1L else frame$labels[[frame$subject]]$codes
  unlist(recursive = FALSE, lapply(union(clock, which(vapply(columns, is_dates, NA))), function(j) {
    key <- if (j %in% clock) time$key else new_key(table$columns[[j]])
    times <- if (j %in% clock) frame$time else key_values(table$columns[[j]], key)
    # Each series gets a stretch of its own on one axis.
    width <- 3 * diff(range(times, 0, na.rm = TRUE)) + 800 * day_length(key)
    axis <- list(key = key, offset = rep_len(series, length(times)) * width)
    axis$places <- replace(axis$offset + times, repeated, NA)
    if (sum(!is.na(axis$places)) >= fewest_dates) date_events(table, j, axis, j %in% clock)
  }))
}

day_length <- function(key) {
  if (key$kind == "date") 1 else 86400
}

# `axis` has the `key` of column j, the `places` of its rows, and the `offset` of these from their
# times.
date_events <- function(table, j, axis, is_time) {
  misplaced <- misplaced_rows(axis)
  suspects <- c(misplaced, if (is_time) odd_rows(replace(axis$places, misplaced$rows, NA), table))
  rows <- c(suspects$rows, suspects$twice, suspects$alone)
  if (length(rows) == 0L) {
    return(NULL)
  }
  fault <- rep(1:3, lengths(lapply(c("rows", "twice", "alone"), function(name) suspects[[name]])))
  found <- mended_dates(table$columns[[j]], rows, axis, misplaced)
  # Any date may stand alone, and one that is not the `time` may be out of order.
  is_told <- !is.na(found$slip) | is_time & fault < 3L
  groups <- split(which(is_told), paste(fault, found$slip)[is_told])
  lapply(unname(groups), function(k) {
    label_event(table, rows[k], j, found$text[k], "date", c(
      ", which ", c("is out of order", "occurs twice", "is far from all others")[fault[k[1L]]],
      if (!is.na(found$slip[k[1L]])) {
        c(". ", slip_words[found$slip[k[1L]]], ": ", enumerate(unique(found$text[k]), most = 3L))
      }
    ))
  })
}

# The `rows` that break the order of a column that is otherwise in order, each with the places
# `before` and `after` it. The table may run backwards.
misplaced_rows <- function(axis) {
  rows <- which(!is.na(axis$places))
  rows <- rows[order(axis$offset[rows])]
  steps <- diff(axis$places[rows])[diff(axis$offset[rows]) == 0]
  is_falling <- sum(steps < 0) > sum(steps > 0)
  breaks <- sum(if (is_falling) steps > 0 else steps < 0)
  if (breaks == 0L || breaks > most_misplaced_share * sum(steps != 0) + 1) {
    return(NULL)
  }
  rows <- if (is_falling) rows[order(axis$offset[rows], -rows)] else rows
  wrong <- engine_entries(values = axis$places[rows])$misplaced
  kept <- axis$places[rows[-wrong]]
  at <- wrong - seq_along(wrong) + 1L
  if (length(wrong) <= most_misplaced_share * length(rows) + 2) {
    list(rows = rows[wrong], before = c(-Inf, kept)[at], after = c(kept, Inf)[at])
  }
}

# The rows whose time is that of another, where that is rare, and those that stand `alone`. Of two
# such rows that follow each other beside a missing time, the nearer one lacks that. Otherwise the
# one whose numbers are farther from those of its neighbours is wrong.
odd_rows <- function(places, table) {
  sorted <- order(places, na.last = NA)
  steps <- diff(places[sorted])
  tied <- which(steps == 0)
  tied <- if (length(tied) <= most_misplaced_share * length(steps) / 2) tied else integer()
  row_at <- function(k) sorted[pmin(pmax(k, 1L), length(sorted))]
  distance <- function(own) {
    at <- function(k) table$frame$numbers[row_at(k), , drop = FALSE]
    abs(at(own) - at(tied - 1L)) + abs(at(own) - at(tied + 2L))
  }
  votes <- (distance(tied) - distance(tied + 1L)) / (distance(tied) + distance(tied + 1L))
  room <- c(0, steps)[tied] - c(steps, 0)[tied + 1L]
  beside <- row_at(tied + ifelse(room > 0, -1L, 2L))
  least <- pmin(c(0, steps)[tied], c(steps, 0)[tied + 1L]) / 2
  is_placed <- abs(room) > least & abs(beside - row_at(tied)) <= 2L
  is_second <- ifelse(is_placed, abs(beside - row_at(tied)) > 1L, rowSums(votes, na.rm = TRUE) <= 0)
  is_far <- c(TRUE, steps > lone_date_steps * stats::median(steps[steps > 0]), TRUE)
  # A few wrong dates may stand together.
  size <- diff(which(is_far))
  list(
    twice = unique(sorted[tied + is_second]),
    alone = sorted[rep(size <= most_misplaced_share * length(sorted) / 2, size)]
  )
}

# For each of the suspect `rows`, the index of the `slip` that puts it where its series has room,
# and the date as `text`, or NA. The first of them are the `misplaced` ones.
mended_dates <- function(column, rows, axis, misplaced) {
  others <- sort(axis$places[-rows])
  steps <- diff(others)
  step <- stats::median(steps[steps > 0])
  around <- function(places) {
    at <- findInterval(places, others) + 1L
    list(before = c(-Inf, others)[at], after = c(others, Inf)[at])
  }
  ends <- around(axis$places[rows])
  is_misplaced <- seq_along(rows) <= length(misplaced$rows)
  # A date that occurs twice may belong in the room on either side.
  is_wide <- ends$after - ends$before > 1.5 * step
  ends$before <- ifelse(is_wide, ends$before, around(ends$before - step / 2)$before)
  ends$after <- around(ends$before)$after
  ends <- Map(replace, ends, list(is_misplaced), list(misplaced$before, misplaced$after))
  is_regular <- mean(abs(steps / step - 1) < 0.11) > 0.8
  has_room <- is_regular & abs((ends$after - ends$before) / step - 2) < 0.22
  texts <- date_slips(column[rows])
  following <- next_date(ends$before - axis$offset[rows], step, axis$key)
  texts <- cbind(texts, ifelse(has_room, following, NA))
  places <- axis$offset[rows] + key_values(c(texts), axis$key)
  near <- around(places)
  is_free <- places - near$before > step / 2 & near$after - places > step / 2 & is_regular &
    pmin(places - near$before, near$after - places) < lone_date_steps * step / 2
  is_between <- places >= ends$before & places <= ends$after &
    pmin(places - ends$before, ends$after - places) < lone_date_steps * step
  fits <- ifelse(rep_len(is_misplaced, length(places)), is_between, is_free)
  fits <- matrix(fits %in% TRUE, length(rows))
  slip <- ifelse(rowSums(fits) > 0, max.col(fits, "first"), NA)
  list(slip = slip, text = texts[cbind(seq_along(rows), slip)])
}

# As text, the dates that follow these `times` after a `step`, which may be some months.
next_date <- function(times, step, key) {
  zone <- if (isTRUE(!is.na(key$zone))) key$zone else "UTC"
  seconds <- replace(times, !is.finite(times), NA) * 86400 / day_length(key)
  months <- round(step / day_length(key) / 30.44) * (step >= 28 * day_length(key))
  later <- as.POSIXlt(.POSIXct(seconds + (months == 0) * step * 86400 / day_length(key), zone))
  later$mon <- later$mon + as.integer(months)
  later$isdst[months > 0] <- -1L
  format(as.POSIXct(later))
}

# The `frame` without the time of the rows whose date is in doubt, and without its phases.
without_wrong_dates <- function(frame, events, reading) {
  for (event in events) {
    if (event$column %in% reading$time$column) {
      frame$time[event$rows] <- NA
    }
    for (k in which(vapply(reading$labels, `[[`, 0L, "column") == event$column)) {
      frame$labels[[k]]$codes[event$rows] <- NA
    }
    frame$undated <- c(frame$undated, event$rows)
  }
  frame
}
