# What each column is. The engine tells from the values; R adds what names and classes say.

role_choices <- c("measure", "count", "context", "identifier")
judged_roles <- c("measure", "count")

# The names of the parts of a date or a time, and the range of each.
calendar_names <- list(
  "year|(^|[._ ])yr($|[._ ])" = c(1800, 2200), "(^|[._ ])(month|mon|mnth)$" = c(0, 12),
  "(^|[._ ])(day|mday|wday|weekday)$" = c(0, 31), "(^|[._ ])(hour|hr)$" = c(0, 24),
  "(^|[._ ])minute$" = c(0, 59), "(^|[._ ])week$" = c(0, 53), "^(yday|doy)$" = c(0, 366),
  "(^|[._ ])(date|timestamp)($|[._ ])" = c(0, Inf)
)

rate_pattern <- "(^|[._ ])(per|a|each|last|past)[._ ]"
angle_pattern <- "dir|angle|bearing|heading|azimuth|aspect|deg|wind|^wd|lon"
address_pattern <- "(^|[._ ])((tele)?phone|fax|tel)([._ ]?(no|nr|number))?$"

# What the engine is told of each numeric column of a table from read_chosen().
column_advice <- function(table, transforms) {
  labels <- table_labels(table)[table$numeric]
  clues <- rep(if (table$is_chosen) "chosen" else "none", length(labels))
  calendar <- rep(NA_integer_, length(labels))
  for (k in seq_along(calendar_names)) {
    calendar[matches(names(calendar_names)[k], labels)] <- k
  }
  clues[!is.na(calendar) & !matches(rate_pattern, labels)] <- "calendar_name"
  clues[matches(angle_pattern, labels)] <- "angle_name"
  if (!table$is_chosen) {
    is_named <- grepl(identifier_pattern, labels, perl = TRUE, useBytes = TRUE)
    clues[is_named | matches(address_pattern, labels)] <- "identifier_name"
  }
  clues[vapply(table$flat[table$numeric], is_labelled_category, NA)] <- "labelled"
  clues[vapply(table$flat[table$numeric], has_class, NA, "hardhat_case_weights")] <- "weights"
  given <- table$roles[table$numeric]
  clues[!is.na(given)] <- given[!is.na(given)]
  lapply(seq_along(labels), function(j) {
    range <- if (!is.na(calendar[j])) calendar_names[[calendar[j]]]
    list(clue = clues[j], range = range, transform = transforms[j])
  })
}

# haven also labels single values of a measure, such as its codes.
is_labelled_category <- function(column) {
  has_class(column, "haven_labelled") && {
    values <- column_numbers(column)
    isTRUE(mean(values[!is.na(values)] %in% attr(column, "labels")) > 0.9)
  }
}

role_reasons <- c(
  given = "given in `roles`",
  measured = "numbers that vary",
  counted = "whole numbers from 0 up",
  angle = "degrees around a circle, flagged only outside it",
  weights = "case weights",
  serial = "serial numbers",
  identifier_name = "named like an identifier",
  calendar = "a date or a time, or a part of one",
  labelled = "its values have labels",
  grid = "a grid on which every value is common",
  key = "part of what identifies a row",
  missing = "too few values",
  discrete = "at most 5 distinct values",
  no_spread = "hardly any spread, apart from values that many cells share"
)

# The `role` of every `column`, and the `reason`.
role_record <- function(table, learned, reading) {
  count <- length(table$names)
  roles <- list(
    column = table_labels(table), role = rep("ignored", count), reason = character(count)
  )
  set <- function(roles, at, role, reason) {
    roles$role[at] <- role
    roles$reason[at] <- reason
    roles
  }
  roles <- set(roles, table$set_aside$index, "ignored", table$set_aside$reason)
  at <- table$categories
  is_single <- vapply(table$flat[at], function(column) sum(!is.na(unique(column))) < 2L, NA)
  roles <- set(roles, at[is_single], "context", "the same in every row")
  roles <- set(roles, at[!is_single], "identifier", "hardly any value repeats")
  at <- vapply(reading$labels, `[[`, 0L, "column")
  kinds <- vapply(table$flat[at], column_kind, "")
  roles <- set(roles, at, "context", ifelse(kinds == "dates or times", kinds, "categories"))
  at <- which(table$roles %in% setdiff(role_choices, judged_roles))
  roles <- set(roles, at, table$roles[at], role_reasons[["given"]])
  roles <- set(roles, table$numeric, learned$roles, unname(role_reasons[learned$reasons]))
  roles <- set(roles, table$by, "context", "given in `by`")
  new_frame(set(roles, table$time, "context", "given as `time`"))
}
