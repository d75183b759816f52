# The data and the clock that the benchmarks share.

library(cellmcd)

has_cellwise <- requireNamespace("cellWise", quietly = TRUE)
seed <- as.integer(Sys.getenv("BENCH_SEED", "1"))

# The paper's A09 data, with 10% of the cells at gamma = 4.
a09_data <- function(n, d) {
  set.seed(seed)
  Sigma <- cellmcd::cor_a09(d)
  cellmcd::contaminate_cells(matrix(stats::rnorm(n * d), n) %*% chol(Sigma), Sigma, 0.1, 4)$X
}

topgear_data <- function() {
  cars <- as.matrix(cellmcd::topgear[c(5, 7, 9:17)])
  cars[, "Price"] <- cars[, "Price"] / 1000
  skewed <- c("Price", "Displacement", "BHP", "Torque", "TopSpeed")
  cars[, skewed] <- log(cars[, skewed])
  cars
}

ours <- function(X, threads = 2, ...) {
  options(cellmcd.threads = threads)
  cellmcd::cellMCD(X, ..., checkPars = list(silent = TRUE))
}

theirs <- function(X, ...) {
  sink(nullfile())
  on.exit(sink())
  cellWise::cellMCD(X, ..., checkPars = list(silent = TRUE))
}

seconds_of <- function(task) {
  began <- Sys.time()
  task()
  as.double(Sys.time() - began, units = "secs")
}

# The median time of each task. The tasks take turns, for `budget` seconds and at least 3 rounds.
median_seconds <- function(tasks, budget = 2) {
  rounds <- list()
  spent <- 0
  while (length(rounds) < 3L || spent < budget) {
    rounds[[length(rounds) + 1L]] <- vapply(tasks, seconds_of, 0)
    spent <- spent + sum(rounds[[length(rounds)]])
  }
  apply(do.call(rbind, rounds), 2L, stats::median)
}

cellwise_seconds <- function(task) {
  if (has_cellwise) median_seconds(list(task)) else NA_real_
}

describe_run <- function() {
  cat(
    R.version.string, "with", basename(dirname(extSoftVersion()[["BLAS"]])), "on",
    parallel::detectCores(), "cores; seed", seed, "\n"
  )
  if (has_cellwise) {
    cat("Peer: cellWise", format(utils::packageVersion("cellWise")), "\n")
  } else {
    cat("cellWise is not installed, so there are no ratios.\n")
  }
}
