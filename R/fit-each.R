#' Fit many tables in one call
#'
#' Gives exactly the fits of `lapply(tables, cellMCD)` in less time, since each thread fits whole
#' tables. `control = cellMCD_control(cells = FALSE)` is faster again.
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
#' A table that cannot be fitted does not stop the others. One warning, of class
#' `"cellmcd_warning_each"`, sums up all errors and warnings. Its field `conditions` has the list of
#' each table's own, or `NULL`.
#'
#' @seealso [cellMCD_control()] for the number of threads, and
#'   `vignette("large-jobs", package = "cellmcd")`.
#' @examples
#' fits <- cellMCD_each(split(iris[1:3], iris$Species))
#' sapply(fits, function(fit) fit$mu)
#'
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
    hint(report_batch(batch$fits))
  }
  warn_of_batch(batch$conditions)
  batch$fits
}

# What cellMCD_each() says of its tables, once for all of them.

# "3 of 20 tables (2, 7 and `b`)": a table goes by its name if it has one.
which_tables <- function(numbers, tables) {
  names <- otherwise(names(tables), character(length(tables)))[numbers]
  labels <- ifelse(is.na(names) | !nzchar(names), numbers, code(shorten(readable(names), 20L)))
  paste0(
    big(length(numbers)), " of ", counted(length(tables), "table"), " (",
    enumerate(labels, most = 5L), ")"
  )
}

report_batch <- function(fits) {
  # An error has neither field.
  screened <- which(vapply(lapply(fits, .subset2, "set_aside"), has_rows, NA))
  unconverged <- which(vapply(lapply(fits, .subset2, "converged"), identical, NA, FALSE))
  write_wrapped(c(
    character(),
    if (length(screened) > 0L) {
      paste0(
        "Rows or columns were set aside in ", which_tables(screened, fits),
        ". See the field `set_aside` of these fits."
      )
    },
    if (length(unconverged) > 0L) {
      paste0(
        "The steps did not converge in ", which_tables(unconverged, fits), ". Raise `noCits`."
      )
    }
  ))
}

has_rows <- function(frame) length(.subset2(frame, 1L)) > 0L

# `conditions` has a list of errors and warnings, or NULL, for each table.
warn_of_batch <- function(conditions) {
  raised <- unlist(conditions, recursive = FALSE, use.names = FALSE)
  if (length(raised) == 0L) {
    return(invisible())
  }
  summary <- new_condition("each", "warning", batch_lines(conditions, raised))
  summary$conditions <- conditions
  warning(summary)
}

batch_lines <- function(conditions, raised) {
  numbers <- rep(seq_along(conditions), lengths(conditions))
  kinds <- vapply(raised, function(condition) class(condition)[1L], "")
  is_error <- vapply(raised, inherits, NA, "error")
  firsts <- which(!duplicated(kinds))
  lines <- vapply(firsts[order(!is_error[firsts])], FUN.VALUE = "", function(first) {
    paste0(
      "* ", which_tables(unique(numbers[kinds == kinds[first]]), conditions),
      if (is_error[first]) " failed" else " drew a warning", ". The first: ",
      conditionMessage(raised[[first]])
    )
  })
  heading <- if (any(is_error)) {
    "Some tables could not be fitted, and have their error in place of a fit."
  } else {
    "All tables were fitted, some with warnings."
  }
  c(heading, paste0("\n", lines))
}
