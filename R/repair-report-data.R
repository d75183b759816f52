# What the page of write_report() shows, as inst/report/data.js describes it. The page gets every
# line of the plan, and does the counting itself. `job` is from judge_table().

# So many lines get a reason, a picture and their whole row.
most_explained <- c(flags = 5000L, gaps = 2000L)
# The points of a picture.
most_report_cloud <- 400L
most_report_peers <- 24L
# The picture of a finding reaches at least so many rows beyond it on either side.
least_finding_margin <- 30L

report_data <- function(x, job, choices, keys) {
  lines <- report_lines(x, job, choices)
  leads <- lead_lines(lines, job)
  rank <- ifelse(lines$is_gap, cumsum(lines$is_gap), cumsum(!lines$is_gap))
  explained <- sort(union(leads, which(rank <= most_explained[1L + lines$is_gap])))
  shown <- take_lines(lines, explained)
  why <- line_reasons(x, job, shown)
  drawn <- with_time_axis(x, job)
  views <- cell_views(x, drawn, shown$row, shown$column, why, most_report_peers)
  sample <- spread_rows(nrow(job$table), most_report_cloud)
  around <- finding_surroundings(x, drawn, lines, length(leads))
  rules <- report_rules(x, job)
  time <- match(x[["time"]], job$labels)[1L]
  lead <- match(leads, explained)
  named <- stringi::stri_extract_all_regex(why$reason, "`[^`]*`")
  wanted <- list(
    cells_in(lines$row, lines$column), cells_in(lines$row, views$predictor[lead][lines$finding]),
    cells_in(views$peers, shown$column), cells_in(views$peers, views$predictor),
    cells_in(shown$row, views$predictor), cells_in(around, shown$column[lead]),
    cells_in(around, rep(time, length(around))),
    cells_in(rep(shown$row, lengths(named)), match(unlist(named), code(job$labels)))
  )
  ruled <- unlist(lapply(rules, `[[`, "columns"))
  numbers <- c("row", "column", "value", "probability", "score", "hypothesis", "finding")
  texts <- c("text", "action", "offer", "ground", "cause")
  list(
    rows = nrow(job$table), cutoff = x$cutoff, time = time, sample = packed(sample),
    unseen = sum(job$cells[["unseen_group"]]), rules = rules,
    columns = report_columns(x, job, drawn, keys, wanted, list(
      listed = lines$row, explained = shown$row, sample = sample, ruled = ruled
    )),
    lines = lapply(FUN = packed, c(lines[c(numbers, texts)], list(
      held = held_numbers(job$columns, lines$row, lines$column), isGap = lines$is_gap,
      isCode = lines$is_code, isStructural = is_structural(lines)
    ))),
    details = lapply(FUN = packed, list(
      line = explained, reason = why$reason, kind = views$kind, predictor = views$predictor,
      group = views$group, peers = as.integer(unlist(views$peers)), counts = lengths(views$peers),
      lower = table_values(x, job, "lower", shown), upper = table_values(x, job, "upper", shown)
    )),
    findings = unname(Map(
      function(words, kind, lead, rows) list(words = words, kind = kind, lead = lead, rows = rows),
      job$cells$findings$finding, job$cells$findings$kind, leads, lapply(around, packed)
    ))
  )
}

# The lines of decide_cells(), the most pressing first. The `offer` of each is its action if the
# reader accepts it, and its `value` is then the one that `accept` and `what` would have written.
report_lines <- function(x, job, choices) {
  lines <- offered <- decide_cells(x, job, choices)
  if (NROW(x[["rules"]]) + NROW(job$cells$findings) > 0L) {
    everything <- c("flagged", "missing", "structural")
    offered <- decide_cells(x, job, check_choices(job, everything, choices$threshold, TRUE))
  }
  open <- which(lines$action != "replace")
  is_barred <- offered$ground %in% grounds[c("rule", "partner", "worded", "cleared", "no_proposal")]
  has_proposal <- !is_barred & (is.finite(offered$value) | !is.na(offered$text))
  offer <- c("keep", "blank")[1L + is.na(offered$ground)]
  lines$offer <- replace(lines$action, open, replace(offer, has_proposal, "replace")[open])
  lines$value[open] <- offered$value[open]
  lines$score <- job$cells$score[lines$at]
  take_lines(lines, order(
    lines$action == "keep", !is.na(lines$at), !is.na(lines$finding),
    -round(as.double(lines$probability), 2L), -abs(lines$score), lines$row
  ))
}

# For each finding, its first line in the column that it has most of, or NA.
lead_lines <- function(lines, job) {
  own <- which(!is.na(lines$finding))
  pairs <- paste(lines$finding[own], lines$column[own])
  own <- own[order(-tabulate(match(pairs, pairs))[match(pairs, pairs)])]
  own[match(seq_len(NROW(job$cells$findings)), lines$finding[own])]
}

# For each of `count` findings, rows of its groups from some time before it to some time after.
finding_surroundings <- function(x, job, lines, count) {
  by <- job$columns[stats::na.omit(match(x[["by"]], job$labels))]
  time <- match(x[["time"]], job$labels)[1L]
  rows <- seq_len(nrow(job$table))
  delayedAssign("groups", if (length(by) > 0L) joint_words(by, rows) else 0L * rows)
  delayedAssign("sorted", order(xtfrm(factor(groups)), if (is.na(time)) rows else {
    axis_numbers(job, time)
  }))
  delayedAssign("places", order(sorted))
  lapply(unname(split(lines$row, factor(lines$finding, seq_len(count)))), function(own) {
    ends <- if (length(own) > 0L) range(places[own]) else c(1L, 1L)
    margin <- max(least_finding_margin, diff(ends))
    near <- sorted[max(ends[1L] - margin, 1L):min(ends[2L] + margin, length(rows))]
    near <- near[groups[near] %in% groups[own]]
    near[spread_rows(length(near), most_report_cloud / 2L)]
  })
}

table_values <- function(x, job, name, lines) {
  values <- job$cells[[name]][lines$at]
  values[is_structural(lines)] <- NA
  in_table_units(values, match(lines$column, job$found, 0L), x, job)
}

# Sums, orders and products come with their numbers, so that the page can check a row. A tentative
# rule flags nothing, so the reader need not know of it.
report_rules <- function(x, job) {
  book <- x$model[["rules"]]
  rules <- Filter(function(rule) rule$trust > 0, c(book$rules, book$conditions))
  delayedAssign("broken", broken_rules(x, job$table)$rule)
  places <- locate_columns(x, job$columns)[x$model$reading$numbers$used]
  lapply(unname(rules), function(rule) {
    columns <- c(places[rule[["columns"]]], match(variable_names(rule$expression), job$labels))
    j <- match(columns, job$found, 0L)
    has_other_units <- any(in_table_units(rep(1, length(j)), j, x, job) != 1)
    form <- rule[names(rule) %in% c("coefficients", "range", "slack", "factor", "roundings")]
    list(
      text = rule$text, broken = sum(broken == rule$text), columns = as.list(columns),
      form = if (length(form) > 0L && !has_other_units) lapply(form, packed)
    )
  })
}
