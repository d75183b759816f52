# Why the floor under the eigenvalues binds: collinear columns, or few rows.

# With so many complete rows per column, their number is not the cause.
ample_rows_per_column <- 10L

# Enough of the rows to judge the floor by.
spaced <- function(rows, columns) {
  most <- 2L * ample_rows_per_column * length(columns) + 200L
  if (length(rows) > most) rows[seq.int(1L, length(rows), length.out = most)] else rows
}

# With few rows, flagging some cells can put the others on a hyperplane by chance. Columns are
# collinear only if the data show it without the flags.
floor_findings <- function(values, centre, covariance, scales, labels, rows) {
  d <- length(labels)
  Z <- t((t(values) - centre) / scales)
  is_complete <- is.finite(.rowSums(Z, nrow(Z), d))
  least <- least_directions(matrix(covariance, d) / tcrossprod(scales))
  if (sum(is_complete) < ample_rows_per_column * d && !lies_flat(Z, least)) {
    plain <- if (sum(is_complete) >= d + 5L) suppressWarnings(stats::cor(Z[is_complete, ]))
    least <- if (!is.null(plain) && !anyNA(plain)) least_directions(plain, 2 * least$variance)
    if (!any(least$is_involved)) {
      return(new_findings("few_rows", NA_character_, rows, value = as.double(d)))
    }
  }
  new_findings("collinear", labels[least$is_involved], rows)
}

# The directions with at most this variance, by default the least, and the columns in them.
least_directions <- function(S, variance = NULL) {
  spectrum <- eigen(S, symmetric = TRUE)
  variance <- otherwise(variance, 1.01 * spectrum$values[nrow(S)])
  vectors <- spectrum$vectors[, spectrum$values <= variance, drop = FALSE]
  weights <- sqrt(.rowSums(vectors^2, nrow(S), ncol(vectors)))
  list(vectors = vectors, variance = variance, is_involved = weights > 0.15 * max(weights))
}

# Whether most rows, and more than chance could place, are on the hyperplane of the last direction.
lies_flat <- function(Z, least) {
  Z[!is.finite(Z) & !least$is_involved[col(Z)]] <- 0
  distances <- abs(Z %*% least$vectors[, ncol(least$vectors)])
  is_near <- distances[is.finite(distances)] <= 3 * sqrt(least$variance)
  sum(is_near) >= max(length(is_near) / 2, 4 * ncol(Z))
}
