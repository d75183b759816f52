# What went wrong with a cell, in words. The arguments are as in R/inspection-verdicts.R.

slip_fields <- c("cause", "factor", "written_unit", "meant_unit")

slip_phrases <- c(
  decimal = "the decimal point looks misplaced", sign = "the sign looks wrong",
  transposed = "two digits look transposed", zero = "the 0 looks like a missing value",
  code = "it looks like a code for a missing value", rule = "it breaks a rule",
  digit = "a digit looks lost, added or mistyped", unknown = "no slip explains it",
  shifted = "the cells of the row look shifted by one column"
)

# The cause of each of the flagged cells `at`, with its proposal, as a clause.
cause_words <- function(cells, at, proposals, layout = cells$input$layout) {
  verdicts <- cells$verdicts
  lines <- match(at, verdicts$cell)
  value <- by_distinct(proposals$value, in_words)
  words <- unname(slip_phrases[proposals$cause])
  units <- which(proposals$cause == "unit")
  slips <- lapply(verdicts, `[`, lines[units])
  names <- colnames(cells$observed)[column_of(cells, at[units])]
  words[units] <- paste("it looks like", conversion_words(slips, names, layout))
  partners <- partner_lines(verdicts)[lines]
  is_computed <- proposals$cause %in% "rule" & !is.na(partners)
  words[is_computed] <- "it was computed from a cell that looks wrong"
  words <- paste0(words, c(": about ", ": ")[1L + proposals$is_exact], value)
  swapped <- which(proposals$cause == "swapped")
  own <- column_of(cells, at[swapped])
  other <- column_of(cells, verdicts$cell[partners[swapped]])
  both <- function(first, second) {
    ifelse(own < other, paste(first, "and", second), paste(second, "and", first))
  }
  names <- code(colnames(cells$observed))
  words[swapped] <- paste0(
    both(names[own], names[other]), " look swapped, ",
    both(value[swapped], in_words(cells$observed[at[swapped]]))
  )
  words[seq_along(at)]
}

# For each line of the verdicts, another line of its hypothesis, or NA.
partner_lines <- function(verdicts) {
  first <- match(verdicts$hypothesis, verdicts$hypothesis)
  last <- length(first) + 1L - match(verdicts$hypothesis, rev(verdicts$hypothesis))
  replace(ifelse(first == seq_along(first), last, first), first == last, NA)
}

# A pair of units is named only if the name or the unit of the column suggests it.
unit_clues <- c(
  pounds = "weigh|mass|\\b(wt|kg|lbs?)\\b", grams = "weigh|mass|gram|ounce|\\b(wt|g|oz)\\b",
  cm = "height|length|width|depth|waist|girth|diam|inch|\\b(ht|cm|in)\\b",
  km = "dist|length|speed|mile|\\b(km|kmh|kph|mi|mph)\\b", months = "\\bage\\b|month|year|durat",
  feet = "height|length|width|depth|altit|elev|dist|feet|met(er|re)|\\b(alt|ft|m)\\b",
  minutes = "time|durat|minute|hour|\\b(min|h|hrs?)\\b", kJ = "energy|calor|kcal|kj",
  litres = "fuel|lit(er|re)|gallon|\\b(l|gal)\\b",
  "degrees Fahrenheit" = "temp|heat|dew|celsius|fahren|deg|\\b(air|t|c|f)\\b"
)

# `slips` has the `slip_fields` of some verdicts, in the columns of a `layout` with these `names`.
conversion_words <- function(slips, names, layout) {
  symbols <- lapply(layout$units, `[[`, "numerator")[match(names, all_labels(layout)[layout$used])]
  clues <- gsub("_", " ", paste(names, vapply(symbols, toString, "")), fixed = TRUE)
  written <- slips$written_unit
  patterns <- unit_clues[ifelse(written %in% names(unit_clues), written, slips$meant_unit)]
  is_named <- stringi::stri_detect_regex(clues, patterns, case_insensitive = TRUE) %in% TRUE
  size <- paste0(
    ", ", in_words(pmax(slips$factor, 1 / slips$factor), 5L), " times too ",
    ifelse(slips$factor > 1, "large", "small")
  )
  units <- paste(written, "for", slips$meant_unit)
  words <- paste0(
    "other units", ifelse(is.na(slips$factor), "", size),
    ifelse(is_named, paste0(" (as ", units, ")"), "")
  )
  # Degrees differ by more than a factor.
  ifelse(is_named & startsWith(written, "degrees"), units, words)
}
