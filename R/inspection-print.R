#' Print an inspection, and list its flagged cells
#'
#' `print()` shows the worst cells and what was done to each column. `tidy()` lists all flagged
#' cells.
#'
#' @param x An inspection from [inspect_cells()].
#' @param cells How many of the worst cells to show.
#' @param digits The significant digits to print.
#' @param ... Not used.
#' @return `print()` returns `x` invisibly. `tidy()` returns a data frame with a row for each
#'   flagged cell, the worst first. It has the `row` number in the table, the row's `name`, the
#'   `column`, and the cell's `observed`, `expected`, `lower`, `upper` and `score`.
#' @examples
#' inspection <- inspect_cells(topgear[c("Weight", "Length", "Width", "Height")])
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
  worst <- flagged_cells(x, cells)
  if (nrow(worst) > 0L) {
    cat("\nThe worst cells, with the 95% interval of each:\n")
    worst$name <- if (!is.null(rownames(x$score))) shorten(readable(worst$name), 24L)
    worst$score <- signif(worst$score, 3L)
    print_frame(worst, digits)
  }
  shown <- sort(utils::head(order(-columns$flagged), most_shown_columns))
  cat("\nThe columns", if (length(shown) < ncol(x$score)) " with the most flags", ":\n", sep = "")
  print_frame(columns[shown, c("column", "transformation", "missing", "flagged")], digits)
  notes <- c(
    spike_lines(x$spikes), cluster_line(x$clusters), gap_lines(x$columns), group_lines(x$groups),
    set_aside_lines(x$set_aside)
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
  flagged_cells(x)
}

# The worst of the flagged cells, as a long table.
flagged_cells <- function(x, most = Inf) {
  cells <- which(x$flagged)
  cells <- cells[order(-abs(x$score[cells]))[seq_len(min(most, length(cells)))]]
  place <- arrayInd(cells, dim(x$score))
  names <- rownames(x$score)
  new_frame(c(
    list(
      row = place[, 1L],
      name = if (is.null(names)) as.character(place[, 1L]) else names[place[, 1L]],
      column = colnames(x$score)[place[, 2L]]
    ),
    lapply(unclass(x)[c("observed", "expected", "lower", "upper", "score")], `[`, cells)
  ))
}

spike_lines <- function(spikes) {
  words <- paste0(
    vapply(spikes$value, format, "", digits = 7L), " in ", code(spikes$column), " (",
    signif(100 * spikes$share, 2L), "%",
    ifelse(is.na(spikes$group), "", paste(" of group", code(spikes$group))), ")"
  )[seq_len(nrow(spikes))]
  line <- function(heading, words) {
    if (length(words) > 0L) paste0(heading, enumerate(words, most = 12L), ".")
  }
  c(
    line("Spikes, which are not flagged: ", words[!spikes$flagged]),
    line("Repeated values that are flagged: ", words[spikes$flagged]),
    if (length(words) > 0L) "If such a value is a code for \"missing\", pass it as `na_codes`."
  )
}

cluster_line <- function(clusters) {
  if (nrow(clusters) > 0L) {
    words <- paste0(
      code(clusters$column), " has ", round(100 * clusters$share), "% of its values above ",
      vapply(clusters$value, format, "", digits = 3L)
    )
    paste0(
      "Two clusters far apart, which are not flagged: ", enumerate(words),
      ". If one of them is in other units, convert it."
    )
  }
}

gap_lines <- function(columns) {
  line <- function(counts, noun) {
    if (any(counts > 0L)) {
      paste0(
        "The missing cells include ", counted(sum(counts), noun), ", in ",
        enumerate(code(columns$column[counts > 0L])), "."
      )
    }
  }
  c(line(columns$infinite, "infinite value"), line(columns$coded, "declared code"))
}

group_lines <- function(groups) {
  headings <- c(
    "own" = "Inspected on their own", "whole table" = "Compared with the whole table",
    "borrowed" = "Too small or too uniform for their own model, so borrowed from the other groups"
  )
  kinds <- intersect(names(headings), groups$model)
  vapply(kinds, FUN.VALUE = "", USE.NAMES = FALSE, function(kind) {
    labels <- groups$group[groups$model == kind]
    paste0(
      headings[[kind]], ": ", counted(length(labels), "group"), ", ",
      enumerate(code(readable(labels))), "."
    )
  })
}
