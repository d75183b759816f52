#' Options of cellMCD() that cellWise lacks
#'
#' The defaults give the estimator of the paper, and the results of cellWise.
#'
#' @param threads The maximum number of threads. See the section Threads.
#' @param crowded For a crowded column (see [cellMCD()]), `"relax"` warns and goes on, and `"error"`
#'   refuses the table, as cellWise does.
#' @param starts The initial estimates. The one that ends with the lowest objective wins; all have
#'   the same penalties.
#'   * `"ddcw"`: the paper's, [ddcw()].
#'   * `"all"`: also the identity, and the correlations of the wrapped cells, of the cells clipped
#'     at 2, and of their signs.
#'   * An earlier fit or `list(mu = , S = )` in the units of the data, or a list of such starts.
#'     Columns match by name, or else by position.
#' @param penalty The penalty \eqn{q_j} for a flag, in standardised units: one number, or one for
#'   each column. `NULL` derives it from `quant` and the DDCW start, and 0 gives the paper's
#'   cellMCD_q0.
#' @param column_order The order in which a step updates the columns: `"most_flagged"`,
#'   `"least_flagged"`, `"original"`, or by the sum of absolute standardised values,
#'   `"heaviest_tails"` or `"lightest_tails"`. Appendix A.6.2 of the paper calls the first two "W
#'   ascending" and "W descending", and the last two "T descending" and "T ascending".
#' @param w_passes,em_steps How often each step updates the flags, and then the estimate (appendix
#'   A.6.3).
#' @param reweight Whether to end with the reweighting of section 7: flag just the cells beyond the
#'   cutoff, and run EM on the others. `objective` and `nosteps` still describe the concentration
#'   steps.
#' @param cells `FALSE` leaves out all that grows with the rows: `W`, `preds`, `csds`, `Ximp`,
#'   `Zres`, `X`, `rowInAnalysis`, and the rows of `set_aside`. Such a fit still prints and
#'   predicts.
#' @param refine Whether to go on to the [refinement][cellMCD-refinement]. It cannot be combined
#'   with `reweight`.
#'
#' @section Threads:
#' The result is the same, bit for bit, for any number of threads. That number comes from `threads`,
#' else `options(cellmcd.threads = )`, else the environment variable `CELLMCD_THREADS`.
#'
#' The default is half of the cores, or 2 of 2 or 3. It is 1 in a worker of parallel, future, callr,
#' mirai, crew, clustermq or batchtools. It is at most `options(mc.cores = )`, `OMP_THREAD_LIMIT`,
#' and what a job scheduler allots by the variables that `parallelly::availableCores()` documents. A
#' forked child always uses one thread, and `R CMD check` at most two.
#'
#' Threads would slow a quick fit, so a table of under 10,000 cells gets them only after 3
#' milliseconds, and a very small one never.
#'
#' @return A list of class `"cellMCD_control"`, for the argument `control` of [cellMCD()] and
#'   [cellMCD_each()].
#' @examples
#' X <- log(topgear[c("Price", "BHP", "Torque", "Weight")])
#' quiet <- list(silent = TRUE)
#' fit <- cellMCD(X, checkPars = quiet, control = cellMCD_control(starts = "all", threads = 2))
#' fit$starts
#'
#' # A warm start needs few steps.
#' cellMCD(X[-1, ], checkPars = quiet, control = cellMCD_control(starts = fit))$nosteps
#' @export
cellMCD_control <- function(threads = NULL, crowded = "relax", starts = "ddcw", penalty = NULL,
                            column_order = "most_flagged", w_passes = 1, em_steps = 1,
                            reweight = FALSE, cells = TRUE, refine = FALSE) {
  control <- list(
    threads = if (!is.null(threads)) check_count(threads, "threads"),
    crowded = check_choice(crowded, "crowded", c("relax", "error")),
    starts = check_starts(starts),
    penalty = check_penalty(penalty),
    column_order = check_choice(column_order, "column_order", column_orders),
    w_passes = check_count(w_passes, "w_passes"),
    em_steps = check_count(em_steps, "em_steps"),
    reweight = check_flag(reweight, "reweight"),
    cells = check_flag(cells, "cells"),
    refine = check_flag(refine, "refine")
  )
  if (control$refine && control$reweight) {
    abort(
      "argument", "`refine` and `reweight` cannot both be TRUE: each replaces the result of the ",
      "concentration steps. Choose one."
    )
  }
  class(control) <- "cellMCD_control"
  control
}

