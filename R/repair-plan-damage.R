# What a spreadsheet does to the numbers of a plan: it drops their decimal mark, or rounds them.

# Where the point separates thousands, a spreadsheet reads 2.872 as 2872, and 2.8725 may be 28725.
has_lost_mark <- function(written, meant) {
  factor <- 10^round(log10(abs(written / meant)))
  (factor >= 1000 & written == round(written) & is_near(written, factor * meant)) %in% TRUE
}

# A number is nearer in ratio to a thousand times a bound than to the bound, from this factor on.
halfway_factor <- sqrt(1000)

# A `value` has lost its mark if it has the digits of the proposal. One that the user typed has if
# it is far too large for its cell, while a thousandth of it would suit its column.
check_thousands <- function(sheet, lines, job, x, threads) {
  value <- lines$value
  open <- which(abs(value) >= 1000 & value == round(value) & !(value == lines$observed) %in% TRUE)
  if (length(open) > 0L) {
    job <- suppressWarnings(judge_table(x, job$given, threads, silent = TRUE), "cellmcd_warning")
  }
  meant <- rep(NA_real_, length(value))
  for (k in split(open, lines$column[open])) {
    column <- lines$column[k[1L]]
    held <- as.double(column_numbers(job$columns[[column]]))
    j <- rep(match(column, job$found), length(k))
    at <- lines$row[k] + (j - 1) * nrow(job$table)
    cell <- list(proposals_for(x, job$cells, at)$value, job$cells$lower[at], job$cells$upper[at])
    cell <- lapply(cell, in_table_units, j, x, job)
    most <- do.call(pmax, c(lapply(cell, abs), na.rm = TRUE))
    # A column that was not inspected has only its own values to go by.
    most[is.na(most)] <- max(abs(held), 0, na.rm = TRUE)
    size <- abs(value[k]) / 1000
    suits <- size > min(abs(held), Inf, na.rm = TRUE) / 2 & (size == round(size) | !is_whole(held))
    typed <- ifelse(suits & size < 1000 & 1000 * size > halfway_factor * most, value[k] / 1000, NA)
    meant[k] <- ifelse(has_lost_mark(value[k], cell[[1L]]), cell[[1L]], typed)
  }
  refuse_inflated(sheet, "value", !is.na(meant), meant)
}

refuse_inflated <- function(sheet, name, is_wrong, meant) {
  refuse_line(sheet, is_wrong, function(k) {
    c(
      entry_words(sheet, name, k), ", where ", format(meant[k], digits = 15L), " would fit. A ",
      "spreadsheet has multiplied it by a thousand or more, as it does if it takes the decimal ",
      "mark for a thousands separator. Correct it, and give the spreadsheet the plan as .xlsx.",
      if (name == "value") " If the number is meant, delete the line and set that cell in R."
    )
  })
}

# Rounding that takes more than this share off a number is more than a matter of display.
most_rounded_share <- 0.05

warn_of_rounding <- function(sheet, held) {
  entries <- sheet$entries[["observed"]]
  misses <- abs(number_readings(otherwise(entries, held)) - held)
  is_far <- misses > most_rounded_share * abs(held) & misses < Inf
  k <- which(pmin(is_far[, 1L], is_far[, 2L], na.rm = TRUE) == 1)[1L]
  if (!is.na(k)) {
    warn(
      "plan", "The numbers of ", sheet$source, " were rounded coarsely: line ", big(sheet$lines[k]),
      " ", entry_words(sheet, "observed", k), " for ", format(held[k], digits = 7L), ". Each ",
      "`value` is written as it stands. If these were rounded too, save them with more decimals."
    )
  }
}
