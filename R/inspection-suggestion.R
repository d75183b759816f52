# The call that print() suggests for a table whose time or subjects were not named.

time_pattern <- "date|time|year|(^|[._ ])(day|week|month|visit|wave|period|occasion|step)s?$"
subject_pattern <- "subject|patient|person|participant|station|firm|country|state|animal|site"
# About so many rows show whether some columns identify them.
most_key_rows <- 10000L

# The likely `by` and `time` of a table that was given neither, or only `by`.
suggest_arguments <- function(table, roles) {
  if (!is.null(table$time)) {
    return(NULL)
  }
  column_at <- function(j) if (length(table$flat) > 0L) table$flat[[j]] else table$values[, j]
  open <- which(roles$role %in% c("context", "identifier") & !startsWith(roles$reason, "given"))
  open <- Filter(function(j) can_be_key(column_at(j)), open)
  times <- Filter(function(j) is_time_like(column_at(j), roles$column[j]), open)
  repeats <- function(j) length(unique(column_at(j))) %in% 2:max(2, nrow(table$values) / 2)
  others <- if (length(table$by) == 0L) utils::head(setdiff(open, times), 20L)
  is_named <- grepl(identifier_pattern, roles$column[others], perl = TRUE, useBytes = TRUE) |
    matches(subject_pattern, roles$column[others])
  for (time in utils::head(times, 5L)) {
    rows <- rows_at_some_times(column_at(time))
    codes <- function(j) new_categories(column_at(j)[rows])$codes
    join <- function(key, j) match(key, key, incomparables = NA) * (length(rows) + 1) + codes(j)
    when <- codes(time)
    identifies <- function(by) mean(duplicated(Reduce(join, by, when))) < 0.02
    if (identifies(table$by)) {
      return(list(by = table$by, time = time))
    }
    by <- Find(function(j) identifies(j) && repeats(j), others[order(!is_named)])
    if (!is.null(by)) {
      return(list(by = by, time = time))
    }
  }
  by <- Find(repeats, others[is_named])
  if (!is.null(by)) list(by = by)
}

# All the rows of some of the times, so that a sample has as many ties as the whole table.
rows_at_some_times <- function(column) {
  times <- new_categories(column)
  count <- length(times$key$levels)
  kept <- min(count, max(3, ceiling(count / length(column) * most_key_rows)))
  which(times$codes %in% round(seq(1, count, length.out = kept)))
}

is_time_like <- function(column, label) {
  if (inherits(column, c("Date", "POSIXt"))) {
    return(!all(is.na(column)))
  }
  if (!is_text(column)) {
    return(!is.logical(column) && matches(time_pattern, label) && length(unique(column)) > 2L)
  }
  reads <- function(entries) !anyNA(key_values(entries, list(kind = "time")))
  seen <- column[!is.na(column)]
  length(seen) > 0L && reads(as.character(seen[1L])) && reads(seen)
}

# A table is long if it has one measure, and a category leaves at most this share of its variance.
long_table_share <- 0.2

# The column that names the quantity in each row of a long table, or NULL.
quantity_column <- function(model) {
  judged <- which(vapply(model$engine$columns, `[[`, NA, "is_judged"))
  channel <- if (length(judged) == 1L) model$engine$context$channels[[judged]]$values
  if (length(channel$effects) > 0L && channel$noise < long_table_share * channel$total) {
    entry <- model$reading$labels[channel$effects[[1L]]$factor][[1L]]
    if (is.null(entry$phase)) entry$column
  }
}

suggestion_line <- function(table, roles, model) {
  quantity <- if (length(table$by) == 0L) quantity_column(model)
  if (!is.null(quantity)) {
    name <- readable(roles$column[quantity])
    return(paste0(
      "If ", code(name), " names different quantities, give each its own spread: ",
      "`inspect_cells(data, by = ", deparse1(name), ")`."
    ))
  }
  suggested <- suggest_arguments(table, roles)
  if (is.null(suggested)) {
    return(NULL)
  }
  arguments <- vapply(Filter(length, suggested), FUN.VALUE = "", function(columns) {
    deparse1(readable(roles$column[columns]))
  })
  paste0(
    "If the rows are ", if (is.null(suggested$time)) "repeated measurements" else "a series",
    ", each cell can be compared with those of its neighbours too: `inspect_cells(data, ",
    paste(names(arguments), "=", arguments, collapse = ", "), ")`."
  )
}
