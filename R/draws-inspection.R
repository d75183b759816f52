# Draws for an inspection: which cells are wrong in each table, and which gaps hold a lost value.

#' @rdname draw_tables
#' @export
draw_tables.cell_inspection <- function(x, m = 20, ..., plan = NULL, accept = NULL, threads = NULL,
                                        silent = FALSE) {
  check_no_dots(...)
  m <- check_count(m, "m")
  silent <- check_flag(silent, "silent")
  need_package("mice", "The draws for an inspection are made by mice")
  x <- open_repair(x, NULL)
  job <- judge_table(x, NULL, threads, silent)
  choices <- check_choices(job, c("flagged", "missing"), 0.5, accept)
  lines <- decide_cells(x, job, choices)
  lines$chance <- chances_of_error(x, job, lines, choices$accept)
  lines$is_settled <- is.na(lines$at) | lines$action == "blank" & !lines$is_code
  if (!is.null(plan)) {
    lines <- with_decisions(lines, read_plan(plan, job, x, threads), x, job)
  }
  # A code never stays, whatever is drawn for it.
  settled <- take_lines(lines, lines$is_settled | lines$is_code)
  settled$action[!settled$is_settled] <- "blank"
  given <- apply_plan(job$given, settled)
  job$table <- as_rows(given)
  frame <- inspection_frame(x, job$table)
  lost <- lost_context(x, job, frame, take_lines(lines, lines$is_settled & !lines$is_code))
  open <- take_lines(lines, !lines$is_settled & lines$chance > 0)
  imputer <- new_imputer(x, job, frame, open, lost)
  progress <- if (shows_progress(list(silent = silent))) new_progress(progress_delay) else list
  on.exit(progress("done"))
  tables <- lapply(seq_len(m), function(index) {
    progress("drawing", index)
    cells <- draw_once(x, job, open, imputer)
    write_cells(given, cells$row, cells$column, cells$value, cells$text)
  })
  progress("done")
  if (!silent) {
    inform("draws", draw_words(m, lines, open, lost, tables[[1L]], job$labels))
  }
  tables
}

# For each of the `lines` of decide_cells(), the probability that a table has another value there.
chances_of_error <- function(x, job, lines, accept) {
  is_sure <- is.na(lines$cause) | lines$is_by_hand | lines$finding %in% accept
  # The true row keeps its rules, even if it is in doubt which of its cells is the wrong one.
  broken <- broken_rules(x, job$table)
  broken <- broken$row[broken$rule %in% x$rules$rule[x$rules$status != "tentative"]]
  numbers <- variable_of(x, job, lines)
  is_ruled <- lines$cause %in% "rule" | numbers %in% ruled_numbers(x$model[["rules"]])
  doubts <- c("improbable", "unclear", "below_threshold", "no_proposal", "rule", "partner")
  is_open <- lines$ground %in% c(NA, grounds[doubts])
  is_open * ifelse(is_sure | is_ruled & lines$row %in% broken, 1, lines$probability)
}

# A decision says whether a cell is wrong. It also settles the value, unless that is our estimate.
with_decisions <- function(lines, told, x, job) {
  told <- take_lines(told, told$is_decided)
  count <- nrow(job$table)
  known <- match(cell_numbers(told, count), cell_numbers(lines, count))
  j <- match(told$column, job$found)
  j[!x$model$roles[modelled_numbers(x$model$engine)[j]] %in% judged_roles] <- NA
  told$at <- told$row + (j - 1) * count
  is_estimate <- told$action == "replace" & !is.na(told$at) & !is.na(told$value)
  is_estimate[is_estimate] <- is_proposal(take_lines(told, is_estimate), "value", x, job)
  is_total <- job$cells$findings$kind[lines$finding[known]] %in% "totals"
  told$is_settled <- !(is_estimate | told$action == "blank" & !is.na(told$at) & !is_total)
  told$chance <- rep(1, nrow(told))
  told$is_code <- lines$is_code[known] %in% TRUE & told$action == "blank"
  told$is_gap <- !is.finite(told$observed) | told$is_code
  told$is_exact <- lines$is_exact[known] %in% TRUE & told$action == "replace"
  with_lines(take_lines(lines, !seq_len(nrow(lines)) %in% known), as.list(told))
}

