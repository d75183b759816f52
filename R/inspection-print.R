#' Print an inspection, and list its flagged cells
#'
#' `print()` shows what the inspection found, the most important first. `tidy()` lists all flagged
#' cells.
#'
#' The printout has these parts, as far as they apply:
#' * **Findings**: events in many cells, such as a run of high readings or a period in other units.
#'   Each has the number by which you can `accept` it in [repair_cells()].
#' * **Likely errors**: the other cells that are more likely wrong than right, each with its cause
#'   and its proposed value. [repair_cells()] replaces these.
#' * **Unusual values**: the remaining flagged cells. By default they are kept.
#' * **The columns**, with their transformations and their numbers of gaps and flags.
#' * **Notes** on the roles, the rules, the spikes and the groups, and a suggestion for `by` and
#'   `time`. Check the roles first: a column in the wrong one can be overruled with `roles`.
#'
#' @param x An inspection from [inspect_cells()].
#' @param cells How many findings, errors and unusual values to show, of each.
#' @param digits The significant digits to print.
#' @param ... Not used.
#' @return `print()` returns `x` invisibly. `tidy()` returns a data frame with a row for each
#'   flagged cell. The likely errors come first, then the cells of findings, and then the unusual
#'   values. Within each, the most surprising come first. It has
#'   * the `row` number in the table, the row's `name`, and the `column`;
#'   * the cell's `observed`, `expected`, `lower`, `upper`, `score`, `probability` and `cause`;
#'   * its `verdict`: `"likely error"` if the probability is above 0.5, else `"finding"` if it is
#'     part of one, and else `"unusual"`;
#'   * the `proposed` value, and the `reason` in words;
#'   * the number of its `finding`, or `NA`.
#' @examples
#' inspection <- inspect_cells(topgear)
#' print(inspection, cells = 3)
#'
#' cells <- tidy(inspection)
#' table(cells$verdict)
#' cells[cells$finding %in% 1, c("name", "column", "observed", "proposed")]
#' @export
print.cell_inspection <- function(x, cells = 10, digits = 4, ...) {
  given <- x
  x <- open_inspection(x, "x")
  cells <- check_count(cells, "cells", least = 0L)
  digits <- check_number(digits, "digits", "a number from 1 to 22", digits >= 1 && digits <= 22)
  # The user may have cleared flags.
  columns <- replace(x$columns, "flagged", list(as.integer(colSums(x$flagged))))
  flagged <- sum(columns$flagged)
  write_wrapped(paste0(
    "An inspection of ", paste(describe_size(nrow(x$score), ncol(x$score)), collapse = ""), ": ",
    counted(flagged, "cell"), " flagged (",
    sprintf("%.1f%%", 100 * flagged / max(length(x$score), 1)),
    "), and ", big(sum(x$columns$missing)), " missing."
  ))
  print_cells(x, cells, digits)
  shown <- sort(utils::head(order(-columns$flagged), most_shown_columns))
  cat("\nThe columns", if (length(shown) < ncol(x$score)) " with the most flags", ":\n", sep = "")
  fields <- c("column", "role", "transformation", "missing", "flagged")
  print_frame(columns[shown, fields], digits, most = 34L)
  notes <- c(
    x[["notes"]], role_lines(x$roles), rule_lines(x),
    spike_lines(x$spikes), cluster_line(x$clusters), gap_lines(x$columns), group_lines(x$groups),
    x[["suggestion"]]
  )
  if (length(notes) > 0L) {
    cat("\n")
    write_wrapped(notes)
  }
  invisible(given)
}

#' @rdname print.cell_inspection
#' @exportS3Method generics::tidy cell_inspection
tidy.cell_inspection <- function(x, ...) {
  check_tidier_dots(...)
  x <- open_inspection(x, "x")
  at <- worst_first(x)
  listed <- flagged_cells(x, at)
  proposals <- proposals_for(x, x, at)
  reasons <- if (!is.null(x$input$table)) reasons_for(x, x, at, x$input$table)$reason
  new_frame(c(listed, list(
    probability = proposals$probability, cause = proposals$cause,
    verdict = fates[fate_of(x, at)], proposed = proposals$value,
    reason = otherwise(reasons, rep(NA_character_, length(at))), finding = proposals$finding
  )))
}

fates <- c("likely error", "finding", "unusual")

# The index among these of each of the flagged cells `at`.
fate_of <- function(x, at) {
  in_finding <- at %in% x$verdicts$cell[x$verdicts$finding > 0L]
  ifelse((x$probability[at] > 0.5) %in% TRUE, 1L, 3L - in_finding)
}

worst_first <- function(x) {
  at <- which(x$flagged)
  at <- at[!is.na(x$observed[at])]
  at[order(fate_of(x, at), -abs(x$score[at]))]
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
  heading <- function(words, count) {
    cat("\n", words, if (count > most) c(", the first ", most, " of ", big(count)), ":\n", sep = "")
  }
  findings <- x$findings$finding
  if (length(findings) > 0L && most > 0L) {
    heading("Findings, each one event in many cells", length(findings))
    write_wrapped(utils::head(paste0(seq_along(findings), ". ", findings), most))
    if (any(x$findings$probability <= 0.5)) {
      write_wrapped(paste(
        "The numbers cannot tell whether such an event is real, so the repair leaves it. If it is",
        "not, give its number, as in `repair_cells(x, accept = 1)`."
      ))
    }
  }
  fate <- fates[fate_of(x, at)]
  lines <- match(at, x$verdicts$cell)
  # Two cells that were swapped are one error.
  is_second <- x$cause[at] %in% "swapped" & duplicated(x$verdicts$hypothesis[lines])
  errors <- at[fate == "likely error" & !is_second & x$verdicts$finding[lines] %in% c(0L, NA)]
  if (length(errors) > 0L && most > 0L) {
    heading("Likely errors", length(errors))
    write_wrapped(error_lines(x, utils::head(errors, most), digits))
  }
  unusual <- at[fate == "unusual"]
  if (length(unusual) > 0L && most > 0L) {
    heading("Unusual, but more likely right than wrong (with 95% intervals)", length(unusual))
    listed <- flagged_cells(x, utils::head(unusual, most))
    listed$name <- if (any(has_name(listed))) shorten(readable(listed$name), 24L)
    listed$score <- signif(listed$score, 3L)
    print_frame(listed, digits)
  }
}

error_lines <- function(x, at, digits) {
  listed <- flagged_cells(x, at)
  proposals <- proposals_for(x, x, at)
  is_guess <- !proposals$is_exact
  proposals$value[is_guess] <- signif(proposals$value[is_guess], digits)
  name <- ifelse(has_name(listed), paste0(" (", shown_names(listed$name, 24L), ")"), "")
  cell <- paste0(", ", code(listed$column), " = ", in_words(listed$observed), "; ")
  paste0(
    "- Row ", listed$row, name, ifelse(proposals$cause == "swapped", ": ", cell),
    cause_words(x, at, proposals), " (", pmin(round(100 * proposals$probability), 99), "% sure)."
  )
}
