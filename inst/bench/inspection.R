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

# Subjects with 100 times each, 20 measures that drift, 5 categories, and 1% of the cells tenfold.
panel <- function(rows) {
  gaussian <- function(n) matrix(stats::rnorm(20 * n), n) %*% chol(cellmcd::cor_a09(20))
  id <- rep(seq_len(rows / 100), each = 100L)
  X <- gaussian(rows / 100)[id, ] + apply(gaussian(rows), 2L, stats::filter, 0.7, "recursive") / 2
  categories <- lapply(c(c1 = 2, c2 = 3, c3 = 5, c4 = 10, c5 = 30), function(levels) {
    factor(sample(paste0("level", seq_len(levels)), rows, TRUE))
  })
  for (k in 1:5) {
    effects <- stats::rnorm(nlevels(categories[[k]]), sd = 0.3)
    X[, 4 * k - 0:3] <- X[, 4 * k - 0:3] + effects[categories[[k]]]
  }
  X <- round(100 + 10 * X, 2L) * ifelse(stats::runif(length(X)) < 0.01, 10, 1)
  data.frame(id, time = 1:100, categories, X)
}

# Returns the seconds of the inspection.
report <- function(name, table, ...) {
  X <- if (is.matrix(table)) table else as.matrix(table[-(1:7)])
  inspect <- function() cellmcd::inspect_cells(table, ...)
  costs <- replicate(3L, cbind(
    bench$measure_once(function() suppressWarnings(bench$ours(X)), X),
    bench$measure_once(inspect, table)
  ))
  costs <- apply(costs, 1:2, stats::median)
  cat(sprintf(
    "%d x 20, %s: %.1f s, %.2f times cellMCD(); adds %.1f times the input to peak memory\n",
    nrow(X), name, costs[1L, 2L], costs[1L, 2L] / costs[1L, 1L], costs[2L, 2L]
  ))
  invisible(costs[1L, 2L])
}

for (name in names(tables)) {
  report(name, tables[[name]]())
}
seconds <- vapply(c(1e5, 1e6), FUN.VALUE = 0, function(rows) {
  report("subjects, times and categories", panel(rows), by = "id", time = "time")
})
cat(sprintf("Ten times the rows take %.1f times as long.\n", seconds[2L] / seconds[1L]))
