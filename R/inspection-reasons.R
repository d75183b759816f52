# Why a cell has its expected value, and what went wrong with it, in words. `table` is the user's
# table that `cells` judges, and the other arguments are as in R/inspection-verdicts.R.

# A data frame with a row for each cell of `at`:
#   reason     one or two plain sentences
#   predictor  the name of the table's column that says most about the cell, or NA
#   in_time    whether its neighbours in time say more than that
reasons_for <- function(x, cells, at, table) {
  proposals <- proposals_for(x, cells, at)
  sources <- cell_sources(x, cells, at, table)
  lead <- c("", "The value is missing. ")[1L + is.na(cells$observed[at])]
  lead[proposals$is_by_hand] <- "It was flagged by hand. "
  told <- which(!proposals$cause %in% c(NA, "unknown", "rule"))
  is_likely <- (proposals$probability[told] > 0.5) %in% TRUE
  story <- character(length(at))
  word <- function(own) {
    cbind(paste0(" If it is wrong, ", own, "."), paste0(" ", capitalised(own), "."))
  }
  causes <- cause_words(cells, at[told], take_lines(proposals, told), x$input$layout)
  story[told] <- by_distinct(causes, word)[cbind(seq_along(told), 1L + is_likely)]
  # A plan may have a million lines, and each string that R makes on the way takes its time.
  pieces <- c(
    list(lead, "Going by "), listed_sources(sources$words), ", it should be ",
    expectation_pieces(cells$expected[at], cells$lower[at], cells$upper[at]), list(".", story)
  )
  new_frame(list(
    reason = do.call(paste0, pieces)[seq_along(at)],
    predictor = sources$predictor, in_time = sources$in_time
  ))
}

# The pieces of "a, b and c", for each column of `words` without its NA.
listed_sources <- function(words) {
  is_named <- !is.na(words)
  words[!is_named] <- ""
  words[1L, colSums(is_named) == 0] <- "the rest of the table"
  first <- c("", " and ", ", ")[1L + (is_named[1L, ] & is_named[2L, ]) * (1L + is_named[3L, ])]
  second <- c("", " and ")[1L + (is_named[3L, ] & (is_named[1L, ] | is_named[2L, ]))]
  list(words[1L, ], first, words[2L, ], second, words[3L, ])
}

# The three numbers get enough digits to tell the ends of the interval apart.
expectation_pieces <- function(expected, lower, upper) {
  needed <- ceiling(log10(pmax(abs(lower), abs(upper)) / (upper - lower))) + 1
  digits <- as.integer(pmin(pmax(needed, 3, na.rm = TRUE), 15))
  is_exact <- (lower == upper) %in% TRUE
  piece <- function(values, lead) {
    words <- character(length(values))
    for (own in split(which(!is_exact), digits[!is_exact])) {
      word <- function(values) paste0(lead, in_words(values, digits[own[1L]]))
      words[own] <- by_distinct(rounded_for_words(values[own], digits[own[1L]]), word)
    }
    words
  }
  list(
    replace(piece(expected, "about "), is_exact, in_words(expected[is_exact])),
    piece(lower, ", most likely from "), piece(upper, " to ")
  )
}

# Values that in_words() writes alike mostly become equal. One near a tie stays as it is.
rounded_for_words <- function(values, digits) {
  unit <- (10^(0:22))[match(pmax(digits - 1 - floor(log10(abs(values))), 0), 0:22)]
  whole <- floor(values * unit + 0.5)
  is_clear <- which(abs(values * unit - whole) < 0.49 & abs(whole) < 1e12)
  replace(values, is_clear, (whole / unit)[is_clear])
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
  kind <- as.integer(stored$kinds)[slots]
  is_kind <- function(kinds) (source_kinds %in% kinds)[kind]
  named <- which(is_kind(c("number", "label")))
  indices <- as.integer(stored$indices)[slots]
  rows <- rep(row_of(cells, at), each = 3L)
  words <- names <- rep(NA_character_, length(slots))
  if (length(named) > 0L) {
    reading <- x$model$reading
    columns <- flat_columns(table)
    found <- locate_columns(x, columns)
    labels <- all_labels(reading$numbers)
    by <- vapply(reading$by, `[[`, 0L, "column")
    categories <- c(lapply(reading$labels, `[[`, "column"), list(by))
    for (lines in split(named, indices[named] * length(source_kinds) + kind[named])) {
      first <- lines[1L]
      is_number <- source_kinds[kind[first]] == "number"
      used <- (if (is_number) reading$numbers$used else categories)[[indices[first]]]
      # What is unknown says nothing.
      if (anyNA(found[used])) next
      lines <- lines[!is.na(columns[[found[used[1L]]]][rows[lines]])]
      entry <- if (!is_number) reading$labels[indices[first]][[1L]]
      held <- lapply(used, function(j) {
        values <- columns[[found[j]]][rows[lines]]
        name <- code(category_names(list(list(column = j, phase = entry$phase)), labels))
        word <- function(values) {
          words <- if (is.null(entry$phase)) held_words(values) else phase_words(values, entry)
          paste0(name, " (", words, ")")
        }
        if (is.object(values)) word(values) else by_distinct(values, word)
      })
      words[lines] <- Reduce(function(first, second) paste(first, "with", second), held)
      names[lines] <- labels[used[1L]]
    }
  }
  words[which(is_kind("neighbours"))] <- "the values just before and after it"
  of_rule <- which(is_kind("rule"))
  words[of_rule] <- paste0("the rule `", x$rules$rule[indices[of_rule]], "`")
  names <- matrix(names, 3L)
  predictor <- names[1L, ]
  for (k in 2:3) {
    predictor[is.na(predictor)] <- names[k, is.na(predictor)]
  }
  list(
    words = matrix(words, 3L), predictor = predictor,
    in_time = is_kind("neighbours")[3L * seq_along(at) - 2L] %in% TRUE
  )
}

held_words <- function(values) {
  numbers <- column_numbers(values)
  if (is.null(numbers)) shown_names(values, 30L) else in_words(as.double(numbers))
}