column_orders <- c("most_flagged", "least_flagged", "original", "heaviest_tails", "lightest_tails")

# A plain list of the options will do too.
check_control <- function(control) {
  if (inherits(control, "cellMCD_control")) {
    return(unclass(control))
  }
  entries <- names(control)
  is_valid <- is.list(control) && length(entries) == length(control) && !anyDuplicated(entries) &&
    all(entries %in% names(formals(cellMCD_control)))
  if (!is_valid) {
    wrong_argument("control", "a result of `cellMCD_control()`", control)
  }
  do.call(cellMCD_control, control)
}

# Made once: checking the defaults would be a noticeable part of a small fit.
delayedAssign("default_control", unclass(cellMCD_control()))

# Starts and penalties that the user gives: their checks, and their match to the columns.

# A larger penalty flags nothing either, and could make the objective overflow.
largest_penalty <- 1e100

check_penalty <- function(penalty) {
  if (is.null(penalty)) {
    return(NULL)
  }
  if (!is.numeric(penalty) || !isTRUE(all(length(penalty) > 0L, abs(penalty) <= largest_penalty))) {
    wrong_argument("penalty", "one finite number, or one for each column", penalty)
  }
  stats::setNames(as.double(penalty), names(penalty))
}

check_starts <- function(starts) {
  if (!is.list(starts) || length(starts) == 0L) {
    if (!identical(starts, "ddcw") && !identical(starts, "all")) {
      wrong_argument("starts", "\"ddcw\", \"all\" or a list of starts", starts)
    }
    return(starts)
  }
  if (is.numeric(starts[[1L]]) || is.object(starts)) {
    starts <- list(starts)
  }
  Map(check_start, starts, paste0("starts[[", seq_along(starts), "]]"))
}

check_start <- function(start, name) {
  first_of <- function(fields) start[[c(intersect(fields, names(start)), fields)[1L]]]
  mu <- if (is.list(start)) first_of(c("mu", "center"))
  S <- if (is.list(start)) first_of(c("raw.S", "S", "cov"))
  if (!is.numeric(mu) || !all(is.finite(mu)) || is.null(S)) {
    abort(
      "argument", code(name), " must be a fit, or a list with a finite centre `mu` and a ",
      "covariance matrix `S`."
    )
  }
  S <- check_covariance(S, paste0(name, "$S"), length(mu))
  names <- if (is.null(names(drop(mu)))) colnames(S) else names(drop(mu))
  if (!is.null(colnames(S)) && !identical(names, colnames(S))) {
    abort("argument", "In ", code(name), ", `mu` and `S` must name the same columns, in one order.")
  }
  list(mu = stats::setNames(as.double(mu), names), S = S)
}

# The control, with the given values in the form that the engine reads.
match_given <- function(control, table) {
  if (is.list(control$starts)) {
    control$starts <- lapply(control$starts, function(start) {
      c(given_values(start$mu, table, "A start"), list(covariance = start$S))
    })
  }
  if (length(control$penalty) > 1L || !is.null(names(control$penalty))) {
    control$penalty <- given_values(control$penalty, table, "`penalty`")
  }
  control
}

# `positions` has the index of the value of each numeric column, or 0. It is NULL if the values can
# only be those of the columns that screening keeps.
given_values <- function(values, table, subject) {
  positions <- match_names(
    table$given_names[table$numeric], table$names[table$numeric], names(values)
  )
  check_single_names(names(values), positions, table$given_names, "argument", subject)
  if (all(is.na(positions)) && (is.null(names(values)) || is.null(table$given_names))) {
    positions <- if (length(values) == length(table$names)) {
      table$numeric
    } else if (length(values) == length(table$numeric)) {
      seq_along(values)
    }
  }
  list(
    values = values, positions = if (!is.null(positions)) replace(positions, is.na(positions), 0L)
  )
}
