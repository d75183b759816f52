# Plants errors in whole public tables, with their categories, subjects and dates, and measures the
# default repair. The error in the gaps is that of a repair which is asked to fill them.
#   Rscript inst/bench/whole-tables.R [cases.rds]
# The file holds a list of cases, each with its `table`, the names of the `measures` that get
# errors, and any `id` and `time`. Without it, the tables below are used if their packages are
# installed. BENCH_SEED chooses other errors.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R")) sys.source(file.path(dirname(script), file), bench)
bench$describe_run()

# No constant of the method may be chosen on these. A time series gets the column `time`.
held_out <- utils::read.table(header = TRUE, fill = TRUE, na.strings = c("", "-"), text = "
  package   name            id           time
  AER       CPS1985
  AER       CreditCard
  AER       Electricity1970
  AER       Journals
  AER       MASchools
  AER       PSID1976
  AER       TeachingRatings
  carData   Prestige
  HSAUR3    CHFLS
  HSAUR3    Forbes2000
  modeldata concrete
  modeldata penguins
  AER       ConsumerGood    -            time
  AER       FrozenJuice     -            time
  AER       USMacroSW       -            time
  AER       USMacroSWM      -            time
  AER       USMoney         -            time
  modeldata Chicago         -            date
  AER       Fatalities      state        year
  AER       Municipalities  municipality year
  AER       NaturalGas      state        year
  AER       USAirlines      firm         year
  AER       USSeatBelts     state        year
  carData   Wong            id           days
")
# These numbers only name or rank the rows.
not_measured <- c("census", "rank")

# The first 1,500 rows. Errors go into each numeric column with 25 distinct values and some spread.
read_case <- function(package, name, id, time) {
  table <- bench$data_set(package, name)
  if (stats::is.ts(table)) {
    table <- data.frame(time = as.double(stats::time(table)), unclass(table))
  }
  table <- utils::head(as.data.frame(table), 1500L)
  varies <- function(x) is.numeric(x) && length(unique(x)) >= 25 && stats::IQR(x, na.rm = TRUE) > 0
  list(
    table = table, measures = setdiff(names(Filter(varies, table)), c(id, time, not_measured)),
    id = if (!is.na(id)) id, time = if (!is.na(time)) time
  )
}

cases <- if (length(commandArgs(TRUE)) > 0L) {
  readRDS(commandArgs(TRUE)[1L])
} else {
  installed <- held_out[vapply(held_out$package, bench$is_installed, NA), ]
  stats::setNames(do.call(Map, c(read_case, installed)), installed$name)
}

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

measure <- function(truth, planted, result) {
  is_error <- planted$cause != ""
  is_seen <- !is.na(planted$values)
  changed <- bench$is_changed(planted$values, result$repaired)
  # A gap that stays open counts as filled with the median.
  medians <- apply(truth, 2L, stats::median, na.rm = TRUE)[col(truth)]
  filled <- result$repair_with(what = c("flagged", "missing"))
  repaired <- ifelse(is_seen, result$repaired, filled)
  repaired <- ifelse(is.na(repaired), medians, repaired)
  # No cell counts for more than 5, or the errors by a factor of 1,000 would decide all.
  distances <- function(values) pmin(bench$distances(values, truth), 5)
  c(
    "cells wrong, %" = 100 * mean(is_error[is_seen]),
    F1 = bench$f1(result$flagged, is_error),
    "errors changed, %" = 100 * mean(changed[is_error]),
    "restored, %" = 100 * mean(distances(repaired)[is_error] < 1e-6),
    "right cause, %" = 100 * mean((result$cause == planted$cause)[changed & is_error]),
    "good changed, %" = 100 * mean(changed[is_seen & !is_error]),
    "error left" = sum(distances(repaired)[is_seen]) / sum(distances(planted$values)[is_seen]),
    "gap error" = mean(distances(repaired)[!is_seen & !is.na(truth)])
  )
}

run_case <- function(case, k, kinds) {
  set.seed(1000 * bench$seed + k)
  truth <- as.matrix(case$table[case$measures]) + 0
  planted <- plant(truth, kinds)
  case$table[case$measures] <- planted$values
  result <- bench$clean(case$table, case$measures, case$id, case$time)
  list(
    figures = measure(truth, planted, result),
    flags = data.frame(
      probability = result$probability[result$flagged], wrong = planted$cause[result$flagged] != ""
    )
  )
}

shapes <- c("tables", "series", "panels")
shape <- factor(shapes[1L + lengths(lapply(cases, function(x) c(x$id, x$time)))], shapes)
print(table(shape))
for (name in names(errors)) {
  runs <- Map(run_case, cases, seq_along(cases), errors[name])
  figures <- t(vapply(runs, `[[`, numeric(8L), "figures"))
  by_shape <- apply(figures, 2L, tapply, shape, mean, na.rm = TRUE)
  bench$show_table(paste("Each table, with", name), figures)
  bench$show_table("The means", rbind(by_shape, all = colMeans(figures, TRUE)))
  flags <- do.call(rbind, lapply(runs, `[[`, "flags"))
  fifth <- cut(flags$probability, 0:5 / 5, include.lowest = TRUE)
  bench$show_table(
    "The flagged cells of all tables, by their probability",
    cbind(cells = table(fifth), apply(flags, 2L, tapply, fifth, mean))
  )
}
