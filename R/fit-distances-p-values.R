# The distribution of the distance of a clean Gaussian row, under the centre and covariance of a
# fit. inst/bench/distances.R measures how well it holds.
#
# A fit gives the unflagged residuals of a column the variance 1, and flags those beyond a cutoff t.
# So if clean residuals have the standard deviation s, then s^2 v(t / s) = 1, where v(a) is the
# variance of a standard normal variable cut off at -a and a. In a large table, s^2 is also the mean
# of the squared distance per cell.
#
# In a smaller table a row has the leverage h = d / n. A flagged cell does not pull the fit towards
# itself, so its residual is larger by the factor 1 / (1 - h). That keeps it flagged as if the
# cutoff were t (1 - h), and adds an excess to the mean.

# The C-steps flag every cell beyond this many marginal scales, whatever the penalty.
marginal_cutoff <- 3
# The excess lies in few directions, so it also widens the distribution: the variance of a squared
# distance, relative to its mean, grows by about this multiple of the excess. Chosen by simulation.
excess_spread <- c(fitted = 3, new = 2)
# The values of t / s that are tabulated. `alpha` = 0.75 allows none below the first.
standard_cutoffs <- seq(1.15, 4, by = 0.01)
# With lower cutoffs, or fewer rows per column, `raw.S` can collapse in some direction.
least_sound_quant <- 0.99
least_sound_squared_cutoff <- 5
least_rows_per_column <- 5
# These findings mean that clean rows lie further out than Gaussian ones.
tail_kinds <- c("heavy_tails", "right_skew", "left_skew")

distance_law <- function(fit, is_new) {
  d <- length(fit$mu)
  cutoffs <- if (!is_refined(fit)) squared_cutoffs(fit)
  warn_of_calibration(fit, cutoffs)
  # A covariance is learnt from the rows that have both of its cells unflagged.
  share <- if (is.null(fit[["W"]])) 1 else sum(fit$W) / length(fit$W)
  # The F distribution has a variance only from d + 5 rows on.
  rows <- max(rows_fitted(fit) * share^2, d + 5)
  inflation <- mean_inflation(cutoffs, 0)
  list(
    rows = rows, columns = d, is_new = is_new, inflation = inflation,
    excess = mean_inflation(cutoffs, d / rows) - inflation
  )
}

# The squared residual beyond which each column flags a cell.
squared_cutoffs <- function(fit) {
  if (!is.null(fit[["reweighting"]])) {
    return(residual_cutoff(fit)^2)
  }
  model <- scoring_model(fit)
  precision <- chol2inv(chol(model$covariance / tcrossprod(model$scales)))
  model$penalty - log(2 * pi / diag(precision))
}

warn_of_calibration <- function(fit, cutoffs) {
  size <- c(rows_fitted(fit), length(fit$mu))
  is_eager <- !is.null(cutoffs) &&
    (fit$quant < least_sound_quant || stats::median(cutoffs) < least_sound_squared_cutoff)
  if (is_eager) {
    warn(
      "calibration", "The p-values can be far too small, because the fit flags cells more readily ",
      "than by default, which shrinks `raw.S`. For p-values, fit with `quant` of at least ",
      least_sound_quant, " and without `penalty`."
    )
  } else if (size[1L] < least_rows_per_column * size[2L]) {
    warn(
      "calibration", "The p-values are unreliable, because the fit has only ",
      counted(size[1L], "row"), " for ", counted(size[2L], "column"), ". They need at least ",
      least_rows_per_column, " rows per column: use more rows or fewer columns."
    )
  } else if (any(fit[["diagnoses"]]$kind %in% tail_kinds)) {
    tails <- some_findings(fit$diagnoses, fit$diagnoses$kind %in% tail_kinds)
    warn(
      "calibration", "The p-values can be far too small, because they assume Gaussian columns. ",
      "Use them only to rank the rows. ", paste(finding_lines(tails, most = 3L), collapse = " ")
    )
  }
}

# The mean squared distance per cell of the fitted rows. A refined fit cuts off no tails.
mean_inflation <- function(squared_cutoffs, leverage) {
  if (is.null(squared_cutoffs)) {
    return(1)
  }
  a <- standard_cutoffs
  flagged <- 2 * stats::pnorm(-a)
  edge <- 2 * a * stats::dnorm(a)
  v <- 1 - edge / (1 - flagged)
  shrinkage <- (1 - leverage)^2
  inflation <- 1 - flagged + (flagged + edge) / v / shrinkage
  cutoffs <- pmin(squared_cutoffs, marginal_cutoff^2) * shrinkage
  mean(stats::approx(a^2 / v, inflation, cutoffs, rule = 2L)$y)
}

# The squared distance of k cells is `scale[k]` times an F variable with `df1[k]` and `df2[k]`
# degrees of freedom. Without the cutoffs, that is Hotelling's distribution for a new row, and has
# the variance of the beta distribution for a fitted row.
f_parameters <- function(distribution) {
  k <- seq_len(distribution$columns)
  n <- distribution$rows
  excess <- distribution$excess * k / distribution$columns
  mean <- k * (distribution$inflation + excess)
  spread <- excess_spread[[if (distribution$is_new) "new" else "fitted"]] * excess / (k + 2)
  if (distribution$is_new) {
    mean <- mean * (n + 1) / (n - k - 2)
    spread <- spread + 1 / (n - k - 4)
  }
  df2 <- 4 + 1 / spread
  df1 <- if (distribution$is_new) k else k / (1 - k / n)
  list(scale = mean * (1 - 2 / df2), df1 = df1, df2 = df2)
}

distance_p_values <- function(distances, cells, distribution) {
  f <- lapply(f_parameters(distribution), `[`, replace(cells, cells == 0L, NA))
  stats::pf(distances^2 / f$scale, f$df1, f$df2, lower.tail = FALSE)
}

# The distance of this many cells that has the p-value `level`.
distance_cutoffs <- function(cells, level, distribution) {
  f <- f_parameters(distribution)
  sqrt(f$scale * stats::qf(level, f$df1, f$df2, lower.tail = FALSE))[replace(cells, cells < 1L, NA)]
}
