#' Print and summarise a fit
#'
#' `print()` gives the size, the flags, convergence and what was set aside, in a few lines.
#' `summary()` adds the variables, the worst cells and the constraints.
#'
#' @param x,object A fit from [cellMCD()]; for the summary's `print()` method, a summary.
#' @param cells How many of the worst cells to list.
#' @param digits The significant digits to print.
#' @param ... Not used.
#' @return `print()` returns `x` invisibly. `summary()` returns a list of class `"summary.cellMCD"`:
#'   * `variables`: for each `column`, the `centre` and `scale` (from `mu` and `S`) and the numbers
#'     of cells that are `missing`, flagged as too `high` and flagged as too `low`.
#'   * `worst`: the flagged cells with the largest absolute residuals, as in [tidy.cellMCD()].
#'   * `converged`, `nosteps`, `reweighting`, `set_aside`, `binding`: as in the fit.
#'   * `heading`: the first lines to print.
#' @examples
#' sizes <- topgear[c("Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(sizes, checkPars = list(silent = TRUE))
#' fit
#' summary(fit, cells = 5)
#' @export
summary.cellMCD <- function(object, cells = 10, ...) {
  check_fit(object, "object")
  cells <- check_count(cells, "cells", least = 0L)
  flagged <- which(object$W == 0)
  residuals <- object$Zres[flagged]
  count <- function(chosen) {
    tabulate((flagged[which(chosen)] - 1) %/% nrow(object$W) + 1, ncol(object$W))
  }
  summary <- list(
    variables = new_frame(list(
      column = c(fit_labels(object)),
      centre = as.vector(object$mu),
      scale = sqrt(diag(object$S, names = FALSE)),
      missing = count(is.na(residuals)),
      high = count(residuals > 0),
      low = count(residuals <= 0)
    )),
    worst = cell_table(object, flagged[utils::head(order(-abs(residuals), na.last = NA), cells)]),
    converged = object[["converged"]],
    nosteps = object$nosteps,
    reweighting = object[["reweighting"]],
    set_aside = set_aside_of(object),
    binding = object[["binding"]],
    heading = c(size_line(object), flags_line(object))
  )
  structure(summary, class = "summary.cellMCD")
}

#' @rdname summary.cellMCD
#' @export
print.summary.cellMCD <- function(x, digits = 4, ...) {
  digits <- check_number(digits, "digits", "a number from 1 to 22", digits >= 1 && digits <= 22)
  write_wrapped(c(x$heading, convergence_line(x), binding_lines(x), set_aside_lines(x$set_aside)))
  cat("\nVariables, with their missing and flagged cells:\n")
  print_frame(x$variables, digits)
  if (nrow(x$worst) > 0L) {
    cat("\nThe worst cells:\n")
    print_frame(x$worst[c("row", "name", "column", "observed", "predicted", "residual")], digits)
  }
  invisible(x)
}

binding_lines <- function(summary) {
  if (is.null(summary$binding)) {
    return(NULL)
  }
  bound <- summary$variables$column[summary$binding$coverage]
  c(
    if (length(bound) == 0L) {
      "The coverage constraint is not binding."
    } else {
      paste0(
        "The coverage constraint is binding in ", enumerate(code(bound)),
        ": `alpha` limits the flags."
      )
    },
    if (summary$binding$floor) floor_line else "The eigenvalue floor is not binding."
  )
}

# The numbers of a column come from variables in different units, so each has its own format.
print_frame <- function(frame, digits) {
  is_double <- vapply(frame, is.double, NA)
  frame[is_double] <- lapply(
    frame[is_double], function(values) vapply(values, format, "", digits = digits)
  )
  print(frame, row.names = FALSE)
}
