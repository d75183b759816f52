# From the engine's result to a fit.

# The layout of a saved fit. See docs/saved-fits.md before changing it.
fit_format <- 1L

cell_fields <- c("W", "preds", "csds", "Ximp", "Zres")

# Runs the engine, and adds the indices and the names of the rows and columns that it kept.
estimate <- function(table, settings) {
  result <- run_engine(engine_fit, table$values, settings)
  if (!is.null(result$failure)) {
    abort_failure(result, table, settings)
  }
  rows <- seq_len(dim(table$values)[1L])
  rows <- if (length(result$dropped_rows) > 0L) rows[-result$dropped_rows] else rows
  warn_of_doubts(result, length(rows), table, settings)
  columns <- table$numeric[result$columns]
  dimnames <- fit_dimnames(table, rows, columns, settings)
  # Here the matrices have one owner, so naming them copies nothing.
  for (field in c(if (settings$cells) cell_fields, if (!is.null(result[["X"]])) "X")) {
    attr(result[[field]], "dimnames") <- dimnames
  }
  c(result, list(kept_rows = rows, kept_columns = columns, names = dimnames[[2L]]))
}

new_fit <- function(result, table, settings, X) {
  names <- result$names
  # The engine makes no copy of a table that is complete and lost nothing.
  is_intact <- is.null(result[["X"]])
  fit <- list(
    mu = `names<-`(result$mu, names),
    S = square(result$S, names),
    W = result$W,
    preds = result$preds,
    csds = result$csds,
    Ximp = result$Ximp,
    Zres = result$Zres,
    raw.S = square(result$raw.S, names),
    locsca = list(loc = `names<-`(result$loc, names), scale = `names<-`(result$scale, names)),
    nosteps = result$nosteps,
    X = if (is_intact) `attributes<-`(table$values, attributes(result$W)) else result$X,
    quant = settings$quant,
    objective = result$objective,
    converged = result$converged,
    penalty = `names<-`(result$penalty, names),
    h = `names<-`(result$h, names),
    rowInAnalysis = result$kept_rows,
    colInAnalysis = result$kept_columns,
    set_aside = set_aside_record(result, table, settings),
    binding = list(coverage = `names<-`(result$coverage_binds, names), floor = result$floor_binds),
    starts = start_record(result$starts, settings$starts),
    reweighting = result$reweighting,
    input = list(
      names = table$given_names,
      columns = length(table$names),
      table = if (!is_intact || !is.matrix(X)) X
    ),
    format = fit_format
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

square <- function(entries, names) {
  size <- sqrt(length(entries))
  dimnames <- if (!is.null(names)) list(names, names)
  `attributes<-`(entries, list(dim = c(size, size), dimnames = dimnames))
}

start_record <- function(starts, given) {
  if (is.list(given)) {
    names <- otherwise(names(given), starts$start)
    starts$start <- ifelse(nzchar(names), names, paste("start", seq_along(names)))
  }
  new_frame(starts)
}
