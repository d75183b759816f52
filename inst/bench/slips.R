# The errors that the benchmarks plant in whole tables.

one_of <- function(values, ...) values[sample.int(length(values), 1L, ...)]

decimals_of <- function(column) {
  is_enough <- function(k) mean(abs(column - round(column, k)) < 1e-6 / 10^k, na.rm = TRUE) > 0.9
  c(Filter(is_enough, 0:5), 6L)[1L]
}

# A slip that edits the digits of a value.
typed <- function(edit) {
  function(x, column, decimals) {
    digits <- strsplit(sprintf("%.0f", abs(x) * 10^decimals), "")[[1L]]
    sign(x) * as.double(paste(c(0, edit(digits)), collapse = "")) / 10^decimals
  }
}

# A slip whose result is written with the decimals of its column.
rounded <- function(change) function(x, column, decimals) round(change(x, column), decimals)

# Each kind of error has its weight, the cause that the inspection should name, and what it makes
# of a value. A swap takes two cells, and is made by plant().
kind <- function(weight, cause, spoil = NULL) list(weight = weight, cause = cause, spoil = spoil)
errors <- list(
  slips = list(
    kind(3, "decimal", function(x, ...) x * one_of(c(10, 0.1, 100, 1000), prob = c(3, 3, 1, 1))),
    kind(2, "unit", rounded(function(x, ...) {
      x * one_of(c(2.2046, 2.54, 1.6093, 3.2808))^one_of(c(-1, 1))
    })),
    kind(1, "sign", function(x, ...) -x),
    kind(1, "transposed", typed(function(digits) c(rev(utils::head(digits, 2L)), digits[-1:-2]))),
    kind(1, "digit", typed(function(digits) digits[-one_of(seq_along(digits))])),
    kind(1, "digit", typed(function(digits) c(one_of(1:9), digits[-1L]))),
    kind(1, "zero", function(...) 0),
    kind(2, "unknown", function(x, column, ...) one_of(column)),
    kind(0.5, "swapped")
  ),
  "no known slip" = list(
    kind(1, "unknown", rounded(function(x, ...) x * stats::runif(1L, 1.5, 8)^one_of(c(-1, 1)))),
    kind(1, "unknown", rounded(function(x, column) {
      x + one_of(c(-1, 1)) * stats::runif(1L, 2, 6) * stats::IQR(column)
    })),
    kind(1, "unknown", rounded(function(x, column) stats::runif(1L, min(column), max(column))))
  )
)

# An error is tried in 2.6% of the cells, and stays if it moves its cell by more than the column's
# interquartile range. Then 3% of the other cells go missing.
plant <- function(truth, kinds) {
  values <- truth
  cause <- array("", dim(truth))
  spread <- apply(truth, 2L, stats::IQR, na.rm = TRUE)
  decimals <- apply(truth, 2L, decimals_of)
  tried <- which(stats::runif(length(truth)) < 0.026 & !is.na(truth))
  for (at in tried) {
    i <- (at - 1L) %% nrow(truth) + 1L
    j <- (at - 1L) %/% nrow(truth) + 1L
    error <- one_of(kinds, prob = vapply(kinds, `[[`, 0, "weight"))[[1L]]
    if (is.null(error$spoil)) {
      j <- min(j, ncol(truth) - 1L) + 0:1
      wrong <- truth[i, rev(j)]
    } else {
      wrong <- error$spoil(truth[i, j], truth[!is.na(truth[, j]), j], decimals[j])
    }
    if (isTRUE(all(abs(wrong - truth[i, j]) > spread[j], cause[i, j] == ""))) {
      values[i, j] <- wrong
      cause[i, j] <- error$cause
    }
  }
  values[cause == "" & stats::runif(length(truth)) < 0.03] <- NA
  list(values = values, cause = cause)
}
