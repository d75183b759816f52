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
  findings <- job$cells$findings
  leads <- lead_lines(lines, NROW(findings))
  rank <- ifelse(lines$is_gap, cumsum(lines$is_gap), cumsum(!lines$is_gap))
  explained <- sort(union(leads, which(rank <= most_explained[1L + lines$is_gap])))
  shown <- take_lines(lines, explained)
  lead <- match(leads, explained)
  why <- line_reasons(x, job, shown)
  drawn <- with_time_axis(x, job)
  views <- cell_views(x, drawn, shown$row, shown$column, why, most_report_peers)
  time <- match(x[["time"]], job$labels)[1L]
  by <- which(job$labels %in% x[["by"]])
  around <- finding_surroundings(drawn, lines, length(leads), by, time)
  rules <- report_rules(x, job)
  named <- stringi::stri_extract_all_regex(why$reason, "`[^`]*`")
  parts <- list(
    listed = lines$row, explained = c(shown$row, stats::na.omit(findings$first)),
    sample = spread_rows(nrow(job$table), most_report_cloud), context = c(by, time[!is.na(time)]),
    ruled = unlist(lapply(rules, `[[`, "columns"))
  )
  wanted <- list(
    cells_in(lines$row, lines$column), cells_in(lines$row, views$predictor[lead][lines$finding]),
    cells_in(views$peers, shown$column), cells_in(views$peers, views$predictor),
    cells_in(shown$row, views$predictor), cells_in(around, shown$column[lead]),
    cells_in(around, rep(time, length(around))),
    cells_in(rep(shown$row, lengths(named)), match(unlist(named), code(job$labels)))
  )
  bounds <- lapply(job$cells[c("lower", "upper")], function(values) {
    in_table_units(values[shown$at], match(shown$column, job$found, 0L), x, job)
  })
  list(
    rows = nrow(job$table), time = time, sample = packed(parts$sample), rules = rules,
    unseen = sum(job$cells[["unseen_group"]]),
    columns = report_columns(x, job, drawn, keys, wanted, parts),
    lines = lapply(lines[setdiff(names(lines), c("at", "is_exact", "is_by_hand"))], packed),
    details = lapply(FUN = packed, c(bounds, views[c("kind", "predictor", "group")], list(
      line = explained, reason = why$reason, peers = as.integer(unlist(views$peers)),
      counts = lengths(views$peers)
    ))),
    findings = lapply(FUN = packed, list(
      words = findings$finding, kind = findings$kind, first = findings$first, lead = leads,
      rows = as.integer(unlist(around)), counts = lengths(around)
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
  lines$held <- held_numbers(job$columns, lines$row, lines$column)
  lines$is_structural <- is_structural(lines)
  take_lines(lines, order(
    lines$action == "keep", !is.na(lines$at), !is.na(lines$finding),
    -round(as.double(lines$probability), 2L), -abs(lines$score), lines$row
  ))
}

# For each finding, its first line in the column that it has most of, or NA.
lead_lines <- function(lines, count) {
  pairs <- cell_numbers(list(row = lines$finding, column = lines$column), count)
  ranked <- order(-tabulate(match(pairs, pairs))[match(pairs, pairs)])
  ranked[match(seq_len(count), lines$finding[ranked])]
}

# For each of `count` findings, rows of its groups from some `time` before it to some time after.
finding_surroundings <- function(job, lines, count, by, time) {
  rows <- seq_len(nrow(job$table))
  delayedAssign("groups", if (length(by) > 0L) joint_words(job$columns[by], rows) else 0L * rows)
  delayedAssign("times", if (is.na(time)) rows else axis_numbers(job, time))
  delayedAssign("sorted", order(match(groups, groups), times))
  delayedAssign("places", order(sorted))
  lapply(unname(split_by(lines$row, lines$finding, count)), function(own) {
    ends <- range(places[own], if (length(own) == 0L) 1L)
    margin <- max(least_finding_margin, diff(ends))
    near <- sorted[max(ends[1L] - margin, 1L):min(ends[2L] + margin, length(rows))]
    near <- near[groups[near] %in% groups[own]]
    near[spread_rows(length(near), most_report_cloud / 2L)]
  })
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
