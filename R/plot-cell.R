# The picture of one cell among the rows that make it surprising. plot() draws it, and the page of
# write_report() draws the same from the same data. `job` is from judge_table().

# What to draw the cells in `row` and `column` of the table against. `why` is from reasons_for().
#   kind       "series", "pair" (against numbers), "category" or "alone"
#   predictor  the column of the table for the horizontal axis, or NA
#   peers      up to `most` other rows of the cell's series, category or group
#   group      what these have in common, in words, or NA
cell_views <- function(x, job, row, column, why, most) {
  by <- stats::na.omit(match(x[["by"]], job$labels))
  time <- match(x[["time"]], job$labels)[1L]
  predictor <- match(why$predictor, job$labels)
  predictor[which(predictor == column)] <- NA
  in_time <- !is.na(time) & (why$in_time | predictor %in% c(time, NA)) %in% TRUE
  predictor[in_time] <- time
  for (j in unique(predictor[!is.na(predictor)])) {
    k <- which(predictor == j)
    values <- if (is_axis(job$columns[[j]])) axis_numbers(job, j) else job$columns[[j]]
    predictor[k[is.na(values[row[k]])]] <- NA
  }
  open <- which(is.na(predictor))
  predictor[open] <- closest_columns(job, row[open], column[open])
  in_time[open] <- FALSE
  is_category <- !vapply(job$columns, is_axis, NA) | seq_along(job$columns) %in% by
  kind <- ifelse(is_category[predictor], "category", ifelse(in_time, "series", "pair"))
  kind[is.na(predictor)] <- if (length(by) > 0L) "category" else "alone"
  views <- list(
    kind = unname(as.character(kind)), predictor = predictor,
    peers = rep(list(integer()), length(row)), group = rep(NA_character_, length(row))
  )
  # The cells that share their way of finding peers. 0 stands for the groups of `by`.
  way <- ifelse(kind == "category" & !is.na(predictor), predictor, 0L)
  for (k in split(seq_along(row), list(way, kind == "series"), drop = TRUE)) {
    shared <- if (way[k[1L]] > 0L) way[k[1L]] else by
    is_series <- kind[k[1L]] == "series"
    if (length(shared) > 0L || is_series) {
      views$peers[k] <- find_peers(job, row[k], shared, if (is_series) time, most)
    }
    if (length(shared) > 0L) {
      words <- function(j) paste(job$labels[j], label_text(job$columns[[j]][row[k]]))
      views$group[k] <- do.call(paste, c(lapply(shared, words), sep = ", "))
    }
  }
  views
}

# The `job` with its time as an axis, if that was text or a factor.
with_time_axis <- function(x, job) {
  j <- match(x[["time"]], job$labels)[1L]
  key <- x$model$reading$time$key
  if (!is.na(j) && !is.null(key) && is_text(job$columns[[j]])) {
    values <- clock_values(job$columns[[j]], key)
    job$columns[[j]] <- switch(key$kind,
      time = .POSIXct(values, "UTC"), date = .Date(values), values
    )
  }
  job
}

is_axis <- function(column) {
  inherits(column, c("Date", "POSIXt", "difftime")) || !is.null(column_numbers(column))
}

# A column of the table as numbers, with NA in its gaps. Times are in seconds, and dates in days.
axis_numbers <- function(job, j) {
  column <- job$columns[[j]]
  numbers <- as.double(otherwise(any_numbers(column), column))
  k <- match(j, job$found)
  replace(numbers, if (is.na(k)) !is.finite(numbers) else is.na(job$cells$observed[, k]), NA)
}

# Whether the cells of the column `j` of the table are flagged in these `rows`.
has_flag <- function(job, j, rows) {
  k <- match(j, job$found)
  if (is.na(k)) logical(length(rows)) else job$cells$flagged[rows, k] %in% TRUE
}

# Up to `most` rows, from all parts of the table and out of step with any cycle in it.
spread_rows <- function(count, most) {
  if (count <= most) {
    return(seq_len(count))
  }
  sort(unique(1 + floor(count * (seq_len(most) * (sqrt(5) - 1) / 2) %% 1)))
}

