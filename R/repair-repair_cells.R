#' Repair the wrong cells of a table
#'
#' Returns the table with the proposed value in each likely error, and a message on what was done
#' and what was left. The other cells, the class and the attributes stay. An integer column becomes
#' double if it must take a fraction.
#'
#' A proposal has the decimals of its column and keeps the table's [rules][inspection-rules]. The
#' cells of one error, such as a swap, are replaced together or not at all. A finding may be real,
#' and stays unless you `accept` it. Accepted totals become `NA`.
#'
#' By default no gap is filled, since a blank may be a zero, or a month that has not come. One of
#' the `na_codes` that is not filled becomes `NA`. Intervals from a repaired table are too narrow:
#' for an analysis, use [draw_tables()].
#'
#' @section Your own decisions:
#' Edit the result of [plan_repairs()], or have a colleague use [write_report()], and pass that as
#' `plan`. The repair does exactly what it says, and warns if that breaks a rule.
#'
#' For a quick change, set a cell of `x$flagged` to `FALSE` to keep it, or to `TRUE` to replace it.
#' This also holds for equal rows of `newdata`.
#'
#' @param x An inspection from [inspect_cells()].
#' @param newdata New rows to repair, with `x` as their `reference`.
#' @param what What to replace: any of `"flagged"` cells, `"missing"` values and `"structural"`
#'   [gaps][inspection-rules]. The `na_codes` count as missing. So do infinite cells, except in new
#'   rows.
#' @param silent Whether to hide the message and the progress.
#' @param threshold A flagged cell is replaced if its probability is above this. Below 0.5 it also
#'   reaches findings, and at 0 every flag.
#' @param plan A data frame, or the path of an Excel or CSV file. It takes the place of `what`,
#'   `threshold` and `accept`.
#' @param accept The numbers of the findings to apply, or `TRUE` for all. With `newdata`, they
#'   number the findings of the new rows.
#' @inheritParams inspect_cells
#' @return A table like the one that was inspected, or like `newdata`. The message has the class
#'   `"cellmcd_message_repair"`.
#' @examples
#' # One year is a hundred times too high, and four years in a row are ten times too high.
#' nile <- data.frame(year = 1871:1970, flow = as.numeric(Nile))
#' nile$flow[c(20, 60:63)] <- c(100, 10, 10, 10, 10) * nile$flow[c(20, 60:63)]
#' inspection <- inspect_cells(nile, time = "year")
#' inspection$findings$finding
#'
#' # The lone error is replaced unasked, and the run only if you accept it.
#' repair_cells(inspection)[c(20, 60:63), ]
#' repair_cells(inspection, accept = 1)[c(20, 60:63), ]
#'
#' @export
repair_cells <- function(x, newdata = NULL, what = "flagged", threads = NULL, silent = FALSE, ...,
                         threshold = 0.5, plan = NULL, accept = NULL) {
  check_no_dots(...)
  silent <- check_flag(silent, "silent")
  if (!is.null(plan) && !(missing(what) && missing(threshold) && is.null(accept))) {
    abort(
      "argument", "A `plan` already says what to do with each cell. Leave out `what`, ",
      "`threshold` and `accept`, or give them to `plan_repairs()`."
    )
  }
  x <- open_repair(if (!missing(x)) x, newdata)
  if (is.null(plan)) {
    job <- judge_table(x, newdata, threads, silent)
    lines <- decide_cells(x, job, check_choices(job, what, threshold, accept))
  } else {
    job <- open_table(x, newdata)
    lines <- read_plan(plan, job, x, threads)
  }
  repaired <- apply_plan(job$given, lines)
  if (!is.null(plan)) {
    warn_of_broken_rules(x, job$table, as_rows(repaired))
  }
  if (!silent) {
    words <- if (is.null(plan)) {
      repair_words(lines, job, what)
    } else {
      c(plan_words(lines, x, repaired), hint(unused_words(lines, x, newdata, threads)))
    }
    inform("repair", paste(words, collapse = " "))
  }
  repaired
}

check_what <- function(what) {
  choices <- c("flagged", "missing", "structural")
  if (!is.character(what) || length(what) == 0L || !all(what %in% choices)) {
    wrong <- if (is.character(what) && length(what) > 0L) setdiff(what, choices)[1L] else what
    wrong_argument("what", c("one or more of ", enumerate(quoted(choices))), wrong)
  }
  what
}

# Every repair ends here. `lines` has the `row`, `column`, `value`, `text` and `action` of each
# cell.
apply_plan <- function(table, lines) {
  changed <- which(lines$action != "keep")
  values <- replace(lines$value[changed], lines$action[changed] == "blank", NA)
  text <- replace(lines$text[changed], lines$action[changed] == "blank", NA)
  write_cells(table, lines$row[changed], lines$column[changed], values, text)
}

warn_of_broken_rules <- function(x, before, after) {
  broken <- broken_rules(x, after)
  if (nrow(broken) > 0L) {
    old <- broken_rules(x, before)
    broken <- broken[!paste(broken$row, broken$rule) %in% paste(old$row, old$rule), ]
  }
  if (nrow(broken) > 0L) {
    rows <- split(broken$row, factor(broken$rule, unique(broken$rule)))
    places <- vapply(rows, FUN.VALUE = "", function(rows) {
      paste(if (length(rows) == 1L) "row" else "rows", enumerate(big(rows), most = 4L))
    })
    warn(
      "rules", "The plan was carried out, but it breaks the ",
      if (length(rows) == 1L) "rule " else "rules ",
      enumerate(paste0(code(names(rows)), " (", places, ")"), most = 4L),
      ". Check the plan's lines for these rows."
    )
  }
}

