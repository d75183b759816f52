#' @section Updating the package:
#' Restart R after you install a new version. Once a table has been fitted, unloading the package
#' does not remove its compiled code from the process on Linux, so loading it again in that session
#' would still run the old code. The cause is a work buffer that the linear algebra library keeps
#' until R ends.
#'
#' @keywords internal
#' @useDynLib cellmcd, .registration = TRUE
"_PACKAGE"

# What the package learns of the process as it loads.
process <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  process$id <- Sys.getpid()
  process$cores <- engine_cores()
  process$is_worker <- is_worker_process()
  process$instruction_set <- choose_instruction_set()
}

# After a fit the library stays mapped: faer's matrix product keeps a thread-local buffer on R's
# thread, and glibc unmaps no library whose destructor has yet to run.
.onUnload <- function(libpath) {
  library.dynam.unload("cellmcd", libpath)
}

# The fastest that the processor has, unless CELLMCD_SIMD names another that it has.
choose_instruction_set <- function() {
  available <- engine_instruction_sets()
  c(intersect(Sys.getenv("CELLMCD_SIMD"), available), rev(available))[1L]
}

# Beyond this many columns, a single decomposition could keep Ctrl-C waiting for over a second.
most_columns <- 1000L
most_cells <- 2e9

# `compute` as a function that keeps its last value. A loop of small fits or predictions asks the
# same about names and models every time, and answering would take longer than the engine does.
remembering <- function(compute) {
  last <- value <- NULL
  function(x) {
    if (!identical(list(x), last)) {
      value <<- compute(x)
      last <<- list(x)
    }
    value
  }
}
