# Each way to damage each field of a list, and of the lists in it.
damages <- function(value) {
  spoil <- function(entry) if (is.atomic(value) && length(value) > 0L) replace(value, 1L, entry)
  own <- list(
    NULL, "text", list(), sum, numeric(), spoil(NA), spoil(Inf), spoil(-1), spoil(1e300),
    if (is.atomic(value)) c(value, value), if (is.matrix(value)) value[-1L, ] else value[-1L]
  )
  inner <- lapply(if (is.list(value)) setdiff(names(value), "table"), function(name) {
    lapply(damages(value[[name]]), function(damaged) {
      `class<-`(`[[<-`(unclass(value), name, damaged), oldClass(value))
    })
  })
  c(unique(own), unlist(inner, recursive = FALSE))
}

# What the `uses` of the `damaged` copies of a `result` signal, other than the package's refusals.
raw_failures <- function(result, damaged, uses) {
  raw <- lapply(damaged, function(other) {
    unlist(lapply(uses, function(use) {
      tryCatch(
        if (!is.null(suppressWarnings(use(other), classes = "cellmcd_warning"))) NULL,
        cellmcd_error = function(error) if (inherits(error, "cellmcd_error_fault")) "a fault",
        condition = function(condition) {
          is_changed <- !mapply(identical, result, other[names(result)])
          paste(names(result)[is_changed], conditionMessage(condition))
        }
      )
    }))
  })
  unique(paste(names(unlist(raw)), unlist(raw)))
}
