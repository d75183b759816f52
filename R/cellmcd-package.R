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

.onUnload <- function(libpath) {
  library.dynam.unload("cellmcd", libpath)
}

# The fastest that the processor has, unless CELLMCD_SIMD names another that it has.
choose_instruction_set <- function() {
  available <- engine_instruction_sets()
  c(intersect(Sys.getenv("CELLMCD_SIMD"), available), rev(available))[1L]
}
