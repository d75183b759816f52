# Time and peak memory on large tables, and the speed of predict(). Memory needs Linux.
#   Rscript inst/bench/scale.R [huge]      `huge` adds 5,000,000 x 20 and 5,000 x 500

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
bench$describe_run()

# Contaminating millions of rows is slow, so these repeat 100,000 with a little noise.
base <- bench$a09_data(1e5, 20)
long_data <- function(n) base[rep_len(seq_len(nrow(base)), n), ] + stats::rnorm(n * 20, sd = 0.01)

report_fit <- function(X) {
  # Else the data would be made while the fit is being measured.
  force(X)
  path <- NULL
  cost <- bench$measure_once(function() path <<- bench$ours(X)[c("nosteps", "converged")], X)
  cat(sprintf(
    "%d x %d: %.2f s for %d steps, %s; adds %.1f times the input to peak memory\n",
    nrow(X), ncol(X), cost[1], path$nosteps, if (path$converged) "converged" else "not converged",
    cost[2]
  ))
}

# The wide table comes first: memory that a long one leaves free would hide what it adds.
is_huge <- "huge" %in% commandArgs(TRUE)
if (is_huge) {
  report_fit(bench$a09_data(5000, 500))
}

million <- long_data(1e6)
report_fit(million)
ten_steps <- function(X) function() bench$ours(X, noCits = 10, crit = 0)
seconds <- bench$median_seconds(list(short = ten_steps(base), long = ten_steps(million)))
cat(sprintf(
  "10 steps: %.3f s at 100,000 rows and %.2f s at 1,000,000, %.1f times as long\n",
  seconds[["short"]], seconds[["long"]], seconds[["long"]] / seconds[["short"]]
))

training <- base[1:1e4, ]
fit <- bench$ours(training)
seconds <- bench$median_seconds(
  list(score = function() stats::predict(fit, million)),
  if (bench$has_cellwise) function() bench$theirs(training)
)
cat(sprintf(
  "predict(): 1,000,000 x 20 in %.2f s; %.1f million rows while cellWise fits 10,000\n",
  seconds[["score"]], seconds[["peer"]] / seconds[["score"]]
))

if (is_huge) {
  report_fit(long_data(5e6))
}
