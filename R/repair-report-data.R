# What the page of write_report() shows, as plain data for the scripts in inst/report. They count
# columns from 0. `job` is from judge_table(), and `lines` from decide_cells().

most_shown <- c(flags = 5000L, gaps = 2000L)
# A row is shown with at most so many of its columns, each cut to so many characters.
most_row_columns <- 40L
longest_entry <- 80L
# The points of a picture.
most_report_cloud <- 400L
most_report_peers <- 24L

report_data <- function(x, job, lines, keys, most = most_shown) {
  lines$group <- ifelse(lines$is_gap, "gap", "unusual")
  is_likely <- lines$action == "replace" | lines$ground %in% grounds[c("rule", "not_asked")] &
    lines$probability > 0.5
  lines$group[which(!lines$is_gap & is_likely)] <- "likely"
  size <- abs(job$cells$score[lines$at])
  lines <- take_lines(lines, order(
    match(lines$group, c("likely", "unusual")), lines$action != "replace",
    -round(as.double(lines$probability), 2L), -size, lines$row
  ))
  # The page has no cards for labels and dates, so their lines go into its plan as they are.
  lines$group[!vapply(job$columns, can_take_numbers, NA)[lines$column] | !is.na(lines$text)] <- "text"
  is_shown <- lines$group != "text" & ifelse(
    lines$is_gap, cumsum(lines$is_gap) <= most[["gaps"]], cumsum(!lines$is_gap) <= most[["flags"]]
  )
  shown <- take_lines(lines, is_shown)
  why <- explain_lines(x, job, shown)
  drawn <- with_time_axis(x, job)
  views <- cell_views(x, drawn, shown$row, shown$column, why, most_report_peers)
  map <- report_map(x, job)
  list(
    summary = report_summary(x, job, lines),
    columns = report_columns(x, job, lines),
    rules = report_rules(x, job),
    findings = as.character(job$cells$findings$finding),
    map = map,
    cells = report_cells(x, job, shown, why),
    pictures = report_pictures(drawn, shown, views),
    rows = report_rows(x, job, keys, union(shown$row, map$rows), c(shown$column, views$predictor)),
    plan = report_plan(job, keys, shown, why$reason, take_lines(lines, !is_shown))
  )
}

report_summary <- function(x, job, lines) {
  lapply(FUN = jsonlite::unbox, list(
    rows = nrow(job$table), columns = length(job$columns), cutoff = x$cutoff,
    likely = sum(lines$group == "likely"), unusual = sum(lines$group == "unusual"),
    gap = sum(lines$is_gap), filled = sum(lines$is_gap & lines$action == "replace"),
    unseen = sum(job$cells[["unseen_group"]]), date = format(Sys.Date()),
    version = unname(getNamespaceVersion("cellmcd"))
  ))
}

report_columns <- function(x, job, lines) {
  count <- length(job$labels)
  role <- replace(rep("not used", count), job$found[!is.na(job$found)], "measure")
  reason <- as.character(x$set_aside$reason)[match(job$labels, x$set_aside$name)]
  known <- match(job$labels, x[["roles"]]$column)
  role[!is.na(known)] <- as.character(x[["roles"]]$role)[known[!is.na(known)]]
  reason[!is.na(known)] <- as.character(x[["roles"]]$reason)[known[!is.na(known)]]
  in_group <- function(group) tabulate(lines$column[lines$group == group], count)
  list(
    name = job$labels, role = role, reason = sub(";.*`columns`.*", "", reason),
    likely = in_group("likely"), unusual = in_group("unusual"), gap = in_group("gap")
  )
}

# A tentative rule flags nothing, so the reader need not know of it.
report_rules <- function(x, job) {
  rules <- as.character(x[["rules"]]$rule[x[["rules"]]$status != "tentative"])
  broken <- if (length(rules) > 0L) broken_rules(x, job$table)$rule
  list(rule = rules, broken = tabulate(match(broken, rules), length(rules)))
}

report_map <- function(x, job) {
  x[c("score", "flagged", "observed")] <- job$cells[c("score", "flagged", "observed")]
  cells <- cells_of_inspection(x, NULL)
  chosen <- shown_cells(cells, NULL, NULL)
  columns <- chosen$columns[!is.na(job$found[chosen$columns])]
  shades <- lapply(columns, function(j) cell_shades(cells, column_cells(cells, chosen$rows, j)))
  key <- map_key(cells$key, unlist(shades))
  list(
    title = jsonlite::unbox(gsub("variable", "column", sub("\n", " ", chosen$title))),
    rows = chosen$rows, columns = job$found[columns] - 1L,
    colours = lapply(shades, function(shades) unname(shade_colours[shades])),
    key = list(label = key$labels, colour = unname(shade_colours[key$shades]))
  )
}

report_cells <- function(x, job, shown, why) {
  j <- match(shown$column, job$found)
  bound <- function(name) signif(in_table_units(job$cells[[name]][shown$at], j, x, job), 7L)
  held <- held_numbers(job$columns, shown$row, shown$column)
  list(
    row = shown$row, column = shown$column - 1L, group = shown$group, action = shown$action,
    held = replace(exact_text(held), is.na(held), ""),
    proposal = csv_numbers(shown$value), lower = bound("lower"), upper = bound("upper"),
    probability = round(shown$probability, 4L),
    score = signif(abs(job$cells$score[shown$at]), 4L), cause = as.character(shown$cause),
    isCode = shown$is_code, reason = why$reason
  )
}

