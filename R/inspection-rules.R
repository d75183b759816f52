# The rules of a table. The `rules` of a model have
#   scales      what the rules know of each of a frame's numbers
#   rules       those that the engine evaluates, as src/rust/bridge/src/inspection/rules.rs has them
#   conditions  the other ones, which R evaluates: stated ones, and the orders of dates
# Each rule also has its `kind` and its `text`.

most_printed_rules <- 8L

run_rules <- function(book, frame, task, settings = list(threads = NULL, silent = TRUE)) {
  run_inspection(engine_rules, frame, c(book[c("scales", "rules")], task, settings))
}

# All columns of `table` by their names in the inspected one, and the numbers as the frame has them.
rule_variables <- function(columns, names, frame) {
  variables <- stats::setNames(as.list(columns), names[seq_along(columns)])
  variables <- Filter(Negate(is.null), variables)
  variables[frame$number_names] <- lapply(seq_along(frame$number_names), function(j) {
    unname(frame$numbers[, j])
  })
  variables
}

# The columns of `table` in the order of the inspected one, with NULL for each that it lacks.
inspected_columns <- function(x, table) {
  columns <- flat_columns(as_rows(table))
  columns[locate_columns(x, columns)]
}

table_variables <- function(x, table, frame) {
  rule_variables(inspected_columns(x, table), all_labels(x$input$layout), frame)
}

# The scales of the columns of the matrices that are judged, by name.
judged_scales <- function(model, frame) {
  scales <- model$rules$scales
  numbers <- intersect(modelled_numbers(model$engine), which(scales$is_judged > 0))
  stats::setNames(lapply(numbers, function(j) lapply(scales, `[`, j)), frame$number_names[numbers])
}

# Which of a frame's numbers are part of a rule.
ruled_numbers <- function(book) {
  unique(unlist(lapply(book$rules, function(rule) c(rule[["columns"]], rule[["column"]]))))
}

rule_field <- function(book, field, example) {
  vapply(c(book$rules, book$conditions), `[[`, example, field)
}

# For each rule, the `rows` that break it and the number of those that could be `checked`.
find_breaks <- function(book, frame, variables, ...) {
  breaks <- if (length(book$rules) > 0L) run_rules(book, frame, list(task = "breaks"), ...)
  results <- lapply(book$conditions, function(condition) holds(condition, variables))
  list(
    rows = c(list(), unname(breaks$rows), lapply(results, function(result) which(!result))),
    checked = c(breaks$checked, vapply(results, function(result) sum(!is.na(result)), 0L))
  )
}

# The field `rules` of an inspection.
rule_record <- function(book, frame, variables, settings) {
  breaks <- find_breaks(book, frame, variables, settings)
  kinds <- vapply(c(book$rules, book$conditions), FUN.VALUE = "", function(rule) {
    if (rule$kind == "condition" && rule$trust < 1 && is_call_to(rule$expression, "<=")) {
      return("order")
    }
    if (rule$kind != "linear") rule$kind else if (all(is.finite(rule$range))) "sum" else "order"
  })
  trust <- rule_field(book, "trust", 0)
  new_frame(list(
    rule = rule_field(book, "text", ""), kind = kinds,
    status = c("tentative", "found", "stated")[1L + (trust > 0) + (trust == 1)],
    checked = breaks$checked, broken = lengths(breaks$rows)
  ))
}

# Which `row` of `table` breaks which `rule`.
broken_rules <- function(x, table) {
  book <- x$model[["rules"]]
  delayedAssign("frame", inspection_frame(x, table))
  rows <- find_breaks(book, frame, table_variables(x, table, frame))$rows
  texts <- rule_field(book, "text", "")
  new_frame(list(rule = rep(texts, lengths(rows)), row = as.integer(unlist(rows))))
}

# The `values` for the cells `at` among the matrices `cells` of `table`, changed so that they break
# no rule. A cell that cannot be written without breaking one gets NA.
keep_rules <- function(x, cells, at, values, table) {
  book <- x$model[["rules"]]
  if (length(at) == 0L || length(book$rules) + length(book$conditions) == 0L) {
    return(values)
  }
  frame <- inspection_frame(x, table)
  j <- (at - 1) %/% nrow(cells$observed) + 1
  numbers <- as.double(modelled_numbers(x$model$engine)[j])
  # A slip gives the true value itself, so that cell is the last to move.
  verdicts <- cells$verdicts
  is_restored <- at %in% verdicts$cell[!is.na(verdicts$value) & verdicts$cause != "rule"]
  writes <- list(
    rows = at - (j - 1) * nrow(cells$observed), columns = numbers,
    widths = (cells$upper[at] - cells$lower[at]) * !is_restored
  )
  solved <- function(values) {
    task <- c(writes, list(task = "keep", values = as.double(values)))
    values <- run_rules(book, frame, task)$values
    replace(values, !is.finite(values), NA)
  }
  values <- solved(values)
  if (length(book$conditions) == 0L) {
    return(values)
  }
  variables <- table_variables(x, table, frame)
  named <- c(writes, list(names = frame$number_names[numbers]))
  scales <- judged_scales(x$model, frame)
  values <- solved(keep_conditions(book$conditions, variables, named, values, scales, TRUE))
  # Each round withdraws a cell or is the last.
  repeat {
    kept <- keep_conditions(book$conditions, variables, named, values, scales, FALSE)
    if (identical(kept, values)) {
      return(values)
    }
    values <- solved(kept)
  }
}

# What print() says of the rules.
rule_lines <- function(x) {
  rules <- x[["rules"]]
  if (!is.data.frame(rules) || !all(c("rule", "status", "broken") %in% names(rules))) {
    return(character())
  }
  firm <- rules[rules$status != "tentative", ]
  firm <- firm[order(firm$broken == 0L), ]
  words <- paste0(
    "`", shorten(readable(firm$rule), 120L), "`",
    ifelse(firm$broken > 0L, paste0(" (broken in ", counted(firm$broken, "row"), ")"), "")
  )
  others <- nrow(rules) - nrow(firm)
  c(
    character(),
    if (nrow(firm) > 0L) paste0("Rules: ", enumerate(words, most = most_printed_rules), "."),
    if (others > 0L) {
      paste0(
        "A repair also keeps ", counted(others, "tentative rule"),
        ", by which no cell is flagged. The field `rules` lists all."
      )
    }
  )
}
