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

# The median time of each of our tasks, and of the peer's. All take turns, in 3 rounds of at least
# `round_seconds` for each side, so that a busy machine slows them alike. A peer that takes over 20
# seconds runs only once.
median_seconds <- function(tasks, peer = NULL, round_seconds = 1) {
  repeatedly <- function(tasks) {
    times <- NULL
    while (sum(times) < round_seconds) {
      times <- rbind(times, vapply(tasks, seconds_of, 0))
    }
    times
  }
  our_times <- peer_times <- NULL
  for (turn in 1:3) {
    our_times <- rbind(our_times, repeatedly(tasks))
    if (!is.null(peer) && all(peer_times < 20)) {
      peer_times <- c(peer_times, repeatedly(list(peer)))
    }
  }
  peer_median <- if (is.null(peer)) NA else stats::median(peer_times)
  c(apply(our_times, 2L, stats::median), peer = peer_median)
}

# The seconds of a task, and what it adds to the peak memory in units of the size of X.
measure_once <- function(task, X) {
  kilobytes <- function(field) {
    line <- grep(field, readLines("/proc/self/status"), value = TRUE)
    as.double(gsub("\\D", "", line))
  }
  has_peak <- file.exists("/proc/self/clear_refs")
  gc()
  # This sets the peak to the present use.
  if (has_peak) cat("5", file = "/proc/self/clear_refs")
  before <- if (has_peak) kilobytes("VmRSS") else NA
  seconds <- seconds_of(task)
  c(seconds, if (has_peak) 1024 * (kilobytes("VmHWM") - before) / (8 * length(X)) else NA)
}

describe_run <- function() {
  cat(
    R.version.string, "with", basename(dirname(extSoftVersion()[["BLAS"]])), "on",
    parallel::detectCores(), "cores; instruction set",
    asNamespace("cellmcd")$process$instruction_set, "and seed", seed, "\n"
  )
  if (has_cellwise) {
    cat("Peer: cellWise", format(utils::packageVersion("cellWise")), "\n")
  } else {
    cat("cellWise is not installed, so there are no ratios.\n")
  }
}
