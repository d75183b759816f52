#' List the repairs, to review and edit them
#'
#' Returns what [repair_cells()] would do, with a line for each flagged cell, each cell of a finding
#' and each gap. Change the `action` or the `value` of any line, in R or in a spreadsheet, and pass
#' the result to `repair_cells(x, plan = )`. An unedited plan gives the default repair, so the plan
#' is also the record of what was changed and why.
#'
#' @section Editing a plan:
#' | to | set `action` to | and |
#' |---|---|---|
#' | take the proposal | `"replace"` | leave `value` as it is |
#' | give the true value | `"replace"` | put it in `value` |
#' | give the true label or date | `"replace"` | put it in `text` |
#' | leave the cell alone | `"keep"` | or delete the line |
#' | make the cell `NA` | `"blank"` | |
#'
#' To take all proposals of a finding, give its number as `accept`, or set the `action` of its
#' lines. A plan is carried out line by line, so treat the cells of a swap or a shifted row alike.
#'
#' You may sort the lines, add columns, and add a line for any other cell. Only `row`,
#' `column`, `action` and `value` are needed. `observed` and the keys are compared with the table,
#' so that a plan cannot be used on the wrong one.
#'
#' @section In a spreadsheet:
#' Save the plan as `.xlsx`, as with `openxlsx::write.xlsx()`, and pass the path of the edited file.
#' Its numbers mean the same in every country. Reading it needs the package readxl.
#'
#' A CSV file works too, with commas or semicolons. But a spreadsheet that expects the other decimal
#' mark turns 2.872 into 2872. So a whole `value` is refused if it has the digits of the proposal,
#' or if it is far too large for its cell while a thousandth of it would suit the column.
#'
#' Letter case, stray spaces and a title above the headings do not matter. Nor does it matter if
#' the spreadsheet rounded `observed`, but a rounded `value` is written as it stands. If an entry
#' cannot be read or does not fit the table, the error names its line, and nothing is changed.
#'
#' @param keys The columns by which you know a row, such as a subject and a date, by name or by
#'   number. `"row.names"` stands for the names of the rows.
#' @param silent Whether to hide the progress of a long computation.
#' @inheritParams repair_cells
#' @return A data frame, with the flagged cells first and then the gaps, each in the order of the
#'   rows. Its columns are:
#'   * `row`: the number of the row in the table.
#'   * the `keys`. One whose name the plan needs for itself gets the prefix `key_`. An `integer64`
#'     becomes text, which keeps its digits in a spreadsheet and in `rbind()`.
#'   * `column`: the name of the column.
#'   * `observed`: what the cell holds, which may be `NA` or one of the `na_codes`.
#'   * `value`: the proposal. A line that keeps its cell has one too, in case you disagree.
#'   * `action`: `"replace"`, `"keep"` or `"blank"`.
#'   * `probability`, `cause`: how likely the cell is to be wrong, and in what way, as in
#'     [inspect_cells()]. They are `NA` for a gap, unless a shifted value moves back into it.
#'   * `reason`: why, in words.
#'   * `finding`: the number of the finding that the cell is part of, or `NA`.
#'   * `text`: the proposal for a label or a date, such as `"2024-03-31"`, and else `NA`.
#' @seealso [write_report()] for a page on which someone without R can make these decisions.
#' @examples
#' inspection <- inspect_cells(topgear[c("Model", "Weight", "Length", "Width", "Height")])
#' plan <- plan_repairs(inspection, keys = "Model")
#' head(plan[names(plan) != "reason"])
#'
#' # We know the weight of the Peugeot 107.
#' plan[plan$Model == "107" & plan$column == "Weight", c("value", "action")] <- list(800, "replace")
#' repair_cells(inspection, plan = plan)["Peugeot 107", ]
#'
#' # The lines of a finding keep their cells, unless you accept it.
#' nile <- data.frame(year = 1871:1970, flow = as.numeric(Nile))
#' nile$flow[60:63] <- 10 * nile$flow[60:63]
#' inspection <- inspect_cells(nile, time = "year")
#' shown <- c("year", "observed", "value", "action", "finding")
#' plan_repairs(inspection, keys = "year")[shown]
#' plan_repairs(inspection, keys = "year", accept = 1)[shown]
#' @examplesIf requireNamespace("openxlsx") && requireNamespace("readxl")
#' file <- tempfile(fileext = ".xlsx")
#' openxlsx::write.xlsx(plan_repairs(inspection, accept = 1), file)
#' repair_cells(inspection, plan = file)[60:63, ]
#' @export
plan_repairs <- function(x, keys = NULL, newdata = NULL, what = "flagged", threshold = 0.5,
                         threads = NULL, silent = FALSE, ..., accept = NULL) {
  check_no_dots(...)
  x <- open_repair(if (!missing(x)) x, newdata)
  job <- judge_table(x, newdata, threads, check_flag(silent, "silent"))
  keys <- key_columns(job, keys)
  lines <- decide_cells(x, job, check_choices(job, what, threshold, accept))
  lines <- take_lines(lines, order(lines$is_gap, lines$row, lines$column))
  plan_frame(lines, job, keys, explain_lines(x, job, lines))
}

