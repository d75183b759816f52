# How many threads a computation gets. The result does not depend on it. ?cellMCD_control states
# these rules for the user.

# Threads cost more than they save below this much work, in rows times squared columns. It takes
# more in a short table, whose rows form one block: only its start is shared.
least_shared_work <- c(short = 2e6, tall = 1.5e5)
least_tall_rows <- 384L
# More threads than this only cost memory: the rows are cut into no more blocks.
most_threads <- 256L

# The threads for one table.
thread_count <- function(threads, rows, columns) {
  if (as.double(rows) * columns * columns >= least_shared_work[[1L + (rows >= least_tall_rows)]]) {
    return(allowed_threads(threads))
  }
  # A wrong setting is refused whatever the size of the table.
  requested_threads(threads)
  1L
}

allowed_threads <- function(threads) {
  threads <- requested_threads(threads)
  if (is_forked()) {
    return(1L)
  }
  min(otherwise(threads, default_threads()), if (is_checked()) 2L else most_threads)
}

requested_threads <- function(threads) {
  if (!is.null(threads)) {
    return(check_count(threads, "threads"))
  }
  option <- getOption("cellmcd.threads")
  if (!is.null(option)) {
    return(check_count(option, "options(cellmcd.threads)"))
  }
  variable <- Sys.getenv("CELLMCD_THREADS")
  if (nzchar(variable)) {
    check_count(utils::type.convert(variable, as.is = TRUE), "CELLMCD_THREADS")
  }
}

# `cores` already respects the process's affinity and its control group.
default_threads <- function(cores = process$cores, is_worker = process$is_worker) {
  if (is_worker) 1L else as.integer(min(max(cores %/% 2L, min(cores, 2L)), core_limit()))
}

# A worker shares the machine with its siblings. callr marks its processes in the environment. The
# others show in the command line: a socket worker, of parallel or future, by its master's address.
is_worker_process <- function(arguments = commandArgs()) {
  identical(Sys.getenv("CALLR_IS_RUNNING"), "true") ||
    any(grepl(worker_pattern, arguments, useBytes = TRUE))
}

worker_pattern <- paste0(
  "^MASTER=|mirai::+[.]?daemon|crew::+crew_worker|clustermq::+worker|",
  "batchtools::+doJobCollection"
)

# The variables that parallelly::availableCores() documents, and OpenMP's limit.
direct_limits <- c(
  "OMP_THREAD_LIMIT", "MC_CORES", "BIOCPARALLEL_WORKER_NUMBER", "SLURM_CPUS_PER_TASK",
  "LSB_DJOB_NUMPROC", "PJM_VNODE_CORE", "PJM_PROC_BY_NODE", "PBS_NUM_PPN", "NCPUS", "NSLOTS"
)
limit_variables <- c(
  direct_limits, "SLURM_CPUS_ON_NODE", "SLURM_JOB_NUM_NODES", "IS_BIOC_BUILD_MACHINE",
  "R_PARALLELLY_AVAILABLECORES_FALLBACK"
)

# The fewest cores that the user or a job scheduler has allowed, or Inf. These settings are meant
# for other programs too, so one that is no count is passed over.
core_limit <- function() {
  option <- getOption("mc.cores")
  texts <- Sys.getenv(limit_variables, names = FALSE)
  if (is.null(option) && !any(nzchar(texts))) {
    return(Inf)
  }
  names(texts) <- limit_variables
  if (is.atomic(option) && length(option) == 1L) {
    texts[["MC_CORES"]] <- as.character(option)
  }
  counts <- suppressWarnings(stats::setNames(as.integer(texts), limit_variables))
  # mc.cores = 0 asks for no process beside R's own.
  counts[["MC_CORES"]] <- max(counts[["MC_CORES"]], 1L)
  counts[which(counts < 1L)] <- NA
  if (is.na(counts[["SLURM_CPUS_PER_TASK"]]) && texts[["SLURM_JOB_NUM_NODES"]] == "1") {
    counts[["SLURM_CPUS_PER_TASK"]] <- counts[["SLURM_CPUS_ON_NODE"]]
  }
  limits <- c(counts[direct_limits], if (isTRUE(as.logical(texts[["IS_BIOC_BUILD_MACHINE"]]))) 4L)
  if (all(is.na(limits))) {
    limits <- counts[["R_PARALLELLY_AVAILABLECORES_FALLBACK"]]
  }
  min(limits, Inf, na.rm = TRUE)
}

# parallel's own test finds a child that loaded the package after the fork.
is_forked <- function() {
  is_child <- if (isNamespaceLoaded("parallel")) get0("isChild", asNamespace("parallel"))
  Sys.getpid() != process$id || (is.function(is_child) && is_child())
}

is_checked <- function() {
  marks <- Sys.getenv(c("_R_CHECK_PACKAGE_NAME_", "_R_CHECK_LIMIT_CORES_"), names = FALSE)
  nzchar(marks[1L]) || (nzchar(marks[2L]) && tolower(marks[2L]) != "false")
}
