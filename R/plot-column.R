# The chart of one column in time, with its intervals, its flags and its findings.

most_panels <- 4L
# A longer series is drawn by the range of each of so many stretches.
most_chart_points <- 2000L
# So many of the values that are drawn at the edge are written beside it.
most_named_values <- 10L
# In the order of `fates`.
fate_symbols <- c(17L, 16L, 1L)

plot_column <- function(x, rows, j, main) {
  job <- with_time_axis(x, judge_table(x, NULL, NULL, silent = TRUE))
  clock <- locate_columns(x, job$columns)[x$model$reading$time$column][1L]
  has_time <- !is.na(clock) && is_axis(job$columns[[clock]])
  at <- (j - 1) * nrow(x$score) + rows
  cells <- new_frame(list(
    x = if (has_time) axis_numbers(job, clock)[rows] else rows, y = x$observed[at],
    lower = x$lower[at], upper = x$upper[at], fate = ifelse(x$flagged[at], fate_of(x, at), NA),
    finding = c(NA, seq_len(nrow(x$findings)))[x$verdicts$finding[match(at, x$verdicts$cell)] + 1L]
  ))
  if (all(is.na(cells$x))) {
    abort("argument", "None of these rows has a time, so there is nothing to draw. Choose others.")
  }
  by <- stats::na.omit(locate_columns(x, job$columns)[match(x[["by"]], x$roles$column)])
  groups <- if (has_time && length(by) > 0L) joint_words(job$columns[by], rows) else ""
  panels <- split(cells, replace(rep_len(groups, length(at)), is.na(cells$x), NA))
  marks <- vapply(panels, function(own) sum(!is.na(own$fate) | !is.na(own$finding + own$y)), 0L)
  shown <- sort(utils::head(order(-marks), most_panels))
  name <- map_labels(colnames(x$score)[j])
  if (length(shown) < length(panels)) {
    main <- otherwise(main, paste(name, "in", most_panels, "of", counted(length(panels), "group")))
  }
  has_panels <- length(shown) > 1L
  old <- graphics::par(c(
    list(mar = c(3.6, 4.1, if (has_panels) 2.6 else 4.1, 1.1)),
    if (has_panels) list(mfrow = grDevices::n2mfrow(length(shown)), oma = c(1.5, 0, 2, 0))
  ))
  on.exit(graphics::par(old))
  for (k in shown) {
    panel <- panels[[k]][order(panels[[k]]$x), ]
    draw_column(panel, x$findings$kind, if (has_time) job$columns[[clock]][1L])
    graphics::title(xlab = if (has_time) job$labels[clock] else "row", ylab = name, line = 2.3)
    graphics::title(map_labels(names(panels)[k]), line = 1.4, font.main = 1L)
  }
  graphics::title(otherwise(main, name), outer = has_panels, line = if (has_panels) 0.6 else 2.7)
  draw_column_key(has_panels)
}

# `kinds` are those of the findings, and `template` is like the times.
draw_column <- function(cells, kinds, template) {
  is_usual <- is.finite(cells$y) & !cells$fate %in% 1L & (is.na(cells$fate) | !is.na(cells$finding))
  held <- c(cells$y[is_usual], cells$lower, cells$upper)
  ends <- range(cells$y, held, finite = TRUE)
  ylim <- range(cell_limits(held, ends[1L], FALSE), cell_limits(held, ends[2L], FALSE))
  beyond <- utils::head(cells[which(cells$y < ylim[1L] | cells$y > ylim[2L]), ], most_named_values)
  inside <- function(y) pmin(pmax(y, ylim[1L]), ylim[2L])
  cells$y <- inside(cells$y)
  is_time <- inherits(template, c("Date", "POSIXt"))
  graphics::plot.default(range(cells$x), ylim, "n", ann = FALSE, xaxt = if (is_time) "n" else "s")
  if (is_time) {
    draw_time_axis(template)
  }
  in_run <- which(kinds[cells$finding] %in% c("run", "stuck"))
  for (own in split(in_run, cells$finding[in_run])) {
    span <- range(cells$x[own])
    edges <- graphics::par("usr")
    graphics::rect(span[1L], edges[3L], span[2L], edges[4L], col = "#FDEBD3", border = "#FDEBD3")
    graphics::mtext(cells$finding[own[1L]], 3L, 0.1, at = mean(span), cex = 0.8)
  }
  stretch <- ceiling(seq_len(nrow(cells)) / ceiling(nrow(cells) / most_chart_points))
  per_stretch <- function(values, summary) vapply(split(values, stretch), summary, 0)
  places <- per_stretch(cells$x, mean)
  graphics::polygon(
    c(places, rev(places)), c(per_stretch(cells$lower, min), rev(per_stretch(cells$upper, max))),
    col = cell_colours[["interval"]], border = cell_colours[["interval"]]
  )
  seen <- which(!is.na(cells$y) & !cells$fate %in% 1L)
  seen <- seen[order(stretch[seen], cells$y[seen])]
  seen <- sort(seen[!duplicated(stretch[seen]) | !duplicated(stretch[seen], fromLast = TRUE)])
  graphics::lines(
    cells$x[seen], cells$y[seen], if (length(seen) > 200L) "l" else "o", pch = 16L, cex = 0.5,
    col = cell_colours[["peer"]]
  )
  flags <- cells[!is.na(cells$fate), ]
  symbols <- fate_symbols[flags$fate]
  graphics::points(flags$x, flags$y, pch = symbols, col = cell_colours[["observed"]])
  if (nrow(beyond) > 0L) {
    graphics::text(beyond$x, inside(beyond$y), in_words(beyond$y), pos = 4L, cex = 0.7, xpd = NA)
  }
  graphics::box()
}

draw_column_key <- function(has_panels) {
  above <- graphics::par("usr")[4L] + graphics::yinch(graphics::par("csi"))
  graphics::legend(
    graphics::grconvertX(0.5, if (has_panels) "ndc" else "npc"),
    if (has_panels) graphics::grconvertY(0, "ndc") else above,
    paste0(c("95% interval", fates), "   "), pch = c(15L, fate_symbols), pt.cex = c(1.8, 1, 1, 1),
    col = cell_colours[c("interval", rep("observed", 3L))], horiz = TRUE, text.width = NA,
    xjust = 0.5, yjust = 0, bty = "n", cex = 0.8, xpd = NA
  )
}
