# What the methods ask of a fit, which may have been saved long ago, or made by cellWise.

# Every fit has the first of these, and all but those made with `cells = FALSE` have the second.
model_fields <- c("mu", "S", "quant")
shared_fields <- c(model_fields, "W", "preds", "csds", "Ximp", "Zres", "X")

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

is_without_cells <- function(fit) {
  is.list(fit) && !is.null(fit[["n.obs"]]) && !any(row_fields %in% names(fit))
}

# The numbers of rows that were fitted, and that were set aside.
rows_fitted <- function(fit) {
  otherwise(fit[["n.obs"]], nrow(fit$W))
}

rows_set_aside <- function(fit) {
  if (is_without_cells(fit)) fit$input$rows - fit$n.obs else sum(set_aside_of(fit)$kind == "row")
}

set_aside_of <- function(fit) {
  if (is.null(fit[["set_aside"]])) nothing_set_aside else fit$set_aside
}

# The residual beyond which a cell is outlying.
residual_cutoff <- function(fit) {
  sqrt(stats::qchisq(fit$quant, 1))
}

# These cells, given by their matrix indices, as a long table.
cell_table <- function(fit, cells) {
  place <- arrayInd(cells, dim(fit$W))
  rows <- if (is.null(fit[["rowInAnalysis"]])) place[, 1L] else fit$rowInAnalysis[place[, 1L]]
  residual <- fit$Zres[cells]
  columns <- list(
    row = rows,
    name = fit_row_names(fit, place[, 1L]),
    column = fit_labels(fit)[place[, 2L]],
    observed = fit$X[cells],
    predicted = fit$preds[cells],
    sd = fit$csds[cells],
    residual = residual,
    status = c("low", "high", "missing")[ifelse(is.na(residual), 3L, 1L + (residual > 0))]
  )
  columns$probability <- fit[["probability"]][cells]
  new_frame(columns)
}

# In a refined fit.
expected_outliers <- function(fit) {
  sum(fit$probability[!is.na(fit$X)])
}
