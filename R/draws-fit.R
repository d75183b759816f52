# Draws for a fit, by the engine's data augmentation, and the intervals that follow from them.

#' @rdname draw_tables
#' @export
draw_tables.cellMCD <- function(x, m = 20, ..., threads = NULL, silent = FALSE) {
  check_no_dots(...)
  drawn <- draw_cells(x, "x", check_count(m, "m"), threads, check_flag(silent, "silent"))
  columns <- if (is.data.frame(drawn$table)) flat_columns(drawn$table)[drawn$found]
  is_whole <- function(column) is.integer(column) || has_class(column, "integer64")
  whole <- if (is.null(columns)) is_whole(drawn$table) else vapply(columns, is_whole, NA)
  whole <- rep_len(whole, length(drawn$found))
  tables <- lapply(drawn$cells, function(cells) {
    rounded <- if (any(whole)) which(whole[cells$column])
    cells$value[rounded] <- round(cells$value[rounded])
    write_cells(drawn$table, cells$row, drawn$found[cells$column], cells$value)
  })
  others <- all_labels(fit_layout(x))[-x$colInAnalysis]
  if (length(others) > 0L && !is.null(x$input$table) && !silent) {
    inform(
      "draws", "The draws know nothing of ", enumerate(code(others), most = 4L), ", which the fit ",
      "set aside. If your analysis uses such a column, draw from `inspect_cells()` instead."
    )
  }
  tables
}

# The user's `table`, its fitted columns as `values` and where they were `found`, and for each of
# `m` tables the `cells` that were drawn.
draw_cells <- function(fit, name, m, threads, silent) {
  fit <- open_fit(fit, name, union(shared_fields, scoring_fields))
  has_table <- !is.null(fit$input$table)
  table <- if (has_table) fit$input$table else bare_table(fit)
  read <- if (has_table) read_newdata(fit_layout(fit), table) else list(values = fit$X)
  d <- length(fit$mu)
  if (rows_fitted(fit) <= 2L * d) {
    abort(
      "input", "Draws need more than twice as many rows as columns, and ", code(name), " has ",
      counted(rows_fitted(fit), "row"), " of ", d, ". Fit fewer columns."
    )
  }
  flagged <- arrayInd(which(fit$W == 0), dim(fit$W))
  settings <- list(
    centre = fit$mu, covariance = fit$raw.S, locations = fit$locsca$loc, scales = fit$locsca$scale,
    flagged = fit$rowInAnalysis[flagged[, 1L]] + (flagged[, 2L] - 1) * nrow(read$values),
    alpha = max(fit$h) / rows_fitted(fit), fixedCenter = all(c(fit$mu, fit$locsca$loc) == 0),
    m = m, seed = stats::runif(1L), threads = threads, silent = silent
  )
  result <- run_engine(engine_draw, read$values, settings)
  if (!is.null(result$failure)) {
    abort_engine(result$failure)
  }
  found <- otherwise(read$found, seq_len(d))
  list(table = table, values = read$values, found = found, cells = unname(result$tables))
}

# A fit holds a complete matrix only as `X`, to which it has given names.
bare_table <- function(fit) {
  rows <- if (!identical(rownames(fit$X), as.character(seq_len(nrow(fit$X))))) rownames(fit$X)
  names <- list(rows, fit$input$names)
  `dimnames<-`(fit$X, if (any(lengths(names) > 0L)) names)
}

#' Intervals for the centre and the correlations
#'
#' Draws `m` plausible true tables by [draw_tables()], and pools their means and correlations by
#' Rubin's rules. Correlations are pooled on the scale of Fisher's z.
#'
#' The intervals are for the Gaussian distribution of the clean cells. They are not centred on `mu`
#' and `S`, and in a large table they may not even hold these. The paper's estimator cuts off the
#' tails, so that a true correlation of 0.3 tends to 0.33 however many rows there are.
#'
#' @param object A fit from [cellMCD()].
#' @param parm `"centre"`, `"cor"` or both.
#' @param level The confidence level.
#' @inheritParams draw_tables
#' @return A matrix with the lower and the upper limits. The centre has a line for each column. The
#'   correlations have one for each pair, such as `"a:b"`, in the order of [lower.tri()].
#' @examples
#' fit <- cellMCD(topgear[c("Weight", "Length", "Width")], checkPars = list(silent = TRUE))
#' set.seed(1)
#' confint(fit, "cor")
#' @exportS3Method stats::confint cellMCD
confint.cellMCD <- function(object, parm = c("centre", "cor"), level = 0.95, ..., m = 20,
                            threads = NULL, silent = FALSE) {
  check_no_dots(...)
  is_words <- length(parm) > 0L && is.character(parm)
  parm <- if (is_words) sub("^center$", "centre", parm) else list(parm)
  parm <- vapply(parm, check_choice, "", "parm", c("centre", "cor"), USE.NAMES = FALSE)
  level <- check_number(level, "level", "a number between 0 and 1", level > 0 && level < 1)
  m <- check_count(m, "m", 2L)
  drawn <- draw_cells(object, "object", m, threads, check_flag(silent, "silent"))
  n <- nrow(drawn$values)
  labels <- fit_labels(object)
  is_lower <- lower.tri(object$S)
  moments <- lapply(drawn$cells, function(cells) {
    values <- replace(drawn$values, cbind(cells$row, cells$column), cells$value)
    centre <- colMeans(values)
    squares <- crossprod(values - rep(centre, each = n))
    z <- atanh(stats::cov2cor(squares)[is_lower])
    list(centre = cbind(centre, diag(squares) / (n - 1) / n), cor = cbind(z, 1 / (n - 3)))
  })
  limits <- do.call(rbind, lapply(parm, function(part) {
    limits <- pooled_limits(lapply(moments, `[[`, part), n - 1, level)
    if (part == "centre") {
      return(`rownames<-`(limits, labels))
    }
    `rownames<-`(tanh(limits), t(outer(labels, labels, paste, sep = ":"))[is_lower])
  }))
  shares <- format(100 * (1 + c(-level, level)) / 2, trim = TRUE, scientific = FALSE, digits = 3L)
  `colnames<-`(limits, paste(shares, "%"))
}

# Rubin's rules, with the degrees of freedom of Barnard and Rubin. `each` has a matrix of the
# estimates and their variances for each table, and `freedom` is that of a whole table.
pooled_limits <- function(each, freedom, level) {
  m <- length(each)
  estimates <- do.call(cbind, lapply(each, function(own) own[, 1L]))
  estimate <- rowMeans(estimates)
  between <- (1 + 1 / m) * rowSums((estimates - estimate)^2) / (m - 1)
  total <- Reduce(`+`, each)[, 2L] / m + between
  lost <- between / total
  freedom <- 1 / (lost^2 / (m - 1) + (freedom + 3) / ((freedom + 1) * freedom * (1 - lost)))
  estimate + outer(stats::qt((1 + level) / 2, freedom) * sqrt(total), c(-1, 1))
}
