# Times the whole cellMCD() call beside that of cellWise, where it is installed.
#   Rscript inst/bench/speed.R [quick]      `quick` leaves out 2,000 x 100, cellWise's slowest
# BENCH_SEED chooses other data.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
bench$describe_run()

workloads <- list(
  "Top Gear" = list(bench$topgear_data()),
  "100 x 10" = list(bench$a09_data(100, 10)),
  "400 x 20" = list(bench$a09_data(400, 20)),
  "400 x 20, quant = 0.9" = list(bench$a09_data(400, 20), quant = 0.9),
  "800 x 40" = list(bench$a09_data(800, 40)),
  "10,000 x 20" = list(bench$a09_data(1e4, 20)),
  "100,000 x 10" = list(bench$a09_data(1e5, 10)),
  "2,000 x 100" = if (!"quick" %in% commandArgs(TRUE)) list(bench$a09_data(2000, 100))
)

# `fit_all` gets the function that fits a table.
compare <- function(fit_all) {
  on_threads <- function(threads) structure(function() fit_all(bench$ours), threads = threads)
  seconds <- bench$median_seconds(
    list(one = on_threads(1), two = on_threads(2)),
    if (bench$has_cellwise) function() fit_all(bench$theirs)
  )
  c(
    "cellWise ms" = 1e3 * seconds[["peer"]], "1 thread ms" = 1e3 * seconds[["one"]],
    "2 threads ms" = 1e3 * seconds[["two"]], "ratio, 1" = seconds[["peer"]] / seconds[["one"]],
    "ratio, 2" = seconds[["peer"]] / seconds[["two"]],
    "2 over 1" = seconds[["one"]] / seconds[["two"]]
  )
}

table <- do.call(rbind, lapply(Filter(length, workloads), function(arguments) {
  compare(function(fit) do.call(fit, arguments))
}))
means <- exp(colMeans(log(table[, c("ratio, 1", "ratio, 2")])))

set.seed(bench$seed)
small <- replicate(
  2000, matrix(stats::rnorm(150), 30) %*% chol(cellmcd::cor_a09(5)), simplify = FALSE
)
# cellWise refuses a crowded column, so such tables are left out for both.
is_crowded <- function(X) inherits(tryCatch(bench$ours(X), warning = identity), "warning")
small <- rep_len(Filter(Negate(is_crowded), small), 2000)
# As in a permutation test, one number is kept of each fit.
fit_small <- function(fit) vapply(small, function(X) fit(X)$S[1L, 2L], 0)
table <- rbind(table, "2,000 fits of 30 x 5" = compare(fit_small))

print(noquote(formatC(table, digits = 3, format = "fg", big.mark = ",")), right = TRUE)
cat(
  sprintf(
    "Geometric mean ratio, without the last row: %.0f on 1 thread, %.0f on 2\n", means[1], means[2]
  )
)
