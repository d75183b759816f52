# How often row_distances() gives a clean row a p-value below 0.01, for docs/accuracy.md.
#   Rscript inst/bench/distances.R          the calibration
#   Rscript inst/bench/distances.R speed    the time for a million rows

set.seed(as.integer(Sys.getenv("BENCH_SEED", "1")))
level <- 0.01
# Each setting draws this many fitted rows in all, and as many new ones, for each correlation.
rows_drawn <- 20000

fit_of <- function(X, ...) {
  suppressWarnings(cellmcd::cellMCD(X, ..., checkPars = list(silent = TRUE)))
}
draw <- function(n, Sigma) matrix(stats::rnorm(n * nrow(Sigma)), n) %*% chol(Sigma)

# The shares of the clean fitted rows and of clean new rows that are called outlying, by
# row_distances() and by a chi-squared cutoff on the same distances.
false_alarms <- function(Sigma, n, quant, control, gaps, eps, gamma) {
  with_gaps <- function(X) replace(X, stats::runif(length(X)) < gaps, NA)
  data <- cellmcd::contaminate_cells(draw(n, Sigma), Sigma, eps, gamma)
  fit <- fit_of(with_gaps(data$X), quant = quant, control = control)
  rows <- suppressWarnings(list(
    fitted = cellmcd::row_distances(fit)[rowSums(data$mask) == 0, ],
    new = cellmcd::row_distances(fit, with_gaps(draw(n, Sigma)))
  ))
  share <- function(p) mean(p < level, na.rm = TRUE)
  chi_squared <- function(rows) share(stats::pchisq(rows$distance^2, rows$df, lower.tail = FALSE))
  c(vapply(rows, function(rows) share(rows$p_value), 0), chi2 = vapply(rows, chi_squared, 0))
}

setting <- function(n, d, quant = 0.99, option = "", gaps = 0, eps = 0, gamma = 0) {
  data.frame(n, d, quant, option, gaps, eps, gamma)
}

percent_in <- function(n, d, quant, option, gaps, eps, gamma) {
  control <- if (nzchar(option)) stats::setNames(list(TRUE), option) else list()
  unlist(lapply(list(A09 = cellmcd::cor_a09, ALYZ = cellmcd::cor_alyz), function(correlation) {
    shares <- replicate(
      rows_drawn / n, false_alarms(correlation(d), n, quant, control, gaps, eps, gamma)
    )
    round(100 * rowMeans(shares), 1)
  }))
}

calibration <- function() {
  both <- function(...) setting(c(400, 2000), c(20, 5), ...)
  settings <- rbind(
    both(), setting(c(50, 100, 100, 400, 1000, 10000), c(5, 10, 20, 40, 50, 20)),
    both(gaps = 0.2), both(eps = 0.05, gamma = 3), both(eps = 0.05, gamma = 6),
    both(quant = 0.999), both(quant = 0.975), both(option = "reweight"),
    both(option = "refine"), setting(100, c(10, 20), option = "refine"),
    both(option = "refine", gaps = 0.2), both(option = "refine", eps = 0.05, gamma = 3)
  )
  cat("Percent of clean rows with a p-value below", level, "\n")
  print(cbind(settings, t(do.call(mapply, c(percent_in, settings)))), width = 200)
}

speed <- function() {
  Sigma <- cellmcd::cor_a09(20)
  X <- cellmcd::contaminate_cells(draw(1e6, Sigma), Sigma, 0.05, 4)$X
  seconds <- function(call) system.time(call)[["elapsed"]]
  for (gaps in c(0, 0.05)) {
    X[stats::runif(length(X)) < gaps] <- NA
    times <- c(
      fit = seconds(fit <- fit_of(X)),
      fitted_rows = seconds(cellmcd::row_distances(fit)),
      new_rows = seconds(cellmcd::row_distances(fit, X)),
      mahalanobis = seconds(stats::mahalanobis(X, fit$mu, fit$raw.S))
    )
    cat("Seconds for a million rows of 20 columns, with ", 100 * gaps, "% missing:\n", sep = "")
    print(times)
  }
}

if (identical(commandArgs(TRUE), "speed")) speed() else calibration()
