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
  is_sound <- is.double(centre) && all(is.finite(centre)) && is_square(S, length(centre)) &&
    all(is.finite(S)) && has_cholesky_factor(S)
  if (!is_sound) {
    abort("fit", "`mu` or `raw.S` of the fit was altered. Fit the data again.")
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
