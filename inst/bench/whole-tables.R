# Plants errors in whole public tables, with their categories, subjects and dates, and measures the
# default repair. The error in the gaps is that of a repair which is asked to fill them.
#   Rscript inst/bench/whole-tables.R [cases.rds]
# The file holds a list of cases, each with its `table`, the names of the `measures` that get
# errors, and any `id` and `time`. Without it, those of cases.R are used if their packages are
# installed. BENCH_SEED chooses other errors.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R", "cases.R", "slips.R")) {
  sys.source(file.path(dirname(script), file), bench)
}
bench$describe_run()
cases <- bench$cases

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
  planted <- bench$plant(truth, kinds)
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
for (name in names(bench$errors)) {
  runs <- Map(run_case, cases, seq_along(cases), bench$errors[name])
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