# What the default repair did, in sentences. `lines` are those of decide_cells().
repair_words <- function(lines, job, what) {
  is_gap <- lines$is_gap
  is_kept <- lines$action == "keep"
  in_finding <- lines$ground %in% grounds[["finding"]]
  is_asked <- lines$ground != grounds[["not_asked"]]
  kept <- tally(lines$ground[is_kept & !is_gap & !in_finding & is_asked])
  is_left <- is_gap & lines$action != "replace"
  left <- if (any(what != "flagged")) c(tally(lines$ground[is_left]), other_gaps(job))
  findings <- length(unique(lines$finding[in_finding]))
  is_blanked <- lines$action == "blank"
  c(
    done_sentence(c(
      count_phrase("replaced", sum(lines$action == "replace" & !is_gap), "cell"),
      count_phrase("filled", sum(lines$action == "replace" & is_gap), "gap"),
      count_phrase("blanked", sum(is_blanked & !is_gap), "cell"),
      count_phrase("blanked", sum(is_blanked & is_gap), "declared code")
    )),
    if (findings > 0L) {
      paste0(
        "Left ", counted(findings, "finding"), " of ", counted(sum(in_finding), "cell"),
        ", which may be real. To apply one, give its number as `accept`."
      )
    },
    tally_sentence("Kept", kept, "flagged cell"),
    tally_sentence("Left", left, "gap"),
    if (is.null(left) && any(is_left) && all(what == "flagged")) {
      paste0("Left ", counted(sum(is_left), "gap"), ". To fill gaps, add \"missing\" to `what`.")
    }
  )
}

# The number of gaps outside the inspection's matrices, named by its reason.
other_gaps <- function(job) {
  others <- setdiff(seq_along(job$columns), job$found)
  counts <- vapply(job$columns[others], FUN.VALUE = 0L, function(column) {
    if (is.atomic(column) && anyNA(column)) sum(is.na(column)) else 0L
  })
  if (any(counts > 0L)) {
    labels <- code(shorten(job$labels[others][counts > 0L], longest_label))
    verb <- if (length(labels) == 1L) "was" else "were"
    stats::setNames(sum(counts), paste(enumerate(labels, most = 3L), verb, "not inspected"))
  }
}

# The same for the `lines` of read_plan().
plan_words <- function(lines, x, repaired) {
  is_replaced <- lines$action == "replace"
  is_gap <- !is.finite(lines$observed) & !lines$is_entry
  codes <- nrow(declared_codes(x, as_rows(repaired)))
  c(
    done_sentence(ending = ", as the plan says.", c(
      count_phrase("replaced", sum(is_replaced & !is_gap), "cell"),
      count_phrase("filled", sum(is_replaced & is_gap), "gap"),
      count_phrase("blanked", sum(lines$action == "blank"), "cell"),
      count_phrase("kept", sum(lines$action == "keep" & !is_gap), "cell"),
      count_phrase("left", sum(lines$action == "keep" & is_gap), "gap")
    )),
    if (codes > 0L) paste0("The table still holds ", counted(codes, "declared code"), ".")
  )
}

# The user may have corrected a `value`, and forgotten to change its `action`.
unused_words <- function(lines, x, newdata, threads) {
  is_same <- abs(lines$unused - lines$observed) <= lines$slack
  lines <- take_lines(lines, !is.na(lines$unused) & !is_same %in% TRUE)
  if (nrow(lines) == 0L) {
    return(NULL)
  }
  job <- suppressWarnings(judge_table(x, newdata, threads, silent = TRUE), "cellmcd_warning")
  lines <- take_lines(lines, !is_proposal(lines, "unused", x, job))
  if (nrow(lines) > 0L) {
    paste0(
      "The edited `value` of ", if (nrow(lines) == 1L) "line " else "lines ",
      enumerate(big(lines$line), most = 4L), " was not used: set `action` to \"replace\" to use it."
    )
  }
}

# Whether this `field` of each of the lines of read_plan() holds a value that we proposed.
is_proposal <- function(lines, field, x, job) {
  count <- nrow(job$table)
  found <- logical(nrow(lines))
  # The rules may have moved a proposal, depending on which other cells were to be replaced.
  for (k in 1:6) {
    if (!all(found)) {
      choices <- list(what = c("flagged", if (k > 3L) "missing"), threshold = (k %% 3L) / 2)
      drafted <- decide_cells(x, job, choices)
      proposed <- drafted$value[match(cell_numbers(lines, count), cell_numbers(drafted, count))]
      slack <- pmax(lines$slack, 1e-12 * abs(proposed), na.rm = TRUE)
      found <- found | (abs(lines[[field]] - proposed) <= slack) %in% TRUE
    }
  }
  found
}

count_phrase <- function(verb, count, noun) {
  if (count > 0) paste(verb, counted(count, noun))
}

done_sentence <- function(phrases, ending = ".") {
  paste0(capitalised(enumerate(otherwise(phrases, "changed nothing"))), ending)
}

# How often each text occurs.
tally <- function(texts) {
  distinct <- unique(texts)
  stats::setNames(tabulate(match(texts, distinct), length(distinct)), distinct)
}

most_told_grounds <- 4L

# "Left 9 gaps: the row is empty (6); `a` was not inspected (3)."
tally_sentence <- function(verb, counts, noun) {
  if (length(counts) == 0L) {
    return(NULL)
  }
  counts <- counts[order(-counts)]
  if (length(counts) > most_told_grounds) {
    told <- seq_len(most_told_grounds - 1L)
    counts <- c(counts[told], "other reasons, which `plan_repairs()` lists" = sum(counts[-told]))
  }
  parts <- paste0(names(counts), if (length(counts) > 1L) paste0(" (", big(counts), ")"))
  paste0(verb, " ", counted(sum(counts), noun), ": ", paste(parts, collapse = "; "), ".")
}
