# The data and the clock that the benchmarks share.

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

ours <- function(X, ...) {
  cellmcd::cellMCD(X, ..., checkPars = list(silent = TRUE))
}

theirs <- function(X, ...) {
  sink(nullfile())
  on.exit(sink())
  cellWise::cellMCD(X, ..., checkPars = list(silent = TRUE))
}

# A task runs on the threads that its attribute names, or else on 2.
seconds_of <- function(task) {
  options(cellmcd.threads = c(attr(task, "threads"), 2)[1L])
  began <- Sys.time()
  task()
  as.double(Sys.time() - began, units = "secs")
}

# The median time of each of our tasks, and of the peer's. All take turns, in 3 rounds, so that a
# busy machine slows them alike.
median_seconds <- function(tasks, peer = NULL) {
  repeatedly <- function(tasks) {
    times <- NULL
    while (sum(times) < 1) {
      times <- rbind(times, vapply(tasks, seconds_of, 0))
    }
    times
  }
  rounds <- replicate(3L, simplify = FALSE, {
    list(ours = repeatedly(tasks), peer = if (is.null(peer)) NA else repeatedly(list(peer)))
  })
  pooled <- function(side) do.call(rbind, lapply(rounds, `[[`, side))
  c(apply(pooled("ours"), 2L, stats::median), peer = stats::median(pooled("peer")))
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
