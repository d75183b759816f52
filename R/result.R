# From the engine's result to a fit.

# The layout of a saved fit. See docs/saved-fits.md before changing it.
fit_format <- 2L

# Runs the engine, and fills in `kept`: the rows and columns that took part, and their names.
estimate <- function(table, settings) {
  result <- run_engine(engine_fit, table$values, settings)
  if (!is.null(result$failure)) {
    abort_failure(result, table, settings)
  }
  rows <- seq_len(dim(table$values)[1L])
  if (length(result$dropped_rows) > 0L) {
    rows <- rows[-result$dropped_rows]
  }
  warn_of_doubts(result, length(rows), table, settings)
  columns <- table$numeric[result$columns]
  dimnames <- fit_dimnames(table, rows, columns, settings)
  # Here the matrices have one owner, so naming them copies nothing.
  cells <- result$cells
  result["cells"] <- list(NULL)
  for (k in seq_along(cells)) {
    attr(cells[[k]], "dimnames") <- dimnames
  }
  result$cells <- cells
  result$kept <- list(rows = rows, columns = columns, names = dimnames[[2L]])
  result
}

new_fit <- function(result, table, settings, X) {
  kept <- result$kept
  names <- kept$names
  cells <- result$cells
  square <- square_attributes(length(kept$columns), names)
  # The engine makes no copy of a table that is complete and lost nothing.
  is_intact <- is.null(cells[["X"]])
  mu <- `names<-`(result$mu, names)
  covariance <- `attributes<-`(result$raw.S, square)
  fit <- list(
    mu = mu,
    S = `attributes<-`(result$S, square),
    W = cells$W,
    preds = cells$preds,
    csds = cells$csds,
    Ximp = cells$Ximp,
    Zres = cells$Zres,
    raw.S = covariance,
    locsca = list(loc = `names<-`(result$loc, names), scale = `names<-`(result$scale, names)),
    nosteps = result$nosteps,
    X = if (is_intact) `attributes<-`(table$values, attributes(cells$W)) else cells$X,
    quant = settings$quant,
    objective = result$objective,
    converged = result$converged,
    penalty = `names<-`(result$penalty, names),
    h = `names<-`(result$h, names),
    rowInAnalysis = kept$rows,
    colInAnalysis = kept$columns,
    set_aside = set_aside_record(result, table, settings),
    binding = list(coverage = `names<-`(result$coverage_binds, names), floor = result$floor_binds),
    starts = start_record(result$starts, settings$starts),
    reweighting = result$reweighting,
    input = list(
      names = table$given_names,
      columns = length(table$names),
      table = if (!is_intact || !is.matrix(X)) X
    ),
    format = fit_format,
    cov = covariance,
    center = mu,
    n.obs = length(kept$rows)
  )
  class(fit) <- "cellMCD"
  fit
}

fit_dimnames <- function(table, rows, columns, settings) {
  if (!settings$coreOnly) {
    list(distinct_row_names(table$row_names, rows), table$names[columns])
  } else if (!is.null(table$row_names) || !is.null(table$given_names)) {
    list(table$row_names, table$given_names[columns])
  }
}

square_attributes <- function(size, names) {
  list(dim = c(size, size), dimnames = if (!is.null(names)) list(names, names))
}

start_record <- function(starts, given) {
  if (is.list(given)) {
    names <- otherwise(names(given), starts$start)
    starts$start <- ifelse(nzchar(names), names, paste("start", seq_along(names)))
  }
  new_frame(starts)
}
