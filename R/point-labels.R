# Writes names beside points, each on the side where it hides the least. Lengths are in inches.

# Beyond so many labels, looking for room is slow and finds none.
most_placed_labels <- 100L
# What it costs to cover another label or to leave the plot, where covering a point costs 1.
clash_cost <- 1000
# The sides of text(): right, left, above, below.
label_sides <- c(4L, 2L, 3L, 1L)
label_offset <- 0.35

label_points <- function(x, y, names, cex, obstacles) {
  sides <- rep(label_sides[1L], length(x))
  placed <- which(is.finite(x + y))
  if (length(placed) %in% seq_len(most_placed_labels)) {
    sides[placed] <- best_sides(
      in_inches(x[placed], y[placed]), names[placed], cex,
      in_inches(obstacles[, 1L], obstacles[, 2L])
    )
  }
  graphics::text(x, y, names, pos = sides, offset = label_offset, cex = cex, xpd = NA)
}

in_inches <- function(x, y) {
  cbind(graphics::grconvertX(x, to = "inches"), graphics::grconvertY(y, to = "inches"))
}

# A box has the columns left, right, bottom and top.
overlap <- function(box, boxes) {
  boxes[, 1L] < box[2L] & boxes[, 2L] > box[1L] & boxes[, 3L] < box[4L] & boxes[, 4L] > box[3L]
}

candidate_boxes <- function(point, name, cex) {
  half <- c(graphics::strwidth(name, "in", cex), 1.4 * graphics::strheight("M", "in", cex)) / 2
  reach <- half + label_offset * graphics::par("csi")
  x <- point[1L] + c(1, -1, 0, 0) * reach[1L]
  y <- point[2L] + c(0, 0, 1, -1) * reach[2L]
  cbind(x - half[1L], x + half[1L], y - half[2L], y + half[2L])
}

best_sides <- function(points, names, cex, obstacles) {
  frame <- in_inches(graphics::par("usr")[1:2], graphics::par("usr")[3:4])
  dots <- obstacles[, c(1L, 1L, 2L, 2L), drop = FALSE]
  candidates <- lapply(seq_along(names), function(i) candidate_boxes(points[i, ], names[i], cex))
  fixed_costs <- lapply(candidates, apply, 1L, function(box) {
    beyond <- sum(pmax(0, c(1, -1, 1, -1) * (c(frame) - box)))
    sum(overlap(box, dots), na.rm = TRUE) + clash_cost * ((beyond > 0) + beyond)
  })
  choices <- integer(length(names))
  taken <- matrix(NA_real_, length(names), 4L)
  # Later rounds let a label make way for those that came after it.
  for (i in rep(seq_along(names), 3L)) {
    clashes <- apply(candidates[[i]], 1L, function(box) sum(overlap(box, taken)[-i], na.rm = TRUE))
    choices[i] <- which.min(fixed_costs[[i]] + clash_cost * clashes)
    taken[i, ] <- candidates[[i]][choices[i], ]
  }
  label_sides[choices]
}
