#' Find outlying rows
#'
#' Gives each row its Mahalanobis distance under `mu` and `raw.S`, with a p-value. A chi-squared
#' cutoff would call too many clean rows outlying, since the fit cuts off the tails and suits its
#' own rows best.
#'
#' @section The p-values:
#' They are for a clean Gaussian row with as many observed cells, and come from a scaled F
#' distribution. Its mean follows from the fit's cutoffs and size, and its spread was chosen by
#' simulation. The distances play no part in this, so far rows cannot mask each other.
#'
#' They are less accurate below 10 rows per column. They are too small, with a warning, for skewed
#' or heavy-tailed columns, below 5 rows per column, and below `quant = 0.99`. With `cells = FALSE`
#' they are somewhat too small if many cells were flagged or missing. Use [p.adjust()] to allow for
#' the number of rows.
#'
#' @param fit A fit from [cellMCD()].
#' @param newdata New rows, as for [predict.cellMCD()]. Leave it out to get the rows that were
#'   fitted. If you pass those as `newdata`, their p-values are somewhat too large.
#' @param threads The maximum number of threads. See [cellMCD_control()].
#' @return A data frame with a row for each row of `newdata`, or else of the table that was fitted,
#'   in the same order. A row that the fit set aside has `NA` throughout.
#'   * `distance`: the Mahalanobis distance (not squared) of the observed cells of the row.
#'   * `df`: the number of those cells. If it is 0, the distance and the p-value are `NA`.
#'   * `p_value`: small for an outlying row.
#'   * `distance_unflagged`, `df_unflagged`: the distance and the number of the unflagged cells.
#'   * `worst_column`, `worst_residual`: the column with the largest absolute standardised residual
#'     in the row, and that residual.
#'   * `row_probability`, for a refined fit only: the probability that the row is wrong as a whole.
#' @seealso [plot.cellMCD()] with `type = "distance"`.
#' @examples
#' sizes <- topgear[c("Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(sizes, checkPars = list(silent = TRUE))
#' rows <- row_distances(fit)
#' head(rows[order(rows$p_value), ])
#'
#' # The second car has its length in centimetres.
#' row_distances(fit, data.frame(Length = c(4300, 430), Width = 1790, Height = 1470, Weight = NA))
#' @export
row_distances <- function(fit, newdata = NULL, threads = NULL) {
  is_new <- !is.null(newdata)
  fit <- open_fit(fit, "fit", c(scoring_fields, if (!is_new) shared_fields))
  metric <- distance_metric(fit, threads)
  cells <- if (is_new) stats::predict(fit, newdata, threads = threads) else fit
  distribution <- distance_law(fit, is_new)
  columns <- distance_columns(cells, metric, distribution, fit_labels(fit))
  if (is_new) named_frame(columns, rownames(cells$W)) else table_frame(columns, fit)
}

# Columns about the rows of a fit, as a data frame with all rows of the user's table.
table_frame <- function(columns, fit) {
  if (rows_set_aside(fit) == 0L) {
    return(named_frame(columns, rownames(fit$W)))
  }
  place <- match(seq_len(rows_fitted(fit) + rows_set_aside(fit)), fit$rowInAnalysis)
  others <- fit$set_aside$name[fit$set_aside$kind == "row"]
  named_frame(lapply(columns, `[`, place), replace(rownames(fit$W)[place], is.na(place), others))
}

named_frame <- function(columns, names) {
  frame <- new_frame(columns)
  if (!is.null(names) && !identical(names, as.character(seq_along(names)))) {
    attr(frame, "row.names") <- distinct_row_names(names, seq_along(names))
  }
  frame
}

