#' @rdname inspect_cells
#' @export
inspect_cells <- function(data, columns = NULL, by = NULL, transform = TRUE, cutoff = 3.4,
                          na_codes = NULL, threads = NULL, silent = FALSE, ..., time = NULL,
                          roles = NULL, rules = NULL) {
  check_no_dots(...)
  cutoff <- check_positive(cutoff, "cutoff")
  settings <- list(threads = threads, silent = check_flag(silent, "silent"))
  rules <- check_rules(rules)
  given <- if (!missing(data)) data
  table <- read_chosen(check_table(given, "data"), columns, by, time, roles)
  codes <- check_codes(na_codes, table)
  transforms <- check_transforms(transform, table)
  first <- first_frame(table, codes[table$numeric])
  frame <- first$frame
  advice <- column_advice(table, transforms)
  learned <- run_inspection(engine_learn, frame, c(settings, list(advice = advice)))
  table <- without_unusable(table, learned, transforms)
  check_inspected_size(table, learned, frame)
  warn_of_missing_header(table)
  delayedAssign("variables", rule_variables(table$flat, table_labels(table), frame))
  model <- list(
    engine = learned$engine, rules = state_rules(learned$rules, rules, frame, variables, settings),
    gaps = learned$gaps
  )
  cells <- judge_frame(c(model, learned["masks"]), frame, variables, cutoff, settings)
  model <- c(model, cells[c("rates", "memories")], list(
    reading = first$reading, roles = learned$roles, na_codes = codes,
    values = valid_values(learned$engine, cells)
  ))
  roles <- role_record(table, learned, first$reading)
  layout <- table_layout(table, table$numeric[learned$is_modelled])
  seal(structure(class = "cell_inspection", c(cells[inspection_matrices], list(
    cutoff = cutoff,
    columns = column_record(model, cells, table),
    spikes = spike_record(model$engine, cells),
    clusters = cluster_record(learned, frame, cells),
    set_aside = table$set_aside,
    groups = group_record(table, frame, model$engine),
    model = model,
    input = list(layout = layout, table = copy_table(given)),
    format = inspection_format,
    roles = roles,
    rules = rule_record(model$rules, frame, variables, settings),
    findings = finding_record(cells, frame, table$flat, first$reading),
    by = if (length(table$by) > 0L) roles$column[table$by],
    time = if (!is.null(table$time)) roles$column[table$time],
    suggestion = hint(suggestion_line(table, roles, model)),
    verdicts = cells$verdicts
  ))))
}
