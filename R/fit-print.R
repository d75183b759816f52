# The short accounts of a fit: the report of a call, and print().

# A wider fit is shown by its most notable columns.
most_shown_columns <- 24L

report <- function(fit) {
  write_wrapped(c(screening_lines(fit), if (!fit$converged) convergence_line(fit)))
  if (!is_without_cells(fit)) {
    report_shares(fit)
  }
  write_wrapped(finding_lines(fit$diagnoses))
}

report_shares <- function(fit) {
  share <- 1 - .colMeans(fit$W, nrow(fit$W), ncol(fit$W))
  shown <- seq_along(share)
  gaps <- if (infinite_cells(fit) > 0) "missing, or infinite" else "missing"
  heading <- paste0("Share of cells flagged (or ", gaps, ") in each column")
  if (length(share) > most_shown_columns) {
    shown <- sort(order(-share)[seq_len(most_shown_columns)])
    heading <- paste(heading, "(the", length(shown), "highest of", paste0(length(share), ")"))
  }
  cat(heading, ":\n", sep = "")
  labels <- shown_names(fit_labels(fit)[shown], 40L)
  cat(
    sprintf(" %s %.1f%%%s", labels, 100 * share[shown], c(rep(",", length(shown) - 1L), "")),
    fill = TRUE, sep = ""
  )
}

size_line <- function(fit) {
  size <- describe_size(rows_fitted(fit), length(fit$mu))
  paste(c("A ", if (is_refined(fit)) "refined ", "cellwise MCD fit of ", size, "."), collapse = "")
}

screening_lines <- function(fit) {
  c(
    set_aside_lines(set_aside_of(fit)),
    if (is_without_cells(fit) && rows_set_aside(fit) > 0L) {
      paste0("Set aside ", counted(rows_set_aside(fit), "row"), ": too many missing (`fracNA`).")
    }
  )
}

flags_line <- function(fit) {
  if (is_without_cells(fit)) {
    return("Its cells were not kept (`cells = FALSE`).")
  }
  flagged <- length(fit$W) - sum(fit$W)
  gaps <- c(missing = sum(is.na(fit$X)) - infinite_cells(fit), infinite = infinite_cells(fit))
  gaps <- gaps[gaps > 0 | c(all(gaps == 0), FALSE)]
  paste0(
    counted(flagged, "cell"), " flagged (", sprintf("%.1f%%", 100 * flagged / length(fit$W)), "), ",
    enumerate(paste0(big(gaps), c(" of them ", " ")[seq_along(gaps)], names(gaps))), "; ",
    counted(sum(rowSums(fit$W) == ncol(fit$W)), "row"), " without a flag."
  )
}

refinement_line <- function(fit) {
  if (is_refined(fit) && !is_without_cells(fit)) {
    paste0(
      "Expected number of outlying cells: ", big(round(expected_outliers(fit))),
      ". Rows that are probably bad as a whole: ",
      big(sum(fit$row_probability > 0.5, na.rm = TRUE)), "."
    )
  }
}

infinite_cells <- function(fit) {
  diagnoses <- fit[["diagnoses"]]
  sum(diagnoses$value[diagnoses$kind == "infinite"])
}

convergence_line <- function(fit) {
  steps <- counted(fit$nosteps, "step")
  reweighting <- fit[["reweighting"]]
  paste0(
    if (is.null(fit[["converged"]])) {
      paste0("Took ", steps, ".")
    } else if (fit$converged) {
      paste0("Converged in ", steps, ".")
    } else {
      paste0("Did not converge in ", steps, ": raise `noCits`.")
    },
    if (!is.null(reweighting)) {
      paste0(
        " The reweighting ", if (reweighting$converged) "converged" else "did not converge", " in ",
        counted(reweighting$steps, "step"), "."
      )
    }
  )
}

#' @rdname summary.cellMCD
#' @export
print.cellMCD <- function(x, ...) {
  given <- x
  x <- open_fit(x, "x", if (is_without_cells(x)) c(model_fields, "input") else shared_fields)
  write_wrapped(c(
    size_line(x), flags_line(x), refinement_line(x), convergence_line(x), screening_lines(x),
    finding_lines(diagnoses_of(x))
  ))
  invisible(given)
}
