# Records that stand in a table more than once.

# Columns depend on each other, so rows may agree by chance this many times as often as if they did
# not.
dependence_factor <- 30

# The event of the rows that repeat an earlier one in every column, or NULL if chance explains them.
repeated_records <- function(table) {
  count <- nrow(table$frame$numbers)
  columns <- Filter(function(column) is.atomic(column) && length(column) == count, table$columns)
  numbers <- table$frame$written
  column_at <- function(j, rows) {
    if (length(columns) > 0L) .subset(columns[[j]], rows) else numbers[rows, j]
  }
  sample <- spread_rows(count, most_inspected)
  # The probability that two different rows agree in each column.
  width <- if (length(columns) > 0L) length(columns) else ncol(numbers)
  ties <- vapply(seq_len(width), FUN.VALUE = 0, function(j) {
    values <- column_at(j, sample)
    sum(tabulate(match(values, values))^2) / length(sample)^2
  })
  chance <- dependence_factor * count^2 / 2 * prod(ties)
  rows <- if (isTRUE(chance < count)) seq_len(count)
  first <- rep(1L, length(rows))
  # One number from several columns tells nearly all rows apart at once.
  mix <- function(key, j) pi * key + numbers[, j]
  for (j in c(0L, order(ties))) {
    if (length(rows) > 0L) {
      leading <- utils::head(seq_len(ncol(numbers)))
      values <- if (j > 0L) column_at(j, rows) else Reduce(mix, leading, 0 * first)
      pairs <- if (j > 0L) first * as.double(length(rows)) + match(values, values) else values
      is_shared <- pairs %in% pairs[duplicated(pairs)]
      rows <- rows[is_shared]
      first <- match(pairs[is_shared], pairs[is_shared])
    }
  }
  # An empty line is no record.
  is_copy <- first < seq_along(first) & rowSums(!is.na(numbers[rows, , drop = FALSE])) > 0
  copies <- rows[is_copy]
  records <- length(unique(first[is_copy]))
  if (records > 0L && stats::ppois(records - 1, chance, lower.tail = FALSE) < 0.001) {
    originals <- rows[first[is_copy]]
    list(rows = copies, originals = originals, name = "", kind = "repeats", words = paste0(
      capitalised(row_words(copies, table$frame$row_names)),
      if (length(copies) == 1L) " repeats " else " repeat ",
      row_words(unique(originals), table$frame$row_names), " in every column. The repair removes ",
      "no row: use `unique()` for that."
    ))
  }
}

# What the engine learns of a `frame`, in which the `repeats` count once.
learn_frame <- function(frame, repeats, settings) {
  kept <- if (!is.null(repeats)) seq_len(nrow(frame$numbers))[-repeats$rows]
  if (length(kept) < 3L) {
    return(run_inspection(engine_learn, frame, settings))
  }
  frame$numbers <- frame$numbers[kept, , drop = FALSE]
  frame$labels <- lapply(frame$labels, function(own) replace(own, "codes", list(own$codes[kept])))
  frame$time <- frame$time[kept]
  learned <- run_inspection(engine_learn, frame, settings)
  learned$masks <- lapply(learned$masks, function(mask) {
    rows <- kept[mask$rows]
    replace(mask, "rows", list(sort(c(rows, repeats$rows[repeats$originals %in% rows]))))
  })
  learned
}
