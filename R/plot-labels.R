# The text of a plot: titles, notes, and names beside points. Lengths are in inches.

note_size <- 0.75

# A title of the user's own replaces the note too.
draw_heading <- function(scene, main, size) {
  notes <- if (is.null(main)) wrap_to_width(scene$note, graphics::par("pin")[1L], note_size)
  line <- max(1, 0.5 + note_size * length(notes))
  graphics::title(main = otherwise(main, scene$title), line = line, cex.main = size)
  draw_notes(notes)
}

wrap_to_width <- function(text, width, size) {
  as.character(unlist(lapply(text, function(note) {
    strwrap(note, 0.95 * nchar(note) * width / graphics::strwidth(note, "inches", size))
  })))
}

# Small lines of text just above the plot.
draw_notes <- function(notes, at = NA) {
  if (length(notes) > 0L) {
    graphics::mtext(
      notes, 3L, line = 0.25 + note_size * (length(notes) - seq_along(notes)), at = at,
      cex = note_size * graphics::par("cex"), col = "grey25"
    )
  }
}

longest_label <- 28L

map_labels <- function(labels) {
  as.character(shorten(readable(replace(labels, is.na(labels), "NA")), longest_label))
}

# Beyond so many labels, looking for room is slow and finds none.
most_placed_labels <- 100L
# What it costs to cover another label or to leave the plot, where covering a point costs 1.
clash_cost <- 1000
# Right, left, above, below, and then the corners.
label_directions <- cbind(c(1, -1, 0, 0, 1, 1, -1, -1), c(0, 0, 1, -1, 1, -1, 1, -1))
# The room around a point, in lines of text.
point_room <- 0.3

# Writes each name where it hides the least.
label_points <- function(x, y, names, cex, obstacles) {
  if (length(x) > most_placed_labels) {
    return(graphics::text(x, y, names, pos = 4L, cex = cex, xpd = NA))
  }
  placed <- which(is.finite(x + y) & !is.na(names) & nzchar(names))
  points <- in_inches(x[placed], y[placed])
  candidates <- lapply(seq_along(placed), function(i) {
    candidate_boxes(points[i, ], names[placed[i]], cex)
  })
  boxes <- best_boxes(candidates, in_inches(obstacles[, 1L], obstacles[, 2L]))
  for (i in seq_along(placed)) {
    low <- boxes[i, c(1L, 3L)]
    within <- (points[i, ] - low) / (boxes[i, c(2L, 4L)] - low)
    graphics::text(x[placed[i]], y[placed[i]], names[placed[i]], adj = within, cex = cex, xpd = NA)
  }
}

in_inches <- function(x, y, from = "user") {
  cbind(graphics::grconvertX(x, from, "inches"), graphics::grconvertY(y, from, "inches"))
}

# A box has the columns left, right, bottom and top.
boxes_around <- function(centres, half) {
  centres[, c(1L, 1L, 2L, 2L), drop = FALSE] +
    rep(c(-1, 1, -1, 1) * rep(half, each = 2L), each = nrow(centres))
}

overlap <- function(box, boxes, margin) {
  box <- box + c(-1, 1, -1, 1) * margin
  boxes[, 1L] < box[2L] & boxes[, 2L] > box[1L] & boxes[, 3L] < box[4L] & boxes[, 4L] > box[3L]
}

candidate_boxes <- function(point, name, cex) {
  half <- c(graphics::strwidth(name, "in", cex), graphics::strheight("M", "in", cex)) / 2
  room <- point_room * graphics::par("csi")
  # At a corner the name overhangs its point a little.
  is_corner <- rowSums(label_directions != 0) == 2L
  reach <- cbind(half[1L] + ifelse(is_corner, -room, room), half[2L] + 1.3 * room)
  boxes_around(label_directions * reach + rep(point, each = nrow(reach)), half)
}

best_boxes <- function(candidates, obstacles) {
  frame <- in_inches(0:1, 0:1, "npc")
  dots <- boxes_around(obstacles, c(0, 0))
  margin <- 0.8 * point_room * graphics::par("csi")
  fixed_costs <- lapply(candidates, apply, 1L, function(box) {
    beyond <- sum(pmax(0, c(1, -1, 1, -1) * (c(frame) - box)))
    covered <- min(sum(overlap(box, dots, margin), na.rm = TRUE), clash_cost / 2)
    covered + clash_cost * ((beyond > 0) + beyond)
  })
  taken <- matrix(NA_real_, length(candidates), 4L)
  # Later rounds let a label make way for those that came after it.
  for (i in rep(seq_along(candidates), 3L)) {
    count_clashes <- function(box) sum(overlap(box, taken, margin)[-i], na.rm = TRUE)
    costs <- fixed_costs[[i]] + clash_cost * apply(candidates[[i]], 1L, count_clashes)
    taken[i, ] <- candidates[[i]][which.min(costs), ]
  }
  taken
}
