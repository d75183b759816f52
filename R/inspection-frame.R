# A table as the engine sees it. A frame has
#   numbers       a double matrix of the numeric columns, with NA for each gap and each code
#   written       the same with the codes and the infinite cells
#   number_names  what these are called
#   labels        for each column of categories, the `codes` of the rows and the number of `levels`
#   label_names   what these are called
#   subject       the index among the labels of the groups of `by`, or NULL
#   time          a number for each row, or NULL
#   row_names     the user's, or NULL
#   limits        for each number, the rows that give only a limit, such as ">150", or NULL
#   undated       the rows whose date is in doubt
# That of new rows also has
#   notes         how its columns of text were read, and whether any `has_words` that were not
#   infinite      for each number, the `rows` and the `values` of its infinite cells, or NULL
# The `reading` of a model says how to make one from any table:
#   numbers  the layout of the numeric columns, with the `codes` of each
#   labels   the `column` and the `key` of each column of categories, and of each phase
#   by       the same for the grouping columns, and `groups`, the joint codes that were seen
#   time     the same for the time, or NULL

# A column of text whose values repeat less than this only names the rows.
most_distinct_share <- 0.9

# The `frame` of a `table` from read_chosen(), and its `reading`.
first_frame <- function(table, codes) {
  with_column <- function(j) c(list(column = j), new_categories(table$flat[[j]]))
  label <- table_labels(table)[table$time]
  clock <- if (!is.null(table$time)) new_clock(table$flat[[table$time]], label)
  time <- if (!is.null(table$time)) clock_values(table$flat[[table$time]], clock, label)
  dates <- Filter(function(j) inherits(table$flat[[j]], c("Date", "POSIXt")), table$categories)
  phases <- if (!is.null(clock)) {
    new_phases(table$flat[[table$time]], table$time, clock)
  } else if (length(dates) == 1L) {
    new_phases(table$flat[[dates]], dates, new_key(table$flat[[dates]]))
  }
  labels <- c(lapply(table$categories, with_column), phases)
  is_kept <- vapply(labels, FUN.VALUE = NA, function(label) {
    levels <- length(label$key$levels)
    levels > 1L && levels <= most_distinct_share * sum(!is.na(label$codes))
  })
  by <- lapply(table$by, with_column)
  joint <- if (length(by) > 0L) joint_codes(lapply(by, `[[`, "codes"))
  without_codes <- function(entries) lapply(entries, function(own) own[names(own) != "codes"])
  reading <- list(
    numbers = c(table_layout(table), list(codes = codes)), labels = without_codes(labels[is_kept]),
    by = without_codes(by), groups = if (length(by) > 0L) sort(unique(joint), method = "radix"),
    time = if (!is.null(clock)) list(column = table$time, key = clock)
  )
  frame <- new_engine_frame(
    reading, table$values, lapply(labels[is_kept], `[[`, "codes"), joint, time, table$row_names
  )
  texts <- match(table$texts, table$numeric)
  is_read <- !is.na(texts)
  list(frame = with_limits(frame, texts[is_read], table$read[is_read]), reading = reading)
}

new_engine_frame <- function(reading, values, codes, joint, time, row_names) {
  names <- all_labels(reading$numbers)
  name_of <- function(entries) category_names(entries, names)
  labels <- Map(
    function(label, codes) list(codes = codes, levels = length(label$key$levels)),
    reading$labels, codes
  )
  has_groups <- length(reading$by) > 0L
  if (has_groups) {
    groups <- list(codes = find_levels(joint, reading$groups), levels = length(reading$groups))
    labels <- c(labels, list(groups))
  }
  list(
    numbers = with_gaps(values, reading$numbers$codes), number_names = names[reading$numbers$used],
    written = values, labels = labels,
    label_names = c(name_of(reading$labels), if (has_groups) toString(name_of(reading$by))),
    subject = if (has_groups) length(labels), time = time, row_names = row_names
  )
}

all_labels <- function(layout) {
  column_labels(layout$names, syntactic_names(layout$names, layout$columns))
}