# The `row`, `column`, `value` and `text` of the cells that differ in one table.
draw_once <- function(x, job, lines, imputer) {
  cells <- job$cells
  first <- match(lines$hypothesis, lines$hypothesis, incomparables = NA)
  first[is.na(first)] <- which(is.na(first))
  lines <- take_lines(lines, (stats::runif(nrow(lines)) < lines$chance)[first])
  drawn <- impute(imputer, lines)
  lines$value <- drawn$values
  lines$ground <- ifelse(is.na(lines$value), grounds[["no_proposal"]], NA_character_)
  lines <- lawful_lines(x, job, lines)
  lines <- take_lines(lines, is.na(lines$ground))
  lines$value <- in_table_units(lines$value, column_of(cells, lines$at), x, job)
  lines$text <- rep(NA_character_, nrow(lines))
  Map(c, lines[names(drawn$context)], drawn$context)
}

# The gaps of the context that hold a lost value: for each of the frame's numbers and then of its
# labels, the `rows`, and the `column` of the table. Dates, subjects and identifiers have none.
lost_context <- function(x, job, frame, settled) {
  labels <- x$model$reading$labels
  found <- locate_columns(x, job$columns)
  column <- found[c(x$model$reading$numbers$used, vapply(labels, `[[`, 0L, "column"))]
  is_text <- vapply(labels, function(own) is.null(own$phase) && own$key$kind == "text", NA)
  is_context <- c(x$model$roles == "context", is_text)
  is_context <- is_context & !is.na(column) & !column %in% found[key_columns_of(x)]
  values <- cbind(frame$numbers, do.call(cbind, lapply(frame$labels, `[[`, "codes")))
  drawn <- which(is_context & is.na(colSums(values))[seq_along(column)])
  rows <- vector("list", length(column))
  if (length(drawn) == 0L) {
    return(list(rows = rows, column = column))
  }
  wider <- replace(frame, "numbers", list(cbind(frame$numbers, values[, drawn, drop = FALSE])))
  roles <- lapply(c(x$model$roles, rep("measure", length(drawn))), function(own) list(role = own))
  settings <- list(roles = roles, threads = NULL, silent = TRUE)
  gaps <- run_inspection(engine_gaps, wider, settings)$gaps
  is_empty <- rowSums(!is.na(values)) == 0
  rows[drawn] <- Map(drawn, ncol(frame$numbers) + seq_along(drawn), f = function(j, copy) {
    rows <- which(is.na(values[, j]) & !is_empty)
    for (gap in Filter(function(gap) gap$column == copy, gaps)) {
      rows <- rows[!is_absent(gap, wider, rows)]
    }
    # Where most rows have none, as with remarks, a blank is meant.
    is_usual <- length(rows) > sum(!is.na(values[, j]))
    rows <- rows[!is_usual & !is_declared(job$columns[[column[j]]], rows)]
    setdiff(rows, settled$row[settled$column == column[j]])
  })
  list(rows = rows, column = column)
}

# The columns that say whose row it is, and when.
key_columns_of <- function(x) {
  reading <- x$model$reading
  is_calendar <- x$roles$reason %in% role_reasons[c("calendar", "key", "weights")]
  c(vapply(reading$by, `[[`, 0L, "column"), reading$time$column, which(is_calendar))
}

draw_words <- function(m, lines, open, lost, table, labels) {
  findings <- unique(lines$finding[lines$ground %in% grounds[["finding"]] & !lines$is_settled])
  gaps <- vapply(flat_columns(as_rows(table)), FUN.VALUE = 0L, function(column) {
    if (is.atomic(column)) sum(is.na(column)) else 0L
  })
  paste(collapse = " ", c(
    paste0(
      "Drew ", counted(m, "table"), ", with ", counted(sum(open$is_gap, lengths(lost$rows)), "gap"),
      " and ", counted(sum(!open$is_gap), "suspect cell"), "."
    ),
    if (length(findings) > 0L) {
      paste0("Left ", counted(length(findings), "finding"), ", which may be real: see `accept`.")
    },
    if (any(gaps > 0L)) {
      where <- enumerate(code(labels[gaps > 0L]), most = 4L)
      paste0("Left ", counted(sum(gaps), "gap"), " in ", where, ", where no value may belong.")
    }
  ))
}
