#' Print and summarise a fit
#'
#' `print()` gives the size of a fit, the number of flags, convergence, what was set aside, and any
#' [findings][cellMCD-diagnoses] about the table. `summary()` adds a line for each column, the worst
#' cells, and whether `alpha` or `lmin` constrained the fit.
#'
#' @param x,object A fit from [cellMCD()]; for the summary's `print()` method, a summary.
#' @param cells How many of the worst cells to list.
#' @param digits The number of significant digits to print.
#' @param ... Not used.
#' @return `print()` returns `x` invisibly. `summary()` returns a list of class `"summary.cellMCD"`:
#'   * `variables`: a data frame with a row for each `column`. It has the `centre`; the standard
#'     deviation `sd` from `raw.S`; the marginal `scale`, which is the one in `S`; and the numbers
#'     of cells that are `missing`, flagged as too `high` and flagged as too `low`. [cellMCD()]
#'     explains `S` and `raw.S`. For a [refined fit][cellMCD-refinement], `scale` equals `sd`, and
#'     there is also the `outlier_share`.
#'   * `worst`: the flagged cells with the largest absolute residuals, as in [tidy.cellMCD()].
#'   * `converged`, `nosteps`, `reweighting`, `set_aside`, `binding`, `diagnoses`: as in the fit.
#'     `binding` is `NULL` for a refined fit, whose flags `alpha` does not limit.
#'   * `heading`: the first lines to print.
#' @examples
#' sizes <- topgear[c("Weight", "Length", "Width", "Height")]
#' fit <- cellMCD(sizes, checkPars = list(silent = TRUE))
#' fit
#' summary(fit, cells = 5)
#' @export
summary.cellMCD <- function(object, cells = 10, ...) {
  object <- open_fit(object, "object")
  cells <- check_count(cells, "cells", least = 0L)
  flagged <- which(object$W == 0)
  residuals <- object$Zres[flagged]
  count <- function(chosen) {
    tabulate((flagged[which(chosen)] - 1) %/% nrow(object$W) + 1, ncol(object$W))
  }
  refined <- if (is_refined(object)) list(outlier_share = c(unname(object$outlier_share)))
  summary <- list(
    variables = new_frame(c(list(
      column = c(fit_labels(object)),
      centre = as.vector(object$mu),
      scale = sqrt(diag(object$S, names = FALSE)),
      missing = count(is.na(residuals)),
      high = count(residuals > 0),
      low = count(residuals <= 0),
      sd = sqrt(diag(otherwise(object[["raw.S"]], object$S), names = FALSE))
    ), refined)),
    worst = cell_table(object, flagged[utils::head(order(-abs(residuals), na.last = NA), cells)]),
    converged = object[["converged"]],
    nosteps = object$nosteps,
    reweighting = object[["reweighting"]],
    set_aside = copy_table(set_aside_of(object)),
    binding = if (is.null(refined)) object[["binding"]],
    heading = c(size_line(object), flags_line(object), refinement_line(object)),
    diagnoses = copy_table(diagnoses_of(object))
  )
  structure(summary, class = "summary.cellMCD")
}

#' @rdname summary.cellMCD
#' @export
print.summary.cellMCD <- function(x, digits = 4, ...) {
  digits <- check_number(digits, "digits", "a number from 1 to 22", digits >= 1 && digits <= 22)
  write_wrapped(c(x$heading, convergence_line(x), binding_lines(x), set_aside_lines(x$set_aside)))
  if (NROW(x$diagnoses) > 0L) {
    cat("\nFindings:\n")
    write_wrapped(finding_lines(x$diagnoses))
  }
  cat("\nColumns, with the numbers of cells that are missing, too high and too low:\n")
  shown <- c("column", "centre", "sd", "scale", "missing", "high", "low", "outlier_share")
  variables <- x$variables[intersect(shown, names(x$variables))]
  # In a refined fit `S` is `raw.S`, so it has no marginal scales.
  if ("outlier_share" %in% names(variables)) {
    print_frame(variables[names(variables) != "scale"], digits)
  } else {
    print_frame(`names<-`(variables, sub("scale", "marginal scale", names(variables))), digits)
    write_wrapped("`sd` is from the joint fit (`raw.S`), the marginal scale from the column alone.")
  }
  if (nrow(x$worst) > 0L) {
    cat("\nThe worst cells:\n")
    print_frame(x$worst[setdiff(names(x$worst), c("sd", "status"))], digits)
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
        ": more cells would be flagged if `alpha` allowed it."
      )
    },
    if (!summary$binding$floor) "The eigenvalue floor is not binding."
  )
}

# The numbers of a column come from variables in different units, so each has its own format.
print_frame <- function(frame, digits, most = 24L) {
  is_text <- vapply(frame, is.character, NA)
  frame[is_text] <- lapply(frame[is_text], shown_names, most = most)
  is_double <- vapply(frame, is.double, NA)
  frame[is_double] <- lapply(
    frame[is_double], function(values) vapply(values, format, "", digits = digits)
  )
  print(frame, row.names = FALSE)
}
