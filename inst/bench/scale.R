# Time and peak memory on large tables, and the speed of predict(). Memory needs Linux.
#   Rscript inst/bench/scale.R [huge]      `huge` adds 5,000,000 x 20 and 5,000 x 500

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
bench$describe_run()

base <- bench$a09_data(1e5, 20)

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

million <- bench$lengthened(base, 1e6)
report_fit(million)
report_scaling <- function(short, long) {
  ten_steps <- function(X) function() bench$ours(X, noCits = 10, crit = 0)
  seconds <- bench$median_seconds(list(short = ten_steps(short), long = ten_steps(long)))
  cat(sprintf(
    "10 steps, %d columns: %.3f s at %d rows and %.3f s at %d, %.1f times as long\n",
    ncol(short), seconds[["short"]], nrow(short), seconds[["long"]], nrow(long),
    seconds[["long"]] / seconds[["short"]]
  ))
}
report_scaling(base, million)
wide <- bench$a09_data(20000, 100)
report_scaling(wide[1:2000, ], wide)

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
  report_fit(bench$lengthened(base, 5e6))
}
