# The short accounts of a fit: the report of a call, and print().

# A wider fit is shown by its most notable columns.
most_shown_columns <- 24L

write_wrapped <- function(lines) {
  width <- getOption("width")
  is_long <- nchar(lines) > width
  writeLines(if (any(is_long)) strwrap(lines, width, exdent = 2L) else lines)
}

report <- function(fit) {
  write_wrapped(c(screening_lines(fit), if (!fit$converged) convergence_line(fit)))
  if (!is_without_cells(fit)) {
    report_shares(fit)
  }
}

report_shares <- function(fit) {
  share <- 1 - .colMeans(fit$W, nrow(fit$W), ncol(fit$W))
  shown <- seq_along(share)
  heading <- "Share of cells flagged (or missing) in each column"
  if (length(share) > most_shown_columns) {
    shown <- sort(order(-share)[seq_len(most_shown_columns)])
    heading <- paste(heading, "(the", length(shown), "highest of", paste0(length(share), ")"))
  }
  cat(heading, ":\n", sep = "")
  labels <- fit_labels(fit)[shown]
  cat(
    sprintf(" %s %.1f%%%s", labels, 100 * share[shown], c(rep(",", length(shown) - 1L), "")),
    fill = TRUE, sep = ""
  )
}

size_line <- function(fit) {
  size <- describe_size(rows_fitted(fit), length(fit$mu))
  paste(c("A cellwise MCD fit of ", size, "."), collapse = "")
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
  paste0(
    counted(flagged, "cell"), " flagged (", sprintf("%.1f%%", 100 * flagged / length(fit$W)), "), ",
    big(sum(is.na(fit$X))), " of them missing; ",
    counted(sum(rowSums(fit$W) == ncol(fit$W)), "row"), " without a flag."
  )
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

floor_line <- "The eigenvalue floor `lmin` is binding: some columns are (nearly) collinear."

#' @rdname summary.cellMCD
#' @export
print.cellMCD <- function(x, ...) {
  check_fit(x, "x", if (is_without_cells(x)) model_fields else shared_fields)
  write_wrapped(c(
    size_line(x), flags_line(x), convergence_line(x),
    if (isTRUE(x[["binding"]]$floor)) floor_line,
    screening_lines(x)
  ))
  invisible(x)
}
