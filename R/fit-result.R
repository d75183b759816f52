# From the engine's result to a fit.

# The layout of a saved fit. See docs/saved-fits.md before changing it.
fit_format <- 2L

# The fields that grow with the rows, and that `cells = FALSE` leaves out.
row_fields <- c("W", "preds", "csds", "Ximp", "Zres", "X", "rowInAnalysis")

# The fit of the table `X`, with its warnings, or else its error. A loop of small fits spends much
# of its time here, so the usual path calls few functions.
finish_fit <- function(result, table, settings, X) {
  rows <- dim(table$values)[1L] - length(result$dropped_rows)
  if (!is.null(result$failure)) {
    abort_failure(result, rows, table, settings)
  }
  columns <- table$numeric[result$columns]
  diagnoses <- no_diagnoses
  notes <- c(result$findings, result$imputations, result$crowded, result$unpaired, table$findings)
  if (any(!is.null(notes), result$floor_binds, rows < rows_per_column * length(columns))) {
    diagnoses <- diagnose(result, result$crowded, rows, table, settings)
    warn_of_doubts(result, diagnoses, rows, table, settings)
  }
  names <- (if (settings$coreOnly) table$given_names else table$names)[columns]
  # Here the matrices have one owner, so naming them copies nothing.
  cells <- result$cells
  if (!is.null(cells)) {
    result["cells"] <- list(NULL)
    kept <- kept_rows(result, table)
    dimnames <- cell_dimnames(table, kept, names, settings)
    for (k in seq_along(cells)) {
      attr(cells[[k]], "dimnames") <- dimnames
    }
    # The engine makes no copy of a table that is complete and lost nothing.
    if (is.null(cells[["X"]])) {
      cells$X <- `attributes<-`(table$values, attributes(cells$W))
      X <- if (!is.matrix(X)) X
    }
    cells$rows <- kept
    cells$table <- if (!is.null(X)) copy_table(X)
  }
  new_fit(result, cells, diagnoses, rows, columns, names, table, settings)
}

new_fit <- function(result, cells, diagnoses, rows, columns, names, table, settings) {
  size <- length(columns)
  square <- list(dim = c(size, size), dimnames = if (!is.null(names)) list(names, names))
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
    X = cells$X,
    quant = settings$quant,
    objective = result$objective,
    converged = result$converged,
    penalty = `names<-`(result$penalty, names),
    h = `names<-`(result$h, names),
    rowInAnalysis = cells$rows,
    colInAnalysis = columns,
    set_aside = set_aside_record(result, table, settings, each_row = !is.null(cells)),
    binding = list(coverage = `names<-`(result$coverage_binds, names), floor = result$floor_binds),
    starts = start_record(result$starts, settings$starts),
    reweighting = result$reweighting,
    input = list(
      names = table$given_names, columns = length(table$names), table = cells$table,
      units = table$units[columns], rows = dim(table$values)[1L]
    ),
    format = fit_format,
    cov = covariance,
    center = mu,
    n.obs = rows,
    diagnoses = diagnoses
  )
  if (is.null(cells)) {
    fit[row_fields] <- NULL
  }
  if (settings$refine) {
    fit <- add_refinement(fit, result, cells)
  }
  class(fit) <- "cellMCD"
  fit
}

kept_rows <- function(result, table) {
  rows <- seq_len(dim(table$values)[1L])
  if (length(result$dropped_rows) > 0L) rows[-result$dropped_rows] else rows
}

cell_dimnames <- function(table, rows, names, settings) {
  if (!settings$coreOnly) {
    list(distinct_row_names(table$row_names, rows), names)
  } else if (!is.null(table$row_names) || !is.null(names)) {
    list(table$row_names, names)
  }
}

start_record <- function(starts, given) {
  if (is.list(given)) {
    names <- otherwise(names(given), starts$start)
    starts$start <- ifelse(nzchar(names), names, paste("start", seq_along(names)))
  }
  new_frame(starts)
}
