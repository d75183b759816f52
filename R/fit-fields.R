# What the methods read from a fit, which may have been made by cellWise.

# The labels of the columns of a fit. A fit by cellWise has no `input`.
fit_labels <- function(fit) {
  names <- fit_column_names(fit)
  column_labels(
    fit[["input"]]$names[fit$colInAnalysis],
    if (is.null(names)) syntactic_names(NULL, length(fit$mu)) else names
  )
}

fit_column_names <- function(fit) {
  colnames(otherwise(fit[["W"]], fit$S))
}

fit_row_names <- function(fit, rows = seq_len(nrow(fit$W))) {
  if (is.null(rownames(fit$W))) as.character(rows) else rownames(fit$W)[rows]
}

# The indices of the columns of a fit that the user chose by number or by name.
find_columns <- function(fit, chosen, name) {
  labels <- fit_labels(fit)
  find_entries(chosen, name, "variable of the fit", labels, fit_column_names(fit), most = 50L)
}

fit_layout <- function(fit) {
  input <- fit$input
  list(names = input$names, columns = input$columns, used = fit$colInAnalysis, units = input$units)
}

is_without_cells <- function(fit) {
  is.list(fit) && !is.null(fit[["n.obs"]]) && !any(row_fields %in% names(fit))
}

# The numbers of rows that were fitted, and that were set aside.
rows_fitted <- function(fit) {
  otherwise(fit[["input"]]$fitted, nrow(fit$W))
}

rows_set_aside <- function(fit) {
  if (is_without_cells(fit)) {
    return(fit$input$rows - rows_fitted(fit))
  }
  sum(set_aside_of(fit)$kind == "row")
}

set_aside_of <- function(fit) {
  otherwise(fit[["set_aside"]], new_frame(nothing_set_aside))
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
