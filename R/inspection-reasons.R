# Why a cell has its expected value, and what went wrong with it, in words. `table` is the user's
# table that `cells` judges, and the other arguments are as in R/inspection-verdicts.R.

# A data frame with a row for each cell of `at`:
#   reason     one or two plain sentences
#   predictor  the name of the table's column that says most about the cell, or NA
#   in_time    whether its neighbours in time say more than that
reasons_for <- function(x, cells, at, table) {
  proposals <- proposals_for(x, cells, at)
  sources <- cell_sources(x, cells, at, table)
  is_gap <- is.na(cells$observed[at])
  named <- apply(sources$words, 2L, function(words) enumerate(words[!is.na(words)]))
  subject <- ifelse(nzchar(named), paste("Going by", named), "Going by the rest of the table")
  value <- expectation_words(cells$expected[at], cells$lower[at], cells$upper[at])
  expected <- paste0(subject, ", it should be ", value, ".")
  story <- cause_words(cells, at, proposals, x$input$layout)
  is_likely <- (proposals$probability > 0.5) %in% TRUE
  story <- paste0(" ", ifelse(is_likely, capitalised(story), paste("If it is wrong,", story)), ".")
  has_story <- !proposals$cause %in% c(NA, "unknown", "rule")
  lead <- ifelse(is_gap, "The value is missing. ", "")
  lead[proposals$is_by_hand] <- "It was flagged by hand. "
  new_frame(list(
    reason = paste0(lead, expected, ifelse(has_story, story, ""))[seq_along(at)],
    predictor = sources$predictor, in_time = sources$in_time
  ))
}

# The three numbers get enough digits to tell the ends of the interval apart.
expectation_words <- function(expected, lower, upper) {
  needed <- ceiling(log10(pmax(abs(lower), abs(upper)) / (upper - lower))) + 1
  digits <- pmin(pmax(needed, 3, na.rm = TRUE), 15)
  roughly <- paste0(
    "about ", in_words(expected, digits), ", most likely from ", in_words(lower, digits), " to ",
    in_words(upper, digits)
  )
  ifelse(lower == upper, in_words(expected), roughly)
}

capitalised <- function(text) {
  paste0(toupper(substr(text, 1L, 1L)), substring(text, 2L))
}

# Each number by itself, with at least so many digits. By default one that was written, and not
# computed, keeps all of its own.
in_words <- function(values, digits = 7L + 5L * (signif(values, 12L) == signif(values, 14L))) {
  digits[is.na(digits)] <- 7L
  is_plain <- values == 0 | (abs(values) >= 1e-4 & abs(values) < 1e15)
  whole <- pmax(floor(log10(abs(values))) + 1, digits, na.rm = TRUE)
  sprintf("%.*g", as.integer(ifelse(is_plain %in% TRUE, whole, digits)), values + 0)
}

# The `words` for up to three sources of each cell, in a column for each, with its `predictor` and
# whether it is judged `in_time`.
cell_sources <- function(x, cells, at, table) {
  stored <- cells$verdicts
  slots <- rep(3L * match(at, stored$cell), each = 3L) - 2:0
  kinds <- source_kinds[as.integer(stored$kinds)[slots]]
  indices <- as.integer(stored$indices)[slots]
  rows <- rep(row_of(cells, at), each = 3L)
  words <- names <- rep(NA_character_, length(slots))
  if (any(kinds %in% c("number", "label"))) {
    reading <- x$model$reading
    columns <- flat_columns(table)
    found <- locate_columns(x, columns)
    labels <- all_labels(reading$numbers)
    by <- vapply(reading$by, `[[`, 0L, "column")
    categories <- c(lapply(reading$labels, `[[`, "column"), list(by))
    named <- which(kinds %in% c("number", "label"))
    for (lines in split(named, paste(kinds, indices)[named])) {
      first <- lines[1L]
      used <- (if (kinds[first] == "number") reading$numbers$used else categories)[[indices[first]]]
      # What is unknown says nothing.
      if (anyNA(found[used])) next
      lines <- lines[!is.na(columns[[found[used[1L]]]][rows[lines]])]
      entry <- if (kinds[first] == "label") reading$labels[indices[first]][[1L]]
      held <- lapply(used, function(j) {
        values <- columns[[found[j]]][rows[lines]]
        words <- if (is.null(entry$phase)) held_words(values) else phase_words(values, entry)
        name <- category_names(list(list(column = j, phase = entry$phase)), labels)
        paste0(code(name), " (", words, ")")
      })
      words[lines] <- do.call(paste, c(held, sep = " with "))
      names[lines] <- labels[used[1L]]
    }
  }
  words[kinds %in% "neighbours"] <- "the values just before and after it"
  of_rule <- which(kinds == "rule")
  words[of_rule] <- paste0("the rule `", x$rules$rule[indices[of_rule]], "`")
  names <- matrix(names, 3L)
  predictor <- names[1L, ]
  for (k in 2:3) {
    predictor[is.na(predictor)] <- names[k, is.na(predictor)]
  }
  list(
    words = matrix(words, 3L), predictor = predictor,
    in_time = kinds[3L * seq_along(at) - 2L] %in% "neighbours"
  )
}

held_words <- function(values) {
  numbers <- column_numbers(values)
  if (is.null(numbers)) shown_names(values, 30L) else in_words(as.double(numbers))
}
