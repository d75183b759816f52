#' Print an inspection, and list its flagged cells
#'
#' `print()` shows what the inspection found, the most important first. `tidy()` lists all flagged
#' cells.
#'
#' The printout has these parts, as far as they apply:
#' * **One error in many rows**, such as a period in other units.
#' * **Likely errors**: the flagged cells that are more likely wrong than right, each with its cause
#'   and its proposed value. [repair_cells()] replaces these.
#' * **Unusual values**: the other flagged cells. By default they are kept.
#' * **The columns**, with their transformations and their numbers of gaps and flags.
#' * **Notes** on the roles, the rules, the spikes and the groups, and a suggestion for `by` and
#'   `time`. Check the roles first: a column in the wrong one can be overruled with `roles`.
#'
#' @param x An inspection from [inspect_cells()].
#' @param cells How many cells to show in each list.
#' @param digits The significant digits to print.
#' @param ... Not used.
#' @return `print()` returns `x` invisibly. `tidy()` returns a data frame with a row for each
#'   flagged cell. The likely errors come first, and within each kind the most surprising. It has
#'   * the `row` number in the table, the row's `name`, and the `column`;
#'   * the cell's `observed`, `expected`, `lower`, `upper`, `score`, `probability` and `cause`;
#'   * its `verdict`, which is `"likely error"` if the probability is above 0.5, and else
#'     `"unusual"`;
#'   * the `proposed` value, and the `reason` in words.
#' @examples
#' inspection <- inspect_cells(topgear[c("Price", "BHP", "Torque", "Weight", "Length", "Width")])
#' print(inspection, cells = 3)
#' head(tidy(inspection))
#' @export
print.cell_inspection <- function(x, cells = 10, digits = 4, ...) {
  check_inspection(x, "x")
  cells <- check_count(cells, "cells", least = 0L)
  digits <- check_number(digits, "digits", "a number from 1 to 22", digits >= 1 && digits <= 22)
  # The user may have cleared flags.
  columns <- replace(x$columns, "flagged", list(as.integer(colSums(x$flagged))))
  flagged <- sum(columns$flagged)
  write_wrapped(paste0(
    "An inspection of ", paste(describe_size(nrow(x$score), ncol(x$score)), collapse = ""), ": ",
    counted(flagged, "cell"), " flagged (", sprintf("%.1f%%", 100 * flagged / length(x$score)),
    "), and ", big(sum(x$columns$missing)), " missing."
  ))
  print_cells(x, cells, digits)
  shown <- sort(utils::head(order(-columns$flagged), most_shown_columns))
  cat("\nThe columns", if (length(shown) < ncol(x$score)) " with the most flags", ":\n", sep = "")
  fields <- intersect(c("column", "role", "transformation", "missing", "flagged"), names(columns))
  print_frame(columns[shown, fields], digits, most = 34L)
  notes <- c(
    if (is_format_1(x)) set_aside_lines(x$set_aside) else role_lines(x[["roles"]]), rule_lines(x),
    spike_lines(x$spikes), cluster_line(x$clusters), gap_lines(x$columns), group_lines(x$groups),
    x[["suggestion"]]
  )
  if (length(notes) > 0L) {
    cat("\n")
    write_wrapped(notes)
  }
  invisible(x)
}

#' @rdname print.cell_inspection
#' @exportS3Method generics::tidy cell_inspection
tidy.cell_inspection <- function(x, ...) {
  check_no_dots(...)
  check_inspection(x, "x")
  at <- worst_first(x)
  listed <- flagged_cells(x, at)
  proposals <- proposals_for(x, x, at)
  reasons <- if (!is.null(x$input$table)) reasons_for(x, x, at, x$input$table)$reason
  new_frame(c(listed, list(
    probability = proposals$probability, cause = proposals$cause,
    verdict = c("unusual", "likely error")[1L + is_likely_error(x, at)], proposed = proposals$value,
    reason = otherwise(reasons, rep(NA_character_, length(at)))
  )))
}

is_likely_error <- function(x, at) {
  if (is_format_1(x)) rep(TRUE, length(at)) else (x$probability[at] > 0.5) %in% TRUE
}

worst_first <- function(x) {
  at <- which(x$flagged)
  at <- at[!is.na(x$observed[at])]
  at[order(!is_likely_error(x, at), -abs(x$score[at]))]
}

# The cells `at`, as a long table.
flagged_cells <- function(x, at) {
  place <- arrayInd(at, dim(x$score))
  names <- rownames(x$score)
  new_frame(c(
    list(
      row = place[, 1L],
      name = if (is.null(names)) as.character(place[, 1L]) else names[place[, 1L]],
      column = colnames(x$score)[place[, 2L]]
    ),
    lapply(unclass(x)[c("observed", "expected", "lower", "upper", "score")], `[`, at)
  ))
}

# A name that only repeats the row's number is not printed.
has_name <- function(listed) {
  !is.na(listed$name) & listed$name != listed$row
}

print_cells <- function(x, most, digits) {
  at <- worst_first(x)
  is_error <- is_likely_error(x, at) & !is_format_1(x)
  heading <- function(words, count) {
    cat("\n", words, if (count > most) c(", the first ", most, " of ", big(count)), ":\n", sep = "")
  }
  findings <- x[["findings"]]$finding
  if (length(findings) > 0L) {
    cat("\nOne error in many rows:\n")
    write_wrapped(paste("-", findings))
  }
  errors <- setdiff(at[is_error], x[["proposals"]]$in_findings)
  errors <- one_of_each_swap(x, errors)
  if (length(errors) > 0L && most > 0L) {
    heading("Likely errors", length(errors))
    write_wrapped(error_lines(x, utils::head(errors, most), digits))
  }
  if (!all(is_error) && most > 0L) {
    words <- if (is_format_1(x)) "The worst cells" else "Unusual, but more likely right than wrong"
    heading(paste(words, "(with 95% intervals)"), sum(!is_error))
    listed <- flagged_cells(x, utils::head(at[!is_error], most))
    listed$name <- if (any(has_name(listed))) shorten(readable(listed$name), 24L)
    listed$score <- signif(listed$score, 3L)
    print_frame(listed, digits)
  }
}

# Two cells that were swapped are one error.
one_of_each_swap <- function(x, at) {
  swapped <- which(x[["cause"]][at] == "swapped")
  if (length(swapped) == 0L) {
    return(at)
  }
  cells <- at[swapped]
  partners <- swap_partners(x, cells, proposals_for(x, x, cells)$value)
  partners <- cells + (partners - column_of(x, cells)) * nrow(x$observed)
  setdiff(at, cells[which(match(partners, cells) < seq_along(cells))])
}

error_lines <- function(x, at, digits) {
  listed <- flagged_cells(x, at)
  proposals <- proposals_for(x, x, at)
  is_guess <- !proposals$cause %in% exact_causes
  proposals$value[is_guess] <- signif(proposals$value[is_guess], digits)
  name <- ifelse(has_name(listed), paste0(" (", shown_names(listed$name, 24L), ")"), "")
  cell <- paste0(", ", code(listed$column), " = ", in_words(listed$observed), "; ")
  paste0(
    "- Row ", listed$row, name, ifelse(proposals$cause == "swapped", ": ", cell),
    cause_words(x, at, proposals), " (", pmin(round(100 * proposals$probability), 99), "% sure)."
  )
}
