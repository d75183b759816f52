# How well new rows are watched: false alarms, shifts that are found, and the time for one row.
# Usage: Rscript monitoring.R [batches]. It takes about two minutes.
library(cellmcd)
options(width = 160)
batches <- as.integer(c(commandArgs(TRUE), 200)[1])
reference_rows <- 300
batch_rows <- 100
shifted_rows <- 20

# Columns with variance 1 that share a factor. Each follows an autoregression with this `link`.
process <- function(rows, columns, correlation, link, degrees = Inf) {
  series <- function() {
    steps <- stats::rt(rows + 200, degrees) * sqrt((1 - 2 / degrees) * (1 - link^2))
    utils::tail(as.numeric(stats::filter(steps, link, "recursive")), rows)
  }
  sqrt(correlation) * series() + sqrt(1 - correlation) * replicate(columns, series())
}

# The textbook chart, with an allowance of 0.5 and a limit of 5 standard deviations.
cusum_alarms <- function(old, new) {
  z <- scale(new, colMeans(old), apply(old, 2, stats::sd))
  highest <- function(z) max(cumsum(z - 0.5) - pmin(cummin(cumsum(z - 0.5)), 0))
  max(apply(cbind(z, -z), 2, highest)) > 5
}

# Its limit lets 1 in 20 clean batches of independent Gaussian rows raise an alarm.
hotelling_alarms <- function(old, new) {
  n <- nrow(old)
  d <- ncol(old)
  limit <- d * (n + 1) * (n - 1) / (n * (n - d)) * stats::qf(0.95^(1 / nrow(new)), d, n - d)
  any(stats::mahalanobis(new, colMeans(old), stats::cov(old)) > limit)
}

# Whether each method alarms on a clean batch, and on one whose last rows are shifted in `moved`. A
# finding must then be a run among those rows, and name the first column. The same is asked of
# those rows alone, and of the reference by itself, with and without a shift in its middle.
trial <- function(setting, time) {
  values <- do.call(process, c(reference_rows + batch_rows, setting[names(setting) != "moved"]))
  as_table <- function(values, first) {
    table <- data.frame(round(50 + 4 * values, 2))
    if (time) cbind(table, day = first + seq_len(nrow(table))) else table
  }
  old <- values[seq_len(reference_rows), ]
  clean <- shifted <- values[-seq_len(reference_rows), ]
  late <- batch_rows - shifted_rows + seq_len(shifted_rows)
  shifted[late, seq_len(setting$moved)] <- shifted[late, seq_len(setting$moved)] + 1.5
  reference <- inspect_cells(as_table(old, 0), time = if (time) "day", threads = 1)
  findings <- lapply(list(clean, shifted, shifted[late, ]), function(new) {
    inspect_cells(as_table(new, reference_rows), reference = reference, threads = 1)$findings
  })
  names_run <- function(found, rows) {
    any(found$kind == "run" & found$last >= min(rows) & grepl("X1\\b", found$column))
  }
  inner <- reference_rows / 2 + seq_len(shifted_rows)
  old_shifted <- old
  old_shifted[inner, seq_len(setting$moved)] <- old[inner, seq_len(setting$moved)] + 1.5
  within <- inspect_cells(as_table(old_shifted, 0), time = if (time) "day", threads = 1)
  c(
    false = nrow(findings[[1]]) > 0, false_cusum = cusum_alarms(old, clean),
    false_T2 = hotelling_alarms(old, clean),
    found = names_run(findings[[2]], late), found_alone = names_run(findings[[3]], 1),
    found_cusum = cusum_alarms(old, shifted[late, ]),
    found_T2 = hotelling_alarms(old, shifted[late, ]),
    false_within = nrow(reference$findings) > 0, found_within = names_run(within$findings, inner)
  )
}

setting <- function(columns, correlation, link, degrees = Inf, moved = 1) {
  as.list(environment())
}
settings <- list(
  "5 independent columns" = setting(5, 0, 0),
  "5 columns, correlation 0.8" = setting(5, 0.8, 0),
  "the same, all shifted" = setting(5, 0.8, 0, moved = 5),
  "20 columns, correlation 0.5" = setting(20, 0.5, 0),
  "5 columns, t with 4 degrees" = setting(5, 0.5, 0, 4),
  "autocorrelation 0.5" = setting(5, 0.8, 0.5),
  "autocorrelation 0.9" = setting(5, 0.8, 0.9),
  "autocorrelation 0.5, independent columns" = setting(5, 0, 0.5),
  "autocorrelation 0.9, independent columns" = setting(5, 0, 0.9)
)
for (time in c(FALSE, TRUE)) {
  cat("\nShares of", batches, "batches,", if (time) "with" else "without", "`time`\n")
  print(t(vapply(settings, FUN.VALUE = numeric(9), function(setting) {
    set.seed(1)
    rowMeans(replicate(batches, trial(setting, time)))
  })), digits = 2)
}

cat("\nThe time for one new row of 10 columns, over that with a reference of 1,000 rows\n")
set.seed(1)
table <- data.frame(day = 1:1000001, round(50 + 4 * process(1000001, 10, 0.5, 0.5), 2))
row <- utils::tail(table, 1)
calls <- list(
  inspect_cells = function(reference) inspect_cells(row, reference = reference),
  predict = function(reference) predict(reference, row),
  repair_cells = function(reference) repair_cells(reference, row, silent = TRUE)
)
sizes <- c("1,000" = 1e3, "10,000" = 1e4, "100,000" = 1e5, "1,000,000" = 1e6)
seconds <- vapply(sizes, FUN.VALUE = numeric(3), function(rows) {
  reference <- inspect_cells(table[seq_len(rows), ], time = "day", silent = TRUE)
  vapply(calls, FUN.VALUE = 0, function(call) {
    stats::median(replicate(7, system.time(for (k in 1:30) call(reference))[["elapsed"]])) / 30
  })
})
print(cbind(seconds / seconds[, 1], "ms at 1,000" = 1000 * seconds[, 1]), digits = 2)
