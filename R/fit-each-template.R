# In a simulation, R takes longer to assemble a small fit than the engine takes to compute it. But
# plain matrices of one shape give fits that differ only in their numbers. So the first fit without
# a remark becomes a template, into which the bridge copies the numbers of the next results. If any
# other field of a result differs from the template's, finish_fit() assembles that fit as usual.

# The fields of a fit that are plain copies of a field of the result, and the path to that field.
copied_fields <- list(
  mu = "mu", center = "mu", S = "S", raw.S = "raw.S", cov = "raw.S",
  locsca = list(loc = "loc", scale = "scale"),
  nosteps = "nosteps", objective = "objective", penalty = "penalty",
  binding = list(coverage = "coverage_binds"),
  starts = list(
    objective = c("starts", "objective"), nosteps = c("starts", "nosteps"),
    best = c("starts", "best")
  )
)

# All that a fit without cells shows of a plain matrix, beside the result. NULL for other tables.
plain_shape <- function(X) {
  if (is.double(X) && is.matrix(X) && !is.object(X)) list(dim(X), dimnames(X)[[2L]])
}

# What src/rust/bridge/src/template.rs takes, or NULL for a fit with remarks on its own table.
as_template <- function(fit) {
  if (!has_rows(fit$set_aside) && !has_rows(fit[["diagnoses"]])) {
    list(fit, copying_plan(fit, copied_fields))
  }
}

# `copied`, with an entry for every field of `part`, in its order.
copying_plan <- function(part, copied) {
  if (!is.list(copied)) {
    return(copied)
  }
  lapply(names(part), function(name) copying_plan(part[[name]], copied[[name]]))
}