# `cells` is a fit, or a result of predict().
distance_columns <- function(cells, metric, distribution, labels) {
  has_probabilities <- !is.null(cells[["probability"]])
  rows <- in_blocks(dim(cells$W), function(part) {
    residuals <- part(cells$Zres)
    is_flagged <- part(cells$W) == 0
    values <- block_values(cells, part)
    # A cell at its conditional mean adds nothing to a distance, so `Ximp` is a short cut.
    unflagged <- if (has_probabilities) replace(values, is_flagged, NA) else part(cells$Ximp)
    worst <- worst_cells(residuals)
    list(
      distance = partial_distances(values, metric),
      df = ncol(values) - as.integer(rowSums(is.na(residuals))),
      distance_unflagged = partial_distances(unflagged, metric),
      df_unflagged = ncol(values) - as.integer(rowSums(is_flagged)),
      worst = worst[, 2L],
      worst_residual = residuals[worst]
    )
  })
  is_empty <- rows$df == 0L
  distance <- replace(rows$distance, is_empty, NA)
  columns <- list(
    distance = distance,
    df = rows$df,
    p_value = distance_p_values(distance, rows$df, distribution),
    distance_unflagged = replace(rows$distance_unflagged, rows$df_unflagged == 0L, NA),
    df_unflagged = rows$df_unflagged,
    worst_column = labels[replace(rows$worst, is_empty, NA)],
    worst_residual = rows$worst_residual
  )
  columns$row_probability <- unname(cells[["row_probability"]])
  columns
}

# The row and the column of the largest absolute residual of each row.
worst_cells <- function(residuals) {
  sizes <- replace(abs(residuals), is.na(residuals), -1)
  cbind(seq_len(nrow(sizes)), max.col(sizes, "first"))
}

# predict() does not return the cells themselves, but they follow from what it does return.
block_values <- function(cells, part) {
  if (is.null(cells[["X"]])) {
    part(cells$preds) + part(cells$Zres) * part(cells$csds)
  } else {
    part(cells$X)
  }
}

# Mahalanobis distances of rows with missing cells.

# The temporary matrices of a block of this many cells stay in the cache.
block_cells <- 2^17
# A standardised cell is held within this bound, so that sums of them are finite.
largest_cell <- 1e300
# In a row whose cells are within 1 of zero, no flag can gain this much.
prohibitive_penalty <- 1e13

# Calls `compute(part)` for each block of the rows of matrices of this size, where `part(matrix)` is
# that block. It returns a list of vectors, and these are joined.
in_blocks <- function(size, compute) {
  step <- max(block_cells %/% size[2L], 1024)
  starts <- seq(0, max(size[1L] - 1, 0), by = step)
  results <- lapply(starts, function(start) {
    count <- min(step, size[1L] - start)
    at <- sequence(rep(count, size[2L]), (seq_len(size[2L]) - 1) * size[1L] + start + 1)
    compute(function(cells) `dim<-`(cells[at], c(count, size[2L])))
  })
  do.call(Map, c(list(c), results))
}

distance_metric <- function(fit, threads) {
  centre <- unname(fit$mu)
  S <- unname(fit$raw.S)
  if (!has_cholesky_factor(S)) {
    abort_altered("raw.S", "fit")
  }
  correlation <- stats::cov2cor(S)
  list(
    centre = centre, scales = sqrt(diag(S)),
    correlation = correlation, root = chol(correlation),
    threads = optional(check_count)(threads, "threads")
  )
}

# The distance of each row in the variables that it has.
partial_distances <- function(values, metric) {
  z <- (t(values) - metric$centre) / metric$scales
  distances <- whitened_lengths(z, metric)
  others <- which(!is.finite(distances))
  if (length(others) > 0L) {
    # A distance is proportional to its row, so these rows are shrunk first, lest they overflow.
    z <- pmin(pmax(z[, others, drop = FALSE], -largest_cell), largest_cell)
    sizes <- pmax(colSums(abs(z), na.rm = TRUE), 1)
    distances[others] <- sizes * whitened_lengths(t(fill_gaps(t(z) / sizes, metric)), metric)
  }
  distances
}

whitened_lengths <- function(z, metric) {
  sqrt(colSums(backsolve(metric$root, z, transpose = TRUE)^2))
}

# Puts their conditional means in the missing cells, given all other cells of the row.
fill_gaps <- function(z, metric) {
  d <- ncol(z)
  result <- run_engine(engine_predict, z, list(
    centre = numeric(d), covariance = metric$correlation, scales = rep(1, d),
    penalty = rep(prohibitive_penalty, d), refine = FALSE, threads = metric$threads, silent = TRUE
  ))
  if (!is.null(result$failure)) {
    abort_engine(result$failure)
  }
  result$Ximp
}
