# Rules on labels and dates: the orders that two columns of dates keep, and the cells that break a
# rule.

# Dates of different rows must be out of order this often, and those of one row at most a quarter as
# often.
least_date_overlap <- 0.1
most_date_columns <- 20L
# So many of a column's commonest labels are tried in the place of one that breaks a rule.
most_tried_labels <- 50L

# As conditions. `table` is from worded_table().
date_orders <- function(table) {
  dates <- utils::head(which(vapply(table$columns, is_dates, NA)), most_date_columns)
  pairs <- which(outer(dates, dates, `!=`), arr.ind = TRUE)
  Filter(length, Map(dates[pairs[, 1L]], dates[pairs[, 2L]], USE.NAMES = FALSE, f = function(a, b) {
    key <- new_key(table$columns[[a]])
    times <- stats::na.omit(do.call(cbind, lapply(table$columns[c(a, b)], key_values, key)))
    count <- nrow(times)
    overlap <- mean(findInterval(times[, 1L], sort(times[, 2L]), left.open = TRUE)) / count
    broken <- mean(times[, 1L] > times[, 2L])
    is_order <- count >= fewest_dates && overlap >= least_date_overlap &&
      key$kind == key_kind(table$columns[[b]]) && broken < mean(times[, 1L] < times[, 2L]) / 4 &&
      broken <= min(most_misplaced_share, overlap / 4)
    if (is_order) {
      expression <- call("<=", as_symbol(table$labels[a]), as_symbol(table$labels[b]))
      list(kind = "condition", expression = expression, trust = 0.95, text = as_text(expression))
    }
  }))
}

# The events of the conditions of a `model` that use no judged number, for each column that is
# blamed.
ruled_entries <- function(model, table) {
  delayedAssign("variables", rule_variables(table$columns, table$labels, table$frame))
  unlist(recursive = FALSE, lapply(model$rules$conditions, function(condition) {
    names <- variable_names(condition$expression)
    rows <- which(!holds(condition, variables))
    if (length(rows) == 0L || any(names %in% names(judged_scales(model, table$frame)))) {
      return(NULL)
    }
    tried <- lapply(names, mended_entries, condition, variables, rows)
    blamed <- max.col(do.call(cbind, lapply(tried, `[[`, "merit")), "first")
    lapply(unique(blamed), function(k) {
      own <- which(blamed == k)
      label_event(table, rows[own], match(names[k], table$labels), tried[[k]]$text[own], "rule", c(
        ", which breaks the rule `", condition$text, "`"
      ))
    })
  }))
}

# For each of the `rows`, the best `text` in the column `name` that mends the condition, or NA, and
# its `merit`. A date gains by coming nearer to the other dates, and a label by being near in its
# letters.
mended_entries <- function(name, condition, variables, rows) {
  column <- variables[[name]]
  if (is_dates(column)) {
    texts <- date_slips(column[rows])
    times <- key_values(column, new_key(column))
    centre <- stats::median(times, na.rm = TRUE)
    away <- function(own) abs(own - centre) / day_length(new_key(column))
    merits <- 1 + atan((away(times[rows]) - away(key_values(c(texts), new_key(column)))) / 365) / 2
  } else if (is_text(column)) {
    labels <- utils::head(names(sort(-tally(as.character(column[-rows])))), most_tried_labels)
    texts <- matrix(labels, length(rows), length(labels), byrow = TRUE)
    held <- tolower(readable(as.character(column[rows])))
    slips <- utils::adist(unique(held), tolower(readable(labels)))[match(held, unique(held)), ]
    merits <- ifelse(slips <= pmin(2, nchar(held) / 2), 2 / (1 + slips), NA)
  } else {
    texts <- merits <- matrix(NA, length(rows), 0L)
  }
  cells <- rows_of(variables, condition, rep(rows, ncol(texts)))
  if (ncol(texts) > 0L) {
    cells[[name]] <- write_text(cells[[name]], seq_along(texts), c(texts))
    merits[!holds(condition, cells) %in% TRUE] <- NA
  }
  merits <- cbind(0, matrix(replace(merits, is.na(merits), -1), length(rows)))
  best <- cbind(seq_along(rows), max.col(merits, "first"))
  list(text = as.character(cbind(NA, texts)[best]), merit = merits[best])
}