# The frame of any table, as the inspection `x` reads it. Context that the table lacks is unknown.
inspection_frame <- function(x, table) {
  table <- as_rows(table)
  reading <- x$model$reading
  layout <- reading$numbers
  time <- reading$time
  count <- nrow(table)
  check_size(count, length(layout$used), "newdata")
  # A plain matrix need not be taken apart.
  is_plain <- is.matrix(table) && is.double(table) && !is.object(table)
  columns <- flat_columns(if (is_plain) table[0L, , drop = FALSE] else table)
  found <- locate_columns(x, columns)
  column_at <- function(j) {
    at <- found[j]
    if (is.na(at)) rep(NA, count) else if (is_plain) table[, at] else columns[[at]]
  }
  numbers <- if (!is_plain) lapply(layout$used, column_at)
  texts <- which(vapply(numbers, is_text, NA))
  read <- lapply(numbers[texts], text_numbers)
  # A column of nothing but words is refused.
  is_read <- vapply(read, function(own) !all(is.na(own$values)) || !any(own$is_word), NA)
  numbers[texts[is_read]] <- lapply(read[is_read], `[[`, "values")
  values <- if (is_plain && identical(found[layout$used], seq_along(columns))) {
    table
  } else {
    numbers <- otherwise(numbers, lapply(layout$used, column_at))
    bind_columns(frame_numbers(x, numbers), count)
  }
  codes_of <- function(entry) {
    column <- column_at(entry$column)
    find_categories(if (is.null(entry$phase)) column else phase_values(column, entry), entry$key)
  }
  frame <- new_engine_frame(
    reading, values, lapply(reading$labels, codes_of),
    if (length(reading$by) > 0L) joint_codes(lapply(reading$by, codes_of)),
    if (!is.null(time)) clock_values(column_at(time$column), time$key, x[["time"]]),
    given_row_names(table)
  )
  frame$infinite <- infinite_numbers(values, layout$codes)
  frame$notes <- text_note(lapply(layout$used[texts], column_at), read, frame$number_names[texts])
  frame$has_words <- any(unlist(lapply(read, `[[`, "is_word")))
  with_limits(frame, texts, read)
}

# `read` is what text_numbers() makes of these of the frame's `numbers`.
with_limits <- function(frame, numbers, read) {
  if (length(numbers) > 0L) {
    limits <- lapply(read, function(own) which(own$is_limit))
    frame$limits <- replace(vector("list", ncol(frame$numbers)), numbers, limits)
  }
  frame
}

infinite_numbers <- function(values, codes) {
  odd <- which(!is.finite(.colSums(values, nrow(values), ncol(values), TRUE)))
  if (length(odd) > 0L) {
    replace(vector("list", ncol(values)), odd, lapply(odd, function(j) {
      rows <- which(is.infinite(values[, j]) & !values[, j] %in% codes[[j]])
      list(rows = rows, values = values[rows, j])
    }))
  }
}

# For each column of the inspected table, its place among these `columns`, or NA.
locate_columns <- function(x, columns) {
  layout <- x$input$layout
  names <- names(columns)
  if (!is.null(names) && !is.null(layout$names)) {
    is_judged <- vapply(x$model$engine$columns, `[[`, NA, "is_judged")
    match_columns(replace(layout, "used", list(layout$used[is_judged])), names, length(columns))
    return(match_names(layout$names, syntactic_names(layout$names, layout$columns), names))
  }
  found <- match_columns(layout, names, length(columns))
  if (length(columns) == layout$columns && identical(found, layout$used)) {
    return(seq_along(columns))
  }
  replace(rep(NA_integer_, layout$columns), layout$used, found)
}

# A column that is not judged may hold anything, and is then unknown.
frame_numbers <- function(x, columns) {
  layout <- x$model$reading$numbers
  is_judged <- x$model$roles %in% judged_roles
  units <- otherwise(layout$units, vector("list", length(columns)))
  judged <- layout
  judged[c("used", "units")] <- list(layout$used[is_judged], layout$units[is_judged])
  columns[is_judged] <- new_numbers(judged, columns[is_judged])
  columns[!is_judged] <- Map(columns[!is_judged], units[!is_judged], f = function(column, unit) {
    key_values(column, list(kind = "number", unit = unit))
  })
  columns
}

# The values with NA for each code, and for each cell that is not finite.
with_gaps <- function(values, codes) {
  # A finite sum shows that there is nothing to do, without a copy of the table.
  is_odd <- anyNA(values) || !is.finite(sum(values))
  odd <- if (is_odd) which(!is.finite(values))
  gaps <- odd[is.infinite(values[odd]) | is.nan(values[odd])]
  for (j in which(lengths(codes) > 0L)) {
    gaps <- c(gaps, (j - 1) * nrow(values) + which(values[, j] %in% codes[[j]]))
  }
  if (length(gaps) > 0L) {
    values[gaps] <- NA
  }
  values
}

# The `row` and the `column`, among the flat ones, of each cell of `table` that holds one of the
# `na_codes`, whether or not its column was inspected.
declared_codes <- function(x, table) {
  columns <- flat_columns(table)
  codes <- x$model$na_codes
  found <- locate_columns(x, columns)
  rows <- Map(found, codes, f = function(j, codes) {
    if (length(codes) > 0L && !is.na(j)) which(any_numbers(columns[[j]]) %in% codes)
  })
  new_frame(list(row = as.integer(unlist(rows)), column = rep(found, lengths(rows))))
}