# The pictures share one `cloud` of rows for each column, and each has its own peers.
report_pictures <- function(job, shown, views) {
  has_axis <- views$kind %in% c("series", "pair")
  used <- sort(unique(c(shown$column, views$predictor[has_axis])))
  sample <- spread_rows(nrow(job$table), most_report_cloud)
  none <- rep(list(numeric()), length(shown$row))
  points <- list(x = rep(NA_real_, length(shown$row)), peerX = none, peerY = none, peerFlags = none)
  axes <- vector("list", length(used))
  for (k in seq_along(used)) {
    j <- used[k]
    column <- job$columns[[j]]
    values <- axis_numbers(job, j)
    is_time <- inherits(column, c("Date", "POSIXt"))
    place <- function(rows) {
      # A time is drawn on its own clock, whatever the reader's time zone is.
      if (is_time) local_seconds(column[rows]) else signif(values[rows], 7L)
    }
    across <- which(has_axis & views$predictor == j)
    points$x[across] <- place(shown$row[across])
    points$peerX[across] <- lapply(views$peers[across], place)
    up <- which(shown$column == j)
    points$peerY[up] <- lapply(views$peers[up], place)
    points$peerFlags[up] <- lapply(views$peers[up], function(rows) {
      which(has_flag(job, j, rows)) - 1L
    })
    cloud <- replace(place(sample), has_flag(job, j, sample), NA)
    kinds <- list(isTime = is_time, isLog = !is_time && is_log_axis(cloud))
    axes[[k]] <- c(list(cloud = cloud), lapply(kinds, jsonlite::unbox))
  }
  c(points, list(
    kind = views$kind, predictor = views$predictor - 1L, group = views$group, sample = sample,
    axisColumns = used - 1L, axes = axes
  ))
}

# The `name` and the `entries` of these rows. In a wide table, the `wanted` columns come first.
report_rows <- function(x, job, keys, rows, wanted) {
  is_plain <- !vapply(job$columns, function(column) is.list(column) && !is.object(column), NA)
  priority <- order(-tabulate(wanted, length(job$columns)))
  columns <- sort(utils::head(priority[is_plain[priority]], most_row_columns))
  if (length(keys) == 0L) {
    identifiers <- utils::head(x[["roles"]]$column[x[["roles"]]$role == "identifier"], 1L)
    has_names <- !is.null(given_row_names(job$table))
    names <- intersect(c(if (!has_names) identifiers, x[["by"]], x[["time"]]), job$labels[is_plain])
    keys <- key_columns(job, c(if (has_names) "row.names", names))
  }
  words <- Map(keys, sub("^key_", "", names(keys)), f = function(key, name) {
    text <- entry_text(key[rows])
    # A bare number says nothing without the name of its column.
    is_bare <- !is.na(read_numbers(text)) & name != "row.names"
    replace(text, is_bare, paste(name, text[is_bare]))
  })
  list(
    row = rows, columns = columns - 1L, names = unname(words),
    entries = unname(lapply(job$columns[columns], function(column) entry_text(column[rows])))
  )
}

# The entries of a column as the reader knows them, with NA in the gaps.
entry_text <- function(values) {
  is_labelled <- has_class(values, "haven_labelled")
  plain <- if (is_labelled) stored_values(values) else otherwise(column_numbers(values), values)
  text <- if (is.numeric(plain) && !is.object(plain) && !has_class(values, "integer64")) {
    sprintf(c("%.7g", "%.15g")[1L + (abs(plain) >= 1e6 & !is.na(plain))], as.double(plain))
  } else {
    as.character(if (is_labelled) plain else values)
  }
  if (is_labelled) {
    labels <- attr(values, "labels", exact = TRUE)
    named <- which(plain %in% labels)
    text[named] <- paste0(text[named], " (", names(labels)[match(plain[named], labels)], ")")
  }
  text[is.na(plain)] <- NA
  as.character(shorten(readable(text), longest_entry))
}

# The plan as CSV. The page puts the reader's value and action between the `before` and the `after`
# of each cell that it shows, and adds the `rest`.
report_plan <- function(job, keys, shown, reason, rest) {
  fields <- function(lines, reason) {
    lapply(plan_frame(lines, job, keys, reason), function(column) {
      if (is.numeric(column) && !is.object(column)) {
        csv_numbers(as.double(column))
      } else {
        csv_text(as.character(column))
      }
    })
  }
  joined <- function(fields) do.call(paste, c(unname(fields), sep = ","))
  own <- fields(shown, reason)
  value <- length(keys) + 4L
  others <- fields(rest, with_grounds(character(nrow(rest)), rest))
  list(
    header = jsonlite::unbox(paste(csv_text(c(names(own), "reviewed")), collapse = ",")),
    before = joined(own[seq_len(value - 1L)]), after = joined(own[-seq_len(value + 1L)]),
    rest = joined(others)
  )
}
