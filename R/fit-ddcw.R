#' The starting estimator of the cellwise MCD
#'
#' DDCW detects deviating cells, imputes them, and takes the wrapped covariance of the result. It is
#' quicker than [cellMCD()], and less accurate. [cellMCD-method] has its rules.
#'
#' @inheritParams cellMCD
#' @param alpha At most the share `1 - alpha` of the cells of a column is imputed as deviating,
#'   unless the column is crowded (see [cellMCD()]).
#' @param checkPars Options for screening the table, as in [cellMCD()].
#' @param threads The maximum number of threads. See [cellMCD_control()].
#' @return A list with the centre `mu` and the covariance matrix `S` in the units of the data, and
#'   with `rowInAnalysis`, `colInAnalysis` and `set_aside` as in [cellMCD()].
#' @examples
#' start <- ddcw(log(topgear[c("Price", "BHP", "Torque", "TopSpeed")]))
#' start$mu
#' cov2cor(start$S)
#' @export
ddcw <- function(X, alpha = 0.75, lmin = 1e-4, checkPars = list(), threads = NULL) {
  settings <- c(
    estimator_settings(alpha, quant = 0.99, crit = 0, noCits = 0, lmin, fixedCenter = FALSE),
    screening_settings(checkPars),
    cellMCD_control(threads, cells = FALSE)
  )
  table <- read_table(if (!missing(X)) X)
  # The whole result is needed, since a fit without cells keeps no record of its rows.
  outline <- replace(fit_outline(table, settings, NULL), "least_rows", Inf)
  result <- run_engine(engine_fit, table$values, settings, NULL, outline)
  fit <- finish_fit(result, table, settings, NULL)
  set_aside <- set_aside_record(result, table, settings)
  if (!settings$silent) {
    write_wrapped(set_aside_lines(set_aside))
  }
  list(
    mu = fit$mu, S = fit$raw.S, rowInAnalysis = kept_rows(result, table),
    colInAnalysis = fit$colInAnalysis, set_aside = set_aside
  )
}
