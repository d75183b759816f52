# The data and the clock that the benchmarks share.

has_cellwise <- requireNamespace("cellWise", quietly = TRUE)
seed <- as.integer(Sys.getenv("BENCH_SEED", "1"))
threads <- as.integer(Sys.getenv("BENCH_THREADS", "2"))

# The paper's A09 data, with 10% of the cells at gamma = 4.
draw_a09 <- function(n, d) {
  Sigma <- cellmcd::cor_a09(d)
  cellmcd::contaminate_cells(matrix(stats::rnorm(n * d), n) %*% chol(Sigma), Sigma, 0.1, 4)$X
}

a09_data <- function(n, d) {
  set.seed(seed)
  draw_a09(n, d)
}

topgear_data <- function() {
  cars <- as.matrix(cellmcd::topgear[c(5, 7, 9:17)])
  cars[, "Price"] <- cars[, "Price"] / 1000
  skewed <- c("Price", "Displacement", "BHP", "Torque", "TopSpeed")
  cars[, skewed] <- log(cars[, skewed])
  cars
}

# A workload is a list of arguments for cellMCD().
usual_workloads <- function() {
  list(
    "Top Gear" = list(topgear_data()),
    "100 x 10" = list(a09_data(100, 10)),
    "400 x 20" = list(a09_data(400, 20)),
    "400 x 20, quant = 0.9" = list(a09_data(400, 20), quant = 0.9),
    "800 x 40" = list(a09_data(800, 40)),
    "10,000 x 20" = list(a09_data(1e4, 20)),
    "100,000 x 10" = list(a09_data(1e5, 10)),
    "2,000 x 100" = list(a09_data(2000, 100))
  )
}

# The two real tables need the package modeldata.
wide_workloads <- function() {
  set.seed(seed)
  drawn <- function(n, d, gaps = 0) {
    X <- draw_a09(n, d)
    replace(X, stats::runif(n * d) < gaps, NA)
  }
  real <- function(table) list(as.matrix(Filter(is.numeric, table)))
  c(
    list(
      "2,000 x 100" = list(drawn(2000, 100)),
      "2,000 x 200" = list(drawn(2000, 200)),
      "2,000 x 200, a tenth missing" = list(drawn(2000, 200, 0.1)),
      "5,000 x 300" = list(drawn(5000, 300)),
      "1,000 x 100, quant = 0.9" = list(drawn(1000, 100), quant = 0.9)
    ),
    if (requireNamespace("modeldata", quietly = TRUE)) {
      list(cells = real(modeldata::cells), ad_data = real(modeldata::ad_data))
    }
  )
}

# Contaminating millions of rows is slow, so this repeats the rows of X with a little noise.
lengthened <- function(X, n) {
  X[rep_len(seq_len(nrow(X)), n), ] + stats::rnorm(n * ncol(X), sd = 0.01)
}

ours <- function(X, ...) {
  cellmcd::cellMCD(X, ..., checkPars = list(silent = TRUE))
}

theirs <- function(X, ...) {
  sink(nullfile())
  on.exit(sink())
  cellWise::cellMCD(X, ..., checkPars = list(silent = TRUE))
}

# A task runs on the threads that its attribute names, or else on BENCH_THREADS or 2.
seconds_of <- function(task) {
  options(cellmcd.threads = c(attr(task, "threads"), threads)[1L])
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
  input_bytes <- as.double(utils::object.size(X))
  has_peak <- file.exists("/proc/self/clear_refs")
  gc()
  # This sets the peak to the present use.
  if (has_peak) cat("5", file = "/proc/self/clear_refs")
  before <- if (has_peak) kilobytes("VmRSS") else NA
  seconds <- seconds_of(task)
  c(seconds, if (has_peak) 1024 * (kilobytes("VmHWM") - before) / input_bytes else NA)
}

# The result of `task(input)` in a new R process, whose BLAS has one thread. It looks for the
# package in `library` first. The task takes its environment along.
in_new_process <- function(task, input, library = NULL) {
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(list(task = task, input = input, paths = c(library, .libPaths())), file, compress = FALSE)
  code <- paste(
    "file <- commandArgs(TRUE); job <- readRDS(file); .libPaths(job$paths);",
    "saveRDS(suppressWarnings(job$task(job$input)), file, compress = FALSE)"
  )
  Sys.setenv(OPENBLAS_NUM_THREADS = 1, MKL_NUM_THREADS = 1)
  stopifnot(system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", code, file))) == 0L)
  readRDS(file)
}

show_table <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  print(noquote(formatC(table, digits = 3, format = "fg", big.mark = ",")), right = TRUE)
}

geometric_mean <- function(x) exp(mean(log(x)))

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