# A weaker rank correlation than this shows nothing, and so many rows are enough to find one.
least_drawn_correlation <- 0.3
most_correlated_rows <- 500L
# For the cells of many columns, only so many pairs of columns are tried, the nearest first.
most_correlated_pairs <- 5000L

# Where the inspection names no predictor: the most correlated column with a sound cell in the row.
closest_columns <- function(job, row, column) {
  closest <- rep(NA_integer_, length(row))
  if (length(row) == 0L) {
    return(closest)
  }
  cells <- job$cells
  rows <- spread_rows(nrow(cells$observed), most_correlated_rows)
  ranks <- cells$observed[rows, , drop = FALSE]
  ranks[] <- apply(ranks, 2L, rank, na.last = "keep")
  asked <- split(seq_along(row), match(column, job$found))
  for (open in asked) {
    own <- match(column[open[1L]], job$found)
    near <- order(abs(seq_along(job$found) - own))
    near <- sort(utils::head(near, max(most_correlated_pairs / length(asked), 10L)))
    strength <- abs(suppressWarnings(stats::cor(ranks[, own], ranks[, near], "pairwise")))
    strong <- which(strength > least_drawn_correlation & near != own)
    for (k in near[strong[order(-strength[strong])]]) {
      is_sound <- !is.na(cells$observed[row[open], k]) & !cells$flagged[row[open], k] %in% TRUE
      closest[open[is_sound]] <- job$found[k]
      open <- open[!is_sound]
    }
  }
  closest
}

# For each `row`, others that agree with it in the columns `shared`. With a `time`, they are the
# nearest, in their order.
find_peers <- function(job, row, shared, time, most) {
  count <- nrow(job$table)
  group <- rep(1L, count)
  for (column in job$columns[shared]) {
    column <- if (is.list(column)) as.character(column) else stored_values(column)
    pairs <- (group - 1) * count + match(column, column)
    group <- match(pairs, pairs)
  }
  if (is.null(time)) {
    members <- split(seq_len(count), match(group, group[row]))
    members <- lapply(members, function(rows) rows[spread_rows(length(rows), most)])
    return(unname(Map(setdiff, members[as.character(match(group[row], group[row]))], row)))
  }
  sorted <- order(group, axis_numbers(job, time), na.last = NA)
  lapply(match(row, sorted), function(place) {
    near <- sorted[max(place - most, 1L):min(place + most, length(sorted))]
    near <- near[group[near] == group[sorted[place]]]
    distance <- abs(seq_along(near) - match(sorted[place], near))
    near[sort(utils::head(order(distance)[-1L], most))]
  })
}

# A column whose top twentieth lies this many times farther from the median than its bottom
# twentieth is drawn on a logarithmic axis, if it is positive and spans a factor of ten.
least_log_skew <- 3

is_log_axis <- function(values) {
  if (!isTRUE(all(values > 0, na.rm = TRUE)) || all(is.na(values))) {
    return(FALSE)
  }
  q <- stats::quantile(values, c(0.05, 0.5, 0.95), na.rm = TRUE, names = FALSE)
  q[3L] - q[2L] > least_log_skew * (q[2L] - q[1L]) && diff(log10(range(values, na.rm = TRUE))) > 1
}

most_cloud_rows <- 5000L
most_drawn_peers <- 80L
# A value is drawn at the edge if it lies more than this many times the others' range beyond them.
farthest_drawn <- 2
cell_colours <- c(
  cloud = "#7B879480", peer = "#33414F", observed = "#C2410C", proposal = "#1D5FA8",
  interval = "#BBD6F0"
)

