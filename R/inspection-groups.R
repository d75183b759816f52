# The groups of an inspection: which row is in which, and which model each gets.

# A group needs this many rows, and `rows_per_column`, for a model of its own.
fewest_own_rows <- 30L
# With fewer rows than this, a group's centre cannot be told from an error.
fewest_borrowing_rows <- 3L
# With more models than this, each has one mixture, to keep the result small.
most_full_models <- 50L

# The group of each row as its `index`, and the `groups` as plain data:
#   layout  that of the grouping columns
#   levels  the values of each of these, as text
#   keys    for each group, the positions of its values among the levels
#   labels  for each group, its values in words
new_grouping <- function(data, table) {
  columns <- flat_columns(data)[table$by]
  texts <- Map(group_text, columns, table_labels(table)[table$by])
  levels <- unname(lapply(texts, unique))
  keys <- group_keys(texts, levels)
  firsts <- which(!duplicated(keys))
  labels <- lapply(unname(columns), function(column) as.character(column[firsts]))
  groups <- list(
    layout = table_layout(table, table$by), levels = levels, keys = keys[firsts],
    labels = do.call(paste, c(labels, sep = ", "))
  )
  list(index = match(keys, groups$keys), groups = groups)
}

# Equal values get the same text, whether they are stored as integers, doubles or a factor.
group_text <- function(column, label) {
  if (is.list(column) && !inherits(column, "POSIXlt")) {
    abort("input", name_columns(label), " is a list, so it cannot name groups. Use a plain column.")
  }
  numbers <- if (inherits(column, "POSIXt")) as.POSIXct(column) else column_numbers(column)
  values <- if (is.null(numbers)) column else as.double(numbers)
  distinct <- unique(values)
  text <- if (is.null(numbers)) as.character(distinct) else sprintf("%.17g", distinct + 0)
  replace(text, is.na(distinct), NA)[match(values, distinct)]
}

group_keys <- function(texts, levels) {
  do.call(paste, unname(Map(match, texts, levels)))
}

# The group of each new row, or NA.
find_groups <- function(groups, newdata) {
  columns <- flat_columns(newdata)
  layout <- groups$layout
  if ((is.null(names(columns)) || is.null(layout$names)) && length(columns) != layout$columns) {
    abort(
      "input", "`newdata` lacks the grouping ", tolower(name_columns(layout_labels(layout))[1L]),
      enumerate(code(layout_labels(layout))), ". Give all the columns that `data` had."
    )
  }
  found <- match_columns(layout, names(columns), length(columns))
  texts <- Map(group_text, columns[found], layout_labels(layout))
  match(group_keys(texts, groups$levels), groups$keys)
}

# The `groups` with the `model` of each, the `own` models, and what the others borrow.
learn_groups <- function(values, grouping, whole, transforms, mixtures, settings) {
  groups <- grouping$groups
  rows <- split(seq_along(grouping$index), grouping$index)
  large <- which(lengths(rows) >= max(fewest_own_rows, rows_per_column * ncol(values)))
  surveys <- lapply(unname(rows[large]), function(rows) {
    survey_columns(values[rows[learning_rows(length(rows))], , drop = FALSE], transforms, settings)
  })
  is_own <- vapply(surveys, function(survey) length(survey$usable) == ncol(values), NA)
  own <- if (any(is_own)) {
    learn_surveyed(surveys[is_own], if (sum(is_own) > most_full_models) 1L else mixtures, settings)
  }
  can_borrow <- lengths(rows, use.names = FALSE) >= fewest_borrowing_rows
  groups$model <- replace(ifelse(can_borrow, "borrowed", "whole table"), large[is_own], "own")
  borrowed <- if (any(groups$model == "borrowed")) {
    learn_within(values, grouping$index, can_borrow, whole, transforms, mixtures, settings)
  }
  if (is.null(borrowed)) {
    groups$model[groups$model == "borrowed"] <- "whole table"
  }
  c(list(groups = groups, own = own), borrowed)
}
