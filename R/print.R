# The short accounts of a fit: the report of a call, and print().

# A wider fit is shown by its most notable columns.
most_shown_columns <- 24L

write_wrapped <- function(lines) {
  width <- getOption("width")
  is_long <- nchar(lines) > width
  writeLines(if (any(is_long)) strwrap(lines, width, exdent = 2L) else lines)
}

report <- function(fit) {
  write_wrapped(c(set_aside_lines(fit$set_aside), if (!fit$converged) convergence_line(fit)))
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
  paste0(
    "A cellwise MCD fit of ", paste(describe_size(nrow(fit$W), ncol(fit$W)), collapse = ""), "."
  )
}

flags_line <- function(fit) {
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
  check_fit(x, "x")
  write_wrapped(c(
    size_line(x), flags_line(x), convergence_line(x),
    if (isTRUE(x[["binding"]]$floor)) floor_line,
    set_aside_lines(set_aside_of(x))
  ))
  invisible(x)
}
