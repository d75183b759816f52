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
cause_words <- function(cells, at, proposals) {
  verdicts <- cells$verdicts
  lines <- match(at, verdicts$cell)
  value <- each_once(proposals$value, in_words)
  words <- unname(slip_phrases[proposals$cause])
  units <- which(proposals$cause == "unit")
  words[units] <- paste("it looks like", conversion_words(lapply(verdicts, `[`, lines[units])))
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

# `slips` has the `slip_fields` of some verdicts.
conversion_words <- function(slips) {
  size <- paste0(
    ", ", in_words(pmax(slips$factor, 1 / slips$factor), 5L), " times too ",
    ifelse(slips$factor > 1, "large", "small")
  )
  units <- paste(slips$written_unit, "for", slips$meant_unit)
  words <- paste0(
    "other units", ifelse(is.na(slips$factor), "", size),
    ifelse(nzchar(slips$written_unit), paste0(" (as ", units, ")"), "")
  )
  # Degrees differ by more than a factor.
  ifelse(startsWith(slips$written_unit, "degrees"), units, words)
}
