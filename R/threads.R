# How many threads a computation gets. The result does not depend on it.

# Threads cost more than they save below this much work, in rows times squared columns. It takes
# more in a short table, whose rows form one block: only its start is shared.
least_shared_work <- c(short = 2e6, tall = 1.5e5)
least_tall_rows <- 384L
# More threads than this only cost memory: the rows are cut into no more blocks.
most_threads <- 256L

thread_count <- function(threads, rows, columns) {
  threads <- requested_threads(threads)
  least_work <- least_shared_work[[1L + (rows >= least_tall_rows)]]
  if (as.double(rows) * columns * columns < least_work || is_forked()) {
    return(1L)
  }
  min(if (is.null(threads)) default_threads() else threads, if (is_checked()) 2L else most_threads)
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

default_threads <- function(cores = process$cores, arguments = commandArgs()) {
  # Socket workers, of parallel and of future, are started with the address of their master.
  is_worker <- any(startsWith(arguments, "MASTER="))
  if (is_worker) 1L else max(cores %/% 2L, min(cores, 2L))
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
