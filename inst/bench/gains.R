# The installed package beside an earlier build of it: time, results and peak memory.
#   Rscript inst/bench/gains.R LIBRARY      the library that holds the earlier build
# Each build runs on 2 threads in processes of its own, and the two take turns. BENCH_SEED chooses
# other data, and BENCH_THREADS other threads. The whole run takes about a minute and a half. Memory
# needs Linux.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
earlier <- commandArgs(TRUE)[1L]
if (!dir.exists(file.path(earlier, "cellmcd"))) {
  stop("Give the library that holds an earlier build of cellmcd.", call. = FALSE)
}
bench$describe_run()
cat("Earlier build:", format(utils::packageVersion("cellmcd", earlier)), "\n")

time_fits <- local(envir = bench, function(workloads) {
  lapply(workloads, function(arguments) {
    fit <- times <- NULL
    while (sum(times) < 0.3) {
      times <- c(times, seconds_of(function() fit <<- do.call(ours, arguments)))
    }
    list(seconds = stats::median(times), W = fit$W, S = fit$S)
  })
})

# Each time is the least of three medians.
report_gains <- function(title, workloads) {
  turns <- replicate(3L, simplify = FALSE, list(
    was = bench$in_new_process(time_fits, workloads, earlier),
    now = bench$in_new_process(time_fits, workloads)
  ))
  table <- t(vapply(names(workloads), FUN.VALUE = numeric(5L), function(name) {
    ms <- function(side) 1e3 * min(vapply(turns, function(turn) turn[[side]][[name]]$seconds, 0))
    was <- turns[[1L]]$was[[name]]
    now <- turns[[1L]]$now[[name]]
    c(
      "earlier ms" = ms("was"), "ms" = ms("now"), gain = ms("was") / ms("now"),
      "other flags" = sum(was$W != now$W),
      S = max(abs(was$S - now$S) / sqrt(tcrossprod(diag(was$S))))
    )
  }))
  bench$show_table(title, table[, 1:4])
  cat(sprintf(
    "Geometric mean gain %.2f; S differs by at most %.1g, in units of correlation\n",
    bench$geometric_mean(table[, "gain"]), max(table[, "S"])
  ))
}

wide <- bench$wide_workloads()
report_gains("Wide tables", wide)
report_gains("The eight workloads", bench$usual_workloads())
report_gains("Very small data frames", list(trees = list(trees), swiss = list(swiss)))

# A first, small fit loads the package.
peak_memory <- local(envir = bench, function(arguments) {
  ours(arguments[[1L]][1:100, 1:5])
  measure_once(function() do.call(ours, arguments), arguments[[1L]])[2L]
})

large <- c(
  wide[c("2,000 x 200, a tenth missing", "5,000 x 300")],
  list(
    "20,000 x 60, quant = 0.9" = list(bench$a09_data(20000, 60), quant = 0.9, noCits = 10),
    "500,000 x 20" = list(bench$lengthened(bench$a09_data(1e4, 20), 5e5))
  )
)
memory <- t(vapply(large, FUN.VALUE = numeric(4L), function(arguments) {
  bare <- c(arguments, list(control = cellmcd::cellMCD_control(cells = FALSE)))
  c(
    earlier = bench$in_new_process(peak_memory, arguments, earlier),
    now = bench$in_new_process(peak_memory, arguments),
    "earlier, no cells" = bench$in_new_process(peak_memory, bare, earlier),
    "now, no cells" = bench$in_new_process(peak_memory, bare)
  )
}))
bench$show_table("Peak memory added, in sizes of the input", memory)
