# The check that a fit is one which the methods can read.

# Every fit has the first of these, and all but those made with `cells = FALSE` have the second.
model_fields <- c("mu", "S", "quant")
shared_fields <- c(model_fields, "W", "preds", "csds", "Ximp", "Zres", "X")
scoring_fields <- c(model_fields, "raw.S", "locsca", "penalty", "input")

check_fit <- function(fit, name, fields = shared_fields) {
  if (!is.list(fit) || is.data.frame(fit)) {
    wrong_argument(name, "a result of `cellMCD()`", fit)
  }
  if (isTRUE(fit[["format"]] > fit_format)) {
    abort("fit", code(name), " was made by a later version of cellmcd. Update the package.")
  }
  absent <- setdiff(fields, names(fit))
  if (any(absent %in% row_fields) && is_without_cells(fit)) {
    abort(
      "cells", "This needs the cells of the fit, but ", code(name), " was made with ",
      "`cellMCD_control(cells = FALSE)`, which leaves them out. Fit again with `cells = TRUE`, ",
      "or get the cells of a table from `predict(", name, ", newdata)`."
    )
  }
  if (length(absent) > 0L) {
    abort(
      "fit", code(name), " lacks ", enumerate(code(absent)), ". Fit the data with ",
      "`cellmcd::cellMCD()`, and pass the whole result."
    )
  }
}