plot_cell <- function(x, row, j, label, main) {
  job <- judge_table(x, NULL, NULL, silent = TRUE)
  at <- (j - 1) * nrow(x$score) + row
  why <- reasons_for(x, x, at, job$table)
  drawn <- with_time_axis(x, job)
  view <- lapply(cell_views(x, drawn, row, job$found[j], why, most_drawn_peers), `[[`, 1L)
  marks <- c(observed = x$observed[at], lower = x$lower[at], upper = x$upper[at], proposal = NA)
  if (is.na(x$observed[at]) || at %in% c(which(x$flagged), original_flags(x))) {
    lines <- decide_cells(x, job, list(what = c("flagged", "missing"), threshold = 0))
    marks[["proposal"]] <- lines$value[match(at, lines$at)]
  } else {
    why$reason <- "This cell is not flagged."
  }
  name <- job$labels[job$found[j]]
  scene <- c(cell_scene(drawn, row, job$found[j], view), list(
    marks = marks, name = name, note = why$reason,
    title = paste0(map_labels(name), if (label == row) " in row " else " of ", map_labels(label))
  ))
  draw_cell(scene, view, main)
}

# The points of the picture: `x`, `y` and whether each `is_flagged`, for the `cloud` of all rows,
# the `peers` and the cell's `own` row.
cell_scene <- function(job, row, column, view) {
  y <- axis_numbers(job, column)
  has_axis <- view$kind %in% c("series", "pair")
  x <- if (has_axis) axis_numbers(job, view$predictor)
  points <- function(rows, strip) {
    # Points in a strip are spread out sideways, each always by the same amount.
    aside <- 0.5 * ((rows * (sqrt(5) - 1) / 2) %% 1 - 0.5)
    is_flagged <- has_flag(job, column, rows)
    if (view$kind == "pair") {
      is_flagged <- is_flagged | has_flag(job, view$predictor, rows)
    }
    list(x = if (has_axis) x[rows] else strip + aside, y = y[rows], is_flagged = is_flagged)
  }
  cloud <- if (view$kind != "series") setdiff(spread_rows(length(y), most_cloud_rows), row)
  cloud <- points(as.integer(cloud), 1)
  strip <- if (view$kind == "category") 2 else 1
  list(
    cloud = lapply(cloud, `[`, !cloud$is_flagged), peers = points(view$peers, strip),
    own = if (has_axis) x[row] else strip, strips = c("all rows", view$group)[seq_len(strip)],
    predictor = if (has_axis) job$labels[view$predictor],
    template = if (has_axis) job$columns[[view$predictor]][row]
  )
}

# The limits hold the `values`, and also `observed` if it is near enough.
cell_limits <- function(values, observed, is_log) {
  onto <- if (is_log) function(values) log(values[values > 0]) else identity
  limits <- range(onto(values), finite = TRUE)
  span <- if (diff(limits) > 0) diff(limits) else max(abs(limits) / 10, 1)
  place <- c(onto(observed), -Inf)[1L]
  is_near <- is.na(observed) || abs(place - mean(limits)) <= (farthest_drawn + 0.5) * span
  edge <- if (is_near) place else mean(limits) + sign(place - mean(limits)) * 0.75 * span
  limits <- range(limits, edge, finite = TRUE)
  if (is_log) exp(limits) else limits
}

