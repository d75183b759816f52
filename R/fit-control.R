#' Options of cellMCD() that cellWise lacks
#'
#' The defaults give the estimator of the paper, and the results of cellWise.
#'
#' @param threads The maximum number of threads. See the section Threads.
#' @param crowded What to do with a *crowded* column: one in which the share of cells that are
#'   missing, or outlying within that column, exceeds `1 - alpha`. Such a column cannot keep the
#'   share `alpha` of all its cells unflagged. `"relax"` gives a warning, and applies `alpha` to the
#'   column's remaining cells. `"error"` refuses the table, as cellWise does.
#' @param starts The initial estimates from which the concentration steps begin. With several, the
#'   fit is the one that ends with the lowest objective, and its field `starts` tells how each start
#'   did. The penalties are the same for all starts, so their objectives can be compared.
#'   * `"ddcw"`: the paper's start, [ddcw()].
#'   * `"all"`: that one and four more. They are the identity matrix, and the correlations of the
#'     wrapped cells, of the cells clipped at 2 robust standard deviations, and of the cells' signs.
#'   * A list of your own starts. Each is an earlier fit, or `list(mu = , S = )` in the units of the
#'     data. Columns are matched by name, or else by position. A single start needs no outer list.
#' @param penalty The penalty \eqn{q_j} that the objective adds for each flagged cell of column
#'   \eqn{j}: one number, or one for each column. It is in standardised units, like the field
#'   `penalty` of a fit. With `NULL` it is derived from `quant` and the DDCW start. With 0 you get
#'   the estimator that the paper calls cellMCD_q0.
#' @param column_order The order in which a step updates the flags of the columns. The names in
#'   brackets are those of appendix A.6.2 of the paper.
#'   * `"most_flagged"` or `"least_flagged"`: the column with the most or the fewest flags comes
#'     first ("W ascending", "W descending").
#'   * `"original"`: the order of the table.
#'   * `"heaviest_tails"` or `"lightest_tails"`: the column with the largest or the smallest sum of
#'     absolute standardised values comes first ("T descending", "T ascending").
#' @param w_passes,em_steps How many times each step updates the flags, and how many times it then
#'   updates the centre and the covariance (appendix A.6.3 of the paper).
#' @param reweight Whether to end with the reweighting step of section 7 of the paper: flag just the
#'   cells whose residual is beyond the cutoff of `quant`, and run EM to convergence on the others.
#'   The estimate and the cells of the fit are then the reweighted ones; `objective` and `nosteps`
#'   still describe the concentration steps.
#' @param cells Whether the fit holds its results for every cell. With `FALSE` it leaves out `W`,
#'   `preds`, `csds`, `Ximp`, `Zres` and the table itself, and takes only a few kilobytes. It still
#'   has `mu`, `S` and `raw.S`, prints, and works in [predict()][predict.cellMCD()].
#' @param refine Whether to go on to a more accurate covariance, with a probability for each cell
#'   of being an outlier: see [cellMCD-refinement]. It cannot be combined with `reweight`.
#'
#' @section Threads:
#' The result is the same, bit for bit, for any number of threads. That number is taken from the
#' first of these that is set: the argument `threads`, `options(cellmcd.threads = )`, and the
#' environment variable `CELLMCD_THREADS`.
#'
#' If none is set, the package uses half of the cores, or 2 if there are 2 or 3. It uses fewer if it
#' has to share them:
#' * A worker of a socket cluster (parallel, future), or of callr, mirai, crew, clustermq or
#'   batchtools, uses one.
#' * It uses no more than `options(mc.cores = )`, `OMP_THREAD_LIMIT`, or the cores that a job
#'   scheduler has allotted, as in `SLURM_CPUS_PER_TASK`. For Slurm, SGE, PBS, LSF, PJM and
#'   Bioconductor it reads the variables that `parallelly::availableCores()` documents.
#'
#' Whatever is set, a forked child (as in `parallel::mclapply()`) uses one thread, and `R CMD check`
#' uses at most two.
#'
#' Extra threads would slow down a quick fit. So a very small table, such as 300 rows of 10 columns,
#' always gets one. Any other table of fewer than 10,000 cells starts on one thread, and gets the
#' others only if its fit lasts more than 3 milliseconds. [cellMCD_each()] uses all threads even for
#' the smallest tables, by giving each thread its own tables.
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
