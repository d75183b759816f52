# What is measured of one estimate, and how the replications are summed up.

# The errors of the upper triangle, each in units of the MLE's standard error.
scaled_errors <- function(S, Sigma, n) {
  errors <- (S - Sigma) / sqrt((tcrossprod(diag(Sigma)) + Sigma^2) / n)
  errors[upper.tri(errors, diag = TRUE)]
}

measure <- function(estimate, data, part) {
  covariances <- Filter(length, list(raw = estimate[["S"]], rescaled = estimate$rescaled))
  covariances <- lapply(covariances, function(S) unname(S + t(S)) / 2)
  flagged <- estimate$flagged
  hits <- if (!is.null(flagged) && any(data$mask)) sum(flagged & data$mask)
  list(
    values = c(
      kl = cellmcd::kl_discrepancy(covariances$raw, data$Sigma),
      kl_S = unlist(lapply(unname(covariances[-1L]), cellmcd::kl_discrepancy, data$Sigma)),
      mse_mu = if (!is.null(estimate$mu)) mean(estimate$mu^2),
      objective = estimate$objective,
      other_start = estimate$other_start,
      flagged = if (!is.null(flagged)) mean(flagged),
      precision = hits / sum(flagged),
      recall = hits / sum(data$mask)
    ),
    errors = if (part %in% c("efficiency", "quantile")) {
      lapply(covariances, scaled_errors, data$Sigma, nrow(data$X))
    }
  )
}

mean_and_error <- function(values) {
  values <- values[!is.na(values)]
  c(mean = mean(values), se = stats::sd(values) / sqrt(length(values)))
}

# The ratio of the mean squared errors on the same data, with the delta method's standard error.
efficiency <- function(errors, classical_errors, is_centred) {
  squares <- function(errors) colMeans((errors - is_centred * rowMeans(errors))^2)
  ours <- squares(errors)
  classical <- squares(classical_errors)
  ratio <- mean(classical) / mean(ours)
  c(mean = ratio, se = stats::sd(classical - ratio * ours) / mean(ours) / sqrt(length(ours)))
}

efficiencies <- function(runs, classical_runs) {
  errors_of <- function(runs, which) do.call(cbind, lapply(runs, function(run) run$errors[[which]]))
  classical <- errors_of(classical_runs[names(runs)], "raw")
  of <- function(which, is_centred) {
    errors <- errors_of(runs, which)
    if (!is.null(errors)) efficiency(errors, classical, is_centred)
  }
  rbind(
    efficiency = of("raw", FALSE), efficiency_S = of("rescaled", FALSE),
    variance_efficiency = of("raw", TRUE), variance_efficiency_S = of("rescaled", TRUE)
  )
}

reported_measures <- list(
  discrepancy = c("kl", "kl_S", "precision", "recall"),
  efficiency = "kl",
  quantile = "flagged",
  order = c("kl", "mse_mu", "objective"),
  steps = c("kl", "kl_S", "mse_mu", "objective", "other_start"),
  longer = "kl",
  clean = "flagged"
)

# A row for each measure. `runs` are named by their replications; those that failed are NULL.
summarise_runs <- function(runs, classical_runs, part) {
  failed <- sum(lengths(runs) == 0L)
  runs <- Filter(length, runs)
  if (length(runs) == 0L) {
    return(data.frame(measure = "kl", mean = NA, se = NA, replications = 0L, failed = failed))
  }
  values <- do.call(rbind, lapply(runs, `[[`, "values"))
  values <- values[, intersect(reported_measures[[part]], colnames(values)), drop = FALSE]
  table <- t(
    vapply(colnames(values), function(name) mean_and_error(values[, name]), c(mean = 0, se = 0))
  )
  if (!is.null(runs[[1L]]$errors) && !is.null(classical_runs)) {
    table <- rbind(table, efficiencies(runs, classical_runs))
  }
  data.frame(
    measure = rownames(table), mean = signif(table[, "mean"], 6L), se = signif(table[, "se"], 2L),
    replications = rep(length(runs), nrow(table)), failed = rep(failed, nrow(table))
  )
}