draw_cell <- function(scene, view, main) {
  marks <- scene$marks
  sound <- lapply(scene$peers, `[`, !scene$peers$is_flagged)
  is_time <- inherits(scene$template, c("Date", "POSIXt"))
  is_log <- c(
    x = view$kind == "pair" && !is_time && is_log_axis(c(scene$cloud$x, sound$x, scene$own)),
    y = is_log_axis(c(scene$cloud$y, sound$y, marks[-1L]))
  )
  ylim <- cell_limits(c(scene$cloud$y, sound$y, marks[-1L]), marks[["observed"]], is_log[["y"]])
  xlim <- if (is.null(scene$predictor)) {
    c(0.5, length(scene$strips) + 0.5)
  } else {
    peers <- if (view$kind == "series") scene$peers else sound
    range(scene$cloud$x, peers$x, scene$own, finite = TRUE)
  }
  notes <- wrap_to_width(scene$note[nzchar(scene$note)], graphics::par("pin")[1L], note_size)
  old <- graphics::par(mar = pmax(graphics::par("mar"), c(5.1, 0, 2.4 + length(notes), 0)))
  old_options <- options(scipen = max(getOption("scipen"), 4))
  on.exit({
    graphics::par(old)
    options(old_options)
  })
  graphics::plot.default(
    NA, NA, xlim = xlim, ylim = ylim, ann = FALSE, log = paste(names(which(is_log)), collapse = ""),
    xaxt = if (is_time || is.null(scene$predictor)) "n" else "s"
  )
  draw_cell_axis(scene, is_time)
  draw_heading(scene, main, 1.1)
  graphics::title(xlab = scene$predictor, ylab = scene$name, line = 2.3)
  graphics::segments(
    scene$own, marks[["lower"]], y1 = marks[["upper"]], col = cell_colours[["interval"]], lwd = 20,
    lend = "butt"
  )
  graphics::points(scene$cloud, pch = 16, cex = 0.7, col = cell_colours[["cloud"]])
  if (view$kind == "series") {
    graphics::lines(lapply(sound, `[`, !is.na(sound$y)), col = "grey60")
  }
  graphics::points(
    scene$peers$x, scene$peers$y, pch = ifelse(scene$peers$is_flagged, 1L, 16L), cex = 0.8,
    col = cell_colours[ifelse(scene$peers$is_flagged, "observed", "peer")]
  )
  draw_cell_marks(scene, view, min(max(marks[["observed"]], ylim[1L]), ylim[2L]))
}

draw_cell_axis <- function(scene, is_time) {
  if (is.null(scene$predictor)) {
    graphics::axis(1L, seq_along(scene$strips), map_labels(scene$strips), tick = FALSE)
  } else if (is_time) {
    draw_time_axis(scene$template)
  }
}

# For dates or times like the `template`.
draw_time_axis <- function(template) {
  range <- graphics::par("usr")[1:2]
  zone <- attr(template, "tzone")[1L]
  ticks <- pretty(if (inherits(template, "Date")) .Date(range) else .POSIXct(range, zone))
  graphics::axis(1L, as.double(ticks), attr(ticks, "labels"))
}

# The cell, its proposal, and the key under the plot. `y` is where the observed value is drawn.
draw_cell_marks <- function(scene, view, y) {
  marks <- scene$marks
  beyond <- marks[["observed"]] - y
  is_beyond <- isTRUE(abs(beyond) > 1e-9 * abs(y))
  symbol <- if (!is_beyond) 21L else if (beyond > 0) 24L else 25L
  colours <- unname(cell_colours[c("observed", "proposal", "interval", "peer")])
  graphics::segments(scene$own, y, y1 = marks[["proposal"]], col = colours[1L], lty = "dotted")
  graphics::points(
    rep(scene$own, 2L), c(y, marks[["proposal"]]), pch = c(symbol, 23L), bg = colours[1:2],
    col = "white", cex = 1.8
  )
  number <- function(name) format(marks[[name]], digits = 6L)
  words <- c(
    paste0("observed ", number("observed"), if (is_beyond) " (off scale)"),
    paste("proposed", number("proposal")), "95% interval", map_labels(view$group)
  )
  words <- paste0(words, "   ")
  shown <- c(!is.na(marks[c("observed", "proposal")]), TRUE, !is.na(view$group))
  room <- graphics::par("fin")[1L] / sum(graphics::strwidth(words[shown], "inches") + 0.35)
  graphics::legend(
    graphics::grconvertX(0.5, "nfc"), graphics::grconvertY(0, "nfc"), words[shown],
    pch = c(symbol, 23L, 22L, 21L)[shown], pt.bg = colours[shown], col = colours[shown],
    pt.cex = c(1.3, 1.3, 1.8, 0.8)[shown], horiz = TRUE, text.width = NA, xjust = 0.5, yjust = 0,
    bty = "n", cex = min(room, 0.8), xpd = NA
  )
}
