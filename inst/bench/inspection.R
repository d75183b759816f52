# The time and the memory of inspect_cells(), beside cellMCD(). Memory needs Linux.
#   Rscript inst/bench/inspection.R

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
bench$describe_run()

base <- bench$a09_data(1e5, 20)
tables <- list(
  "A09 with 10% outliers" = function() base[rep(1:1e5, 10L), ] + stats::rnorm(2e7, sd = 0.01),
  "clean Gaussian" = function() matrix(stats::rnorm(2e7), 1e6) %*% chol(cellmcd::cor_a09(20)),
  "lognormal with 2% errors" = function() {
    exp(tables[["clean Gaussian"]]() / 2) * ifelse(stats::runif(2e7) < 0.02, 10, 1)
  }
)
for (name in names(tables)) {
  X <- tables[[name]]()
  costs <- replicate(3L, cbind(
    bench$measure_once(function() suppressWarnings(bench$ours(X)), X),
    bench$measure_once(function() cellmcd::inspect_cells(X), X)
  ))
  costs <- apply(costs, 1:2, stats::median)
  cat(sprintf(
    "1,000,000 x 20, %s: %.1f s, %.2f times cellMCD(); adds %.1f times the input to peak memory\n",
    name, costs[1L, 2L], costs[1L, 2L] / costs[1L, 1L], costs[2L, 2L]
  ))
}
