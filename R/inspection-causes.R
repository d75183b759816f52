# What went wrong with a cell, in words. The arguments are as in R/inspection-proposals.R.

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
    partners <- swap_partners(cells, at[swapped], proposals$value[swapped])
    is_first <- place[, 2L] < partners
    both <- function(own, other) {
      ifelse(is_first, paste(own, "and", other), paste(other, "and", own))
    }
    names <- code(colnames(cells$observed))
    words[swapped] <- paste0(
      both(names[place[, 2L]], names[partners]), " look swapped, ",
      both(value[swapped], in_words(observed[swapped]))
    )
  }
  unname(words)[seq_along(at)]
}

# For each of the swapped cells `at`, the nearest column of its row that holds its true value.
swap_partners <- function(cells, at, values) {
  place <- arrayInd(at, dim(cells$observed))
  vapply(seq_along(at), FUN.VALUE = 0L, function(k) {
    holds <- which(cells$observed[place[k, 1L], ] == values[k])
    holds[which.min(abs(holds - place[k, 2L]))][1L]
  })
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
    factor = c(factors, 1 / factors, 1.8, 1 / 1.8),
    offset = c(0 * factors, 0 * factors, 32, -32 / 1.8),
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
