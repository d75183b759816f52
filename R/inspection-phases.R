# The phases of the calendar, which serve as categories: a peak that returns every noon is no error.
# One is an entry among the `labels` of a reading, with its `phase`, the `clock` that reads its
# column, and the time `zone`.

# For each field of a POSIXlt: its name, and the seconds of its cycle.
calendar_phases <- list(
  hour = list("hour", 86400), wday = list("weekday", 7 * 86400), mday = list("day", 30 * 86400),
  mon = list("month", 365 * 86400)
)
# A phase counts if the table spans so many of its cycles.
fewest_cycles <- 3

# Those of the column `j` of the table, with their `codes`.
new_phases <- function(column, j, clock) {
  if (!clock$kind %in% c("date", "time")) {
    return(list())
  }
  entry <- list(column = j, clock = clock, zone = otherwise(attr(column, "tzone"), "UTC")[1L])
  times <- calendar_times(column, entry)
  span <- if (length(times$seconds) > 0L) diff(range(times$seconds)) else 0
  cycles <- Filter(function(phase) span >= fewest_cycles * phase[[2L]], calendar_phases)
  lapply(names(cycles), function(phase) {
    categories <- new_categories(times$fields[[phase]])
    c(entry, list(phase = phase, key = categories$key, codes = categories$codes[times$places]))
  })
}

# The distinct times as `seconds` and as `fields`, and the `places` of the rows among them.
calendar_times <- function(column, entry) {
  seconds <- key_values(column, entry$clock) * if (entry$clock$kind == "date") 86400 else 1
  distinct <- unique(seconds[which(abs(seconds) < 1e12)])
  fields <- unclass(as.POSIXlt(.POSIXct(distinct, entry$zone)))
  list(seconds = distinct, fields = fields, places = match(seconds, distinct))
}

phase_values <- function(column, entry) {
  times <- calendar_times(column, entry)
  times$fields[[entry$phase]][times$places]
}

phase_words <- function(column, entry) {
  values <- phase_values(column, entry)
  days <- c("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
  switch(entry$phase, wday = days[values + 1L], mon = month.name[values + 1L], as.character(values))
}

# What each of these entries of a reading is called. `names` are those of the table's columns.
category_names <- function(entries, names) {
  vapply(entries, FUN.VALUE = "", function(entry) {
    phase <- if (!is.null(entry$phase)) paste(calendar_phases[[entry$phase]][[1L]], "of ")
    paste0(phase, names[entry$column])
  })
}