plan_columns <- c(
  "row", "column", "observed", "value", "action", "probability", "cause", "reason", "finding",
  "text", "reviewed", "review_choice", "review_proposal", "review_note", "review_by"
)

take_lines <- function(lines, chosen) {
  new_frame(lapply(lines, `[`, chosen))
}

plan_frame <- function(lines, job, keys, reason) {
  new_frame(c(
    list(row = lines$row),
    # rbind() would garble an integer64 that follows the plain integers of another plan.
    lapply(keys, function(key) {
      if (has_class(key, "integer64")) written_key(key[lines$row]) else unname(key[lines$row])
    }),
    list(
      column = job$labels[lines$column],
      observed = held_numbers(job$columns, lines$row, lines$column)
    ),
    lines[c("value", "action")],
    list(
      probability = as.double(lines$probability), cause = as.character(lines$cause),
      reason = reason, finding = as.integer(lines$finding), text = as.character(lines$text)
    )
  ))
}

# The columns that `keys` chooses, under the names that they have in a plan.
key_columns <- function(job, keys) {
  if (length(keys) == 0L) {
    return(list())
  }
  candidates <- key_candidates(job)
  labels <- c(job$labels, "row.names")[seq_along(candidates)]
  choices <- if (is_text(keys)) labels else job$labels
  found <- find_entries(keys, "keys", "column of the table", choices)
  is_list <- vapply(candidates[found], function(key) is.list(key) && !is.object(key), NA)
  if (any(is_list)) {
    abort("argument", name_columns(labels[found][is_list][1L]), " is a list, and so is no key.")
  }
  candidates[unique(found)]
}

key_candidates <- function(job) {
  candidates <- stats::setNames(job$columns, job$labels)
  if (!"row.names" %in% job$labels) {
    # Unlike given_row_names(), this has the old numbers of rows that were picked from a table.
    names <- otherwise(given_row_names(job$table), rownames(job$table))
    candidates$row.names <- otherwise(names, as.character(seq_len(nrow(job$table))))
  }
  is_taken <- heading_key(names(candidates)) %in% plan_columns
  names(candidates)[is_taken] <- paste0("key_", names(candidates)[is_taken])
  candidates
}

# What reasons_for() says of each line.
line_reasons <- function(x, job, lines) {
  count <- length(lines$at)
  why <- list(
    reason = character(count), predictor = rep(NA_character_, count), in_time = logical(count)
  )
  judged <- which(!is.na(lines$at) & !is_structural(lines))
  if (length(judged) > 0L) {
    told <- reasons_for(x, job$cells, lines$at[judged], job$table)
    why <- Map(replace, why, list(judged), as.list(told)[names(why)])
  }
  why
}

is_structural <- function(lines) {
  lines$is_gap & !is.na(lines$ground) & !lines$ground %in% grounds
}

# The same as sentences, with the line's finding, and why it has its action.
explain_lines <- function(x, job, lines) {
  reason <- line_reasons(x, job, lines)$reason
  own <- which(!is.na(lines$finding))
  sentences <- job$cells$findings$finding[lines$finding[own]]
  reason[own] <- paste0(
    reason[own], ifelse(is.na(lines$at[own]), "", " "), "Finding ", lines$finding[own], ": ",
    sentences
  )
  kept <- which(!is.na(lines$ground))
  is_bare <- !nzchar(reason) | !is.na(lines$finding)
  verbs <- c("Kept: ", "Not filled: ")[1L + lines$is_gap[kept]]
  reason[kept] <- paste0(verbs, lines$ground[kept], ". ", reason[kept])
  reason[lines$is_code] <- paste("This is a declared code.", reason[lines$is_code])
  replace(reason, is_bare, trimws(reason[is_bare]))
}
