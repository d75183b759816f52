#' Fit many tables in one call
#'
#' Gives the fits of `lapply(tables, cellMCD)` in less time: each thread fits whole tables, while R
#' prepares the next ones. Use it for groups, a bootstrap, a permutation test or a simulation. Each
#' fit is identical to the one that [cellMCD()] gives for that table alone.
#'
#' If you need only the estimates, add `control = cellMCD_control(cells = FALSE)`. That is faster
#' again, and each fit then takes a few kilobytes.
#'
#' In an interactive session, a call that takes more than 2 seconds shows how many tables are done.
#' It can be interrupted like any other R code.
#'
#' @param tables A list of matrices or data frames, such as [split()] gives. They may differ in
#'   their rows and their columns.
#' @param checkPars A list of options for screening each table, as in [cellMCD()].
#'   `list(silent = TRUE)` turns off the progress line, and the note that says in which tables rows
#'   or columns were set aside or the steps did not converge.
#' @param fixedCenter Whether to hold the centre at 0.
#' @inheritParams cellMCD
#'
#' @return A list with the length and the names of `tables`. Each entry is a fit of class
#'   `"cellMCD"`, or else the error that stopped that fit, of class `"cellmcd_error"`.
#'
#' @section Errors and warnings:
#' A table that cannot be fitted does not stop the others. A wrong argument stops the call before
#' any table is fitted.
#'
#' The errors and warnings of all tables are summed up in one warning, of class
#' `"cellmcd_warning_each"`. It counts the tables that had each kind, and quotes the first message
#' of each kind. Its field `conditions` has them all: a list with the length and the names of
#' `tables`, in which each entry is the list of that table's conditions, or `NULL`.
#'
#' @seealso [cellMCD_control()] for the number of threads, and
#'   `vignette("large-jobs", package = "cellmcd")`.
#' @examples
#' fits <- cellMCD_each(split(iris[1:3], iris$Species))
#' sapply(fits, function(fit) fit$mu)
#'
#' # The bootstrap standard error of a robust correlation.
#' set.seed(1)
#' cars <- log(as.matrix(topgear[c("Price", "BHP", "Weight")]))
#' samples <- replicate(200, cars[sample(nrow(cars), replace = TRUE), ], simplify = FALSE)
#' fits <- cellMCD_each(
#'   samples, checkPars = list(silent = TRUE), control = cellMCD_control(cells = FALSE)
#' )
#' fits <- Filter(function(fit) inherits(fit, "cellMCD"), fits)
#' sd(sapply(fits, function(fit) cov2cor(fit$S)["Price", "BHP"]))
#' @export
cellMCD_each <- function(tables, alpha = 0.75, quant = 0.99, crit = 1e-4, noCits = 100, lmin = 1e-4,
                         fixedCenter = FALSE, checkPars = list(), control = cellMCD_control()) {
  if (missing(tables)) {
    tables <- NULL
  }
  if (!is.list(tables) || is.data.frame(tables)) {
    wrong_argument("tables", "a list of matrices or data frames, such as `split()` gives", tables)
  }
  settings <- checked_settings(list(alpha, quant, crit, noCits, lmin, fixedCenter), checkPars)
  control <- check_control(control)
  settings[names(control)] <- control
  batch <- fit_batch(tables, settings, control)
  if (!settings$silent) {
    report_batch(batch$fits)
  }
  warn_of_batch(batch$conditions)
  batch$fits
}

# A larger table is fitted alone, on all threads. That is about as fast, and takes less memory.
most_side_by_side_cells <- 250000

# The `fits`, and the `conditions` of each table.
fit_batch <- function(tables, settings, control) {
  batch <- new_batch(tables, settings, control)
  progress <- NULL
  if (shows_progress(settings)) {
    progress <- batch$progress <- new_progress(progress_delay, function(stage, step) {
      paste(big(batch$finished), "of", counted(length(tables), "table"), "done")
    })
    on.exit(progress("done"))
  }
  settings$tables <- length(tables)
  settings$threads <- batch$threads
  settings$instruction_set <- process$instruction_set
  outcome <- withCallingHandlers(
    engine_result(engine_fit_each(batch, settings, progress)),
    cellmcd_warning = function(warning) {
      batch$record(warning)
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(outcome$failure)) {
    abort_engine(outcome$failure)
  }
  list(fits = batch$fits, conditions = batch$conditions)
}

# The environment that the engine works with. src/rust/bridge/src/each.rs calls read() for each
# table in turn, and finish() or keep() whenever it has put something in `result`.
new_batch <- function(tables, settings, control) {
  fits <- conditions <- stats::setNames(vector("list", length(tables)), names(tables))
  # The tables that were read and are not finished. One of the template's shape needs no entry.
  under_way <- vector("list", length(tables))
  result <- progress <- template_shape <- template_entry <- NULL
  current <- finished <- 0L
  threads <- allowed_threads(settings$threads)
  # With few tables, most threads would have none.
  most_cells <- if (2L * length(tables) > threads) most_side_by_side_cells else -1
  threads <- min(threads, length(tables))
  has_given <- is.list(control$starts) || !is.null(control$penalty)
  wants_template <- !settings$cells

  record <- function(condition) {
    conditions[[current]] <<- c(conditions[[current]], list(condition))
  }
  store <- function(fit) {
    fits[[current]] <<- fit
    finished <<- finished + 1L
    NULL
  }
  fail <- function(error) {
    record(error)
    store(error)
  }
  settings_for <- function(table) {
    if (has_given) replace(settings, names(control), match_given(control, table)) else settings
  }
  prepare <- function(X, shape) {
    table <- read_table(X)
    own <- settings_for(table)
    if (length(table$values) > most_cells) {
      return(store(finish_fit(run_engine(engine_fit, table$values, own, progress), table, own, X)))
    }
    if (is.null(template_shape) && !is.null(shape)) {
      template_shape <<- shape
      template_entry <<- list(if (has_given) own, TRUE)
      return(c(list(X), template_entry))
    }
    under_way[[current]] <<- table
    list(table$values, if (has_given) own, FALSE)
  }
  take_result <- function() {
    taken <- result
    result <<- NULL
    taken
  }
  complete <- function(X, table) {
    under_way[current] <<- list(NULL)
    is_alike <- is.null(table)
    table <- otherwise(table, read_table(X))
    store(fit <- finish_fit(take_result(), table, settings_for(table), X))
    if (is_alike && wants_template && is.null(conditions[[current]])) {
      template <- as_template(fit)
      wants_template <<- is.null(template)
      template
    }
  }

  batch <- environment()
  batch$read <- function(number) {
    X <- tables[[number]]
    shape <- if (!settings$cells) plain_shape(X)
    if (!is.null(shape) && identical(shape, template_shape)) {
      return(c(list(X), template_entry))
    }
    current <<- number
    tryCatch(prepare(X, shape), cellmcd_error = fail)
  }
  batch$finish <- function(number) {
    current <<- number
    table <- under_way[[number]]
    if (is.null(result$failure)) {
      complete(tables[[number]], table)
    } else {
      tryCatch(complete(tables[[number]], table), cellmcd_error = fail)
    }
  }
  batch$keep <- function(number) {
    current <<- number
    store(result)
  }
  batch
}
