# What a C-step costs, beside one product of the table with a d x d matrix by R's BLAS.
#   Rscript inst/bench/steps.R
# Both run on 1 thread. BENCH_SEED chooses other data. The whole run takes about a minute.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
bench$describe_run()

# The steps take what a fit takes beyond a fit without steps.
time_steps <- local(envir = bench, function(workloads) {
  options(matprod = "blas")
  t(vapply(workloads, FUN.VALUE = numeric(6L), function(arguments) {
    fit <- do.call(ours, arguments)
    arguments$control <- cellmcd::cellMCD_control(cells = FALSE)
    alone <- function(task) structure(task, threads = 1)
    # The clock is too coarse for one small product.
    repeats <- ceiling(1e7 / (nrow(fit$W) * ncol(fit$W)^2))
    seconds <- median_seconds(round_seconds = 0.2, list(
      whole = alone(function() do.call(ours, arguments)),
      start = alone(function() do.call(ours, c(arguments, noCits = 0))),
      products = function() for (i in seq_len(repeats)) fit$Ximp %*% fit$S
    ))
    step <- (seconds[["whole"]] - seconds[["start"]]) / fit$nosteps
    product <- seconds[["products"]] / repeats
    c(
      steps = fit$nosteps, "% flagged" = 100 * mean(fit$W == 0), "step ms" = 1e3 * step,
      "product ms" = 1e3 * product, "step over product" = step / product,
      "BLAS Gflop/s" = 2e-9 * nrow(fit$W) * ncol(fit$W)^2 / product
    )
  }))
})

bench$show_table("The eight workloads", bench$in_new_process(time_steps, bench$usual_workloads()))
bench$show_table("Wide tables", bench$in_new_process(time_steps, bench$wide_workloads()))
