#' @rdname inspect_cells
#' @export
inspect_cells <- function(data, columns = NULL, by = NULL, transform = TRUE, cutoff = 3.4,
                          na_codes = NULL, threads = NULL, silent = FALSE, ..., time = NULL,
                          roles = NULL, rules = NULL, reference = NULL) {
  check_no_dots(...)
  settings <- list(threads = threads, silent = check_flag(silent, "silent"))
  given <- if (!missing(data)) data
  if (!is.null(reference)) {
    check_no_model(list(columns = columns, by = by, na_codes = na_codes, time = time, roles = roles,
                        rules = rules, transform = if (!missing(transform)) transform))
    reference <- unclass(open_inspection(reference, "reference", NULL))
    reference$cutoff <- if (missing(cutoff)) reference$cutoff else check_positive(cutoff, "cutoff")
    return(inspect_rows(reference, as_rows(given, "data"), settings))
  }
  cutoff <- check_positive(cutoff, "cutoff")
  rules <- check_rules(rules)
  table <- read_chosen(check_table(given, "data"), columns, by, time, roles)
  codes <- check_codes(na_codes, table)
  transforms <- check_transforms(transform, table)
  first <- first_frame(table, codes[table$numeric])
  worded <- worded_table(first$frame, table$flat, first$reading)
  repeats <- repeated_records(worded)
  dates <- wrong_dates(worded, repeats$rows)
  frame <- without_wrong_dates(first$frame, dates, first$reading)
  advice <- column_advice(table, transforms)
  learned <- learn_frame(frame, repeats, c(settings, list(advice = advice)))
  table <- without_unusable(table, learned, transforms)
  check_inspected_size(table, learned, frame)
  warn_of_missing_header(table)
  delayedAssign("variables", rule_variables(table$flat, table_labels(table), frame))
  learned$rules$rules <- c(learned$rules$rules, date_orders(worded))
  model <- list(
    engine = learned$engine, rules = state_rules(learned$rules, rules, frame, variables, settings),
    gaps = learned$gaps, categories = exchangeable(learned$categories, first$reading)
  )
  cells <- judge_frame(c(model, learned["masks"]), frame, variables, cutoff, settings)
  cells <- with_findings(cells, model, worded, c(dates, list(repeats)), is_new = FALSE)
  model <- c(model, cells[c("rates", "memories")], list(
    reading = first$reading, roles = learned$roles, na_codes = codes,
    values = valid_values(learned$engine, cells), known = known_values(learned, frame, advice)
  ))
  roles <- role_record(table, learned, first$reading)
  layout <- table_layout(table, table$numeric[learned$is_modelled])
  seal(c(cells[inspection_matrices], list(
    cutoff = cutoff,
    columns = column_record(model, cells, table$values),
    spikes = spike_record(model$engine, cells),
    clusters = cluster_record(learned, frame, cells),
    set_aside = table$set_aside,
    groups = group_record(table$flat[table$by], frame, model$engine),
    model = model,
    input = list(layout = layout, table = copy_table(given)),
    format = inspection_format,
    roles = roles,
    rules = rule_record(model$rules, frame, variables, settings),
    findings = cells$findings,
    by = if (length(table$by) > 0L) roles$column[table$by],
    time = if (!is.null(table$time)) roles$column[table$time],
    suggestion = hint(suggestion_line(table, roles, model)),
    verdicts = cells$verdicts, others = cells$others, baselines = cells$baselines,
    notes = table$notes
  )))
}

check_no_model <- function(arguments) {
  given <- names(Filter(Negate(is.null), arguments))
  if (length(given) > 0L) {
    abort(
      "argument", "New rows are judged with the columns, roles and rules of their `reference`. ",
      "Leave out ", enumerate(code(given)), ", or make the reference with them."
    )
  }
}
