# Why a cell has its expected value, and what went wrong with it, in words. `table` is the user's
# table that `cells` judges, and the other arguments are as in R/inspection-proposals.R.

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
  range <- paste0(", most likely from ", in_words(cells$lower[at], 3L), " to ", in_words(cells$upper[at], 3L))
  is_exact <- cells$lower[at] == cells$upper[at]
  expected <- paste0(
    subject, ", it should be ", ifelse(is_exact, in_words(cells$expected[at]), paste0("about ", in_words(cells$expected[at], 3L), range)), "."
  )
  story <- paste0(" ", capitalised(cause_words(cells, at, proposals)), ".")
  has_story <- !is_gap & !proposals$cause %in% c("unknown", "rule")
  lead <- ifelse(is_gap, "The value is missing. ", ifelse(proposals$is_by_hand, "It was flagged by hand. ", ""))
  new_frame(list(
    reason = paste0(lead, expected, ifelse(has_story, story, ""))[seq_along(at)],
    predictor = sources$predictor, in_time = sources$in_time
  ))
}

capitalised <- function(text) {
  paste0(toupper(substr(text, 1L, 1L)), substring(text, 2L))
}

# Each number by itself, with at least so many digits.
in_words <- function(values, digits = 7L) {
  is_plain <- values == 0 | (abs(values) >= 1e-4 & abs(values) < 1e15)
  whole <- pmax(floor(log10(abs(values))) + 1, digits, na.rm = TRUE)
  sprintf("%.*g", as.integer(ifelse(is_plain %in% TRUE, whole, digits)), values + 0)
}

# The `words` for up to three sources of each cell, in a column for each, with its `predictor` and
# whether it is judged `in_time`.
cell_sources <- function(x, cells, at, table) {
  stored <- stored_proposals(cells)
  slots <- rep(3L * match(at, stored$cell), each = 3L) - 2:0
  kinds <- source_kinds[as.integer(stored$kinds)[slots]]
  indices <- as.integer(stored$indices)[slots]
  rows <- rep((at - 1) %% nrow(cells$observed) + 1, each = 3L)
  words <- names <- rep(NA_character_, length(slots))
  if (any(kinds %in% c("number", "label"))) {
    reading <- x$model$reading
    columns <- flat_columns(table)
    found <- locate_columns(x, columns)
    labels <- all_labels(reading$numbers)
    categories <- c(lapply(reading$labels, `[[`, "column"), list(vapply(reading$by, `[[`, 0L, "column")))
    named <- which(kinds %in% c("number", "label"))
    for (lines in split(named, paste(kinds, indices)[named])) {
      first <- lines[1L]
      used <- if (kinds[first] == "number") reading$numbers$used[indices[first]] else categories[[indices[first]]]
      held <- lapply(used, function(j) {
        paste0(code(labels[j]), " (", held_words(columns[[found[j]]][rows[lines]]), ")")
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
  if (is.null(numbers)) shown_names(values, 30L) else in_words(as.double(numbers), 6L)
}

# The story of each of the flagged cells `at`, with its proposal, as a clause.
cause_words <- function(cells, at, proposals) {
  observed <- cells$observed[at]
  value <- in_words(proposals$value)
  words <- c(
    decimal = "the decimal point looks misplaced", sign = "the sign looks wrong",
    transposed = "two digits look transposed", zero = "the 0 looks like a missing value",
    code = "it looks like a code for a missing value", rule = "it breaks a rule",
    digit = "a digit looks lost, added or mistyped", unknown = "no slip explains it"
  )[proposals$cause]
  is_unit <- proposals$cause %in% "unit"
  known <- nearest_conversion(observed[is_unit], proposals$value[is_unit])
  words[is_unit] <- paste("it looks like", conversions$words[known])
  words <- paste0(words, ifelse(proposals$cause %in% exact_causes, ": ", ": about "), value)
  swapped <- which(proposals$cause == "swapped")
  if (length(swapped) > 0L) {
    place <- arrayInd(at[swapped], dim(cells$observed))
    partners <- vapply(seq_along(swapped), FUN.VALUE = 0L, function(k) {
      holds <- which(cells$observed[place[k, 1L], ] == proposals$value[swapped[k]])
      holds[which.min(abs(holds - place[k, 2L]))][1L]
    })
    is_first <- place[, 2L] < partners
    both <- function(own, other) ifelse(is_first, paste(own, "and", other), paste(other, "and", own))
    names <- code(colnames(cells$observed))
    words[swapped] <- paste0(
      both(names[place[, 2L]], names[partners]), " look swapped, ",
      both(value[swapped], in_words(observed[swapped]))
    )
  }
  unname(words)[seq_along(at)]
}

# The mix-ups of units in src/rust/core/src/inspection/causes, and the moves of a decimal point.
conversions <- local({
  factors <- c(2.2046, 2.54, 1.6093, 3.2808, 60, 12, 28.35, 3.7854, 4.184, 10, 100, 1000, 1e6)
  small <- c("pounds", "cm", "km", "feet", "minutes", "months", "grams", "litres", "kJ")
  large <- c("kg", "inches", "miles", "metres", "hours", "years", "ounces", "gallons", "kcal")
  words <- function(size, written, meant) {
    example <- c(paste0(" (as ", written, " for ", meant, ")"), character(4L))
    paste0("other units, ", sprintf("%.7g", factors), " times too ", size, example)
  }
  list(
    factor = c(factors, 1 / factors, 1.8, 1 / 1.8), offset = c(0 * factors, 0 * factors, 32, -32 / 1.8),
    words = c(
      words("large", small, large), words("small", large, small), "degrees Fahrenheit for Celsius",
      "degrees Celsius for Fahrenheit"
    )
  )
})

# The index of the conversion that comes nearest to making `observed` out of `true`.
nearest_conversion <- function(observed, true) {
  undone <- t(t(outer(observed, conversions$offset, "-")) / conversions$factor)
  max.col(-abs(undone - true), "first")
}
