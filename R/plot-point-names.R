# Names beside points, none over another. Lengths are in inches. A box has the columns x0, y0, x1
# and y1 of two opposite corners, and a line those of its ends.

# A page has no room for more names than this, and looking for it is slow.
most_named_points <- 200L
# The places that are tried for a name. The gap is in heights of a letter, and beyond the first a
# line leads to the point. Right, left, above and below come first, and so win a tie.
name_places <- expand.grid(
  angle = pi / 8 * c(0, 8, 4, 12, 2, 14, 6, 10, seq(1, 15, by = 2)),
  gap = c(0.4, 1.8, 3, 4.5, 6.5, 9, 12, 16, 21)
)
# Covering an ordinary point costs 4 and a letter's height of gap costs 1, so that a name moves a
# little to clear a few points, and far to clear a cloud, a line or a point with a name.
name_costs <- c(point = 4, crossing = 15, named_point = 100)
name_line_colour <- "grey45"

# Writes the names on a base plot, away from the `obstacles` and outside the corners of its `key`.
label_points <- function(points, names, cex, obstacles, key = NULL) {
  convert <- function(at, from = "user", to = "inches") {
    cbind(graphics::grconvertX(at[, 1L], from, to), graphics::grconvertY(at[, 2L], from, to))
  }
  placed <- place_names(
    convert(points), names, function(names) graphics::strwidth(names, "inches", cex),
    graphics::strheight("M", "inches", cex), convert(obstacles),
    c(t(convert(cbind(0:1, 0:1), "npc"))), if (!is.null(key)) c(t(convert(key)))
  )
  if (length(placed$names) > 0L) {
    at <- lapply(placed[c("from", "to", "centres")], convert, "inches", "user")
    graphics::segments(
      at$from[, 1L], at$from[, 2L], at$to[, 1L], at$to[, 2L], col = name_line_colour, lwd = 0.6
    )
    graphics::text(at$centres, placed$names, cex = cex)
  }
}

# The `names` that found room in the `frame`, their `centres`, and the ends of their lines or NA.
place_names <- function(points, names, width_of, height, obstacles, frame, key = NULL) {
  wanted <- which(overlaps(cbind(points, points), rbind(frame)) & !is.na(names) & nzchar(names))
  tried <- utils::head(wanted, most_named_points)
  dots <- cbind(points, points)[tried, , drop = FALSE]
  # The points in a square of a letter's height count as one.
  obstacles <- obstacles[!duplicated(round(obstacles / height) %*% c(1, 1e6)), , drop = FALSE]
  key <- matrix(as.double(key), ncol = 4L)
  count <- function(matrix) rowSums(matrix, na.rm = TRUE)
  choices <- lapply(seq_along(tried), function(i) {
    places <- places_around(dots[i, 1:2], width_of(names[tried[i]]), height)
    is_outside <- colSums(c(1, 1, -1, -1) * (t(places$boxes) - frame) < 0) > 0L
    places$cost <- name_places$gap +
      name_costs[["point"]] * count(overlaps(places$boxes, cbind(obstacles, obstacles))) +
      name_costs[["named_point"]] * count(overlaps(places$boxes, dots[-i, , drop = FALSE]))
    places$cost[is_outside | count(overlaps(places$boxes, key)) > 0] <- NA
    places
  })
  boxes <- lines <- matrix(NA_real_, length(tried), 4L)
  # The second round lets a name make way for the lines of later ones.
  for (i in rep(seq_along(tried), 2L)) {
    places <- choices[[i]]
    others <- setdiff(which(!is.na(boxes[, 1L])), i)
    taken <- boxes[others, , drop = FALSE]
    crossings <- count(crosses(places$lines, taken)) +
      count(t(crosses(lines[others, , drop = FALSE], places$boxes)))
    cost <- places$cost + name_costs[["crossing"]] * crossings
    best <- which.min(replace(cost, count(overlaps(places$boxes, taken)) > 0, NA))[1L]
    boxes[i, ] <- places$boxes[best, ]
    lines[i, ] <- places$lines[best, ]
  }
  kept <- which(!is.na(boxes[, 1L]))
  if (length(kept) < length(wanted)) {
    inform(
      "names", "There is room for ", big(length(kept)), " of the ",
      counted(length(wanted), "name"), ". For more, enlarge the figure or lower `cex.txt`."
    )
  }
  end <- function(of, k) of[kept, k + 0:1, drop = FALSE]
  centres <- (end(boxes, 1L) + end(boxes, 3L)) / 2
  list(names = names[tried[kept]], centres = centres, from = end(lines, 1L), to = end(lines, 3L))
}

# The `boxes` of a name in all its places, with a margin around the text, and the `lines` to them.
places_around <- function(point, width, height) {
  gap <- name_places$gap
  towards <- round(cbind(cos(name_places$angle), sin(name_places$angle)), 6L)
  along <- function(distance) towards * distance * height + rep(point, each = length(gap))
  half <- rep(c(width + height, 1.6 * height) / 2, each = length(gap))
  centres <- along(gap) + half * sign(towards)
  lines <- cbind(along(0.4), along(gap + 0.3))
  list(boxes = cbind(centres - half, centres + half), lines = lines + ifelse(gap > gap[1L], 0, NA))
}

# A matrix with a row for each of the `boxes`, and a column for each of the `others`.
overlaps <- function(boxes, others) {
  before <- function(k) outer(boxes[, k], others[, k + 2L], "<=")
  after <- function(k) outer(boxes[, k + 2L], others[, k], ">=")
  before(1L) & after(1L) & before(2L) & after(2L)
}

# A line crosses a box unless they lie apart along an axis, or along the normal of the line.
crosses <- function(lines, boxes) {
  half <- function(b, k) (b[, k + 2L] - b[, k]) / 2
  apart <- function(k) outer(lines[, k] + half(lines, k), boxes[, k] + half(boxes, k), "-")
  meet <- function(k) abs(apart(k)) < outer(abs(half(lines, k)), half(boxes, k), "+")
  reach <- abs(half(lines, 2L)) %o% half(boxes, 1L) + abs(half(lines, 1L)) %o% half(boxes, 2L)
  meet(1L) & meet(2L) & abs(apart(1L) * half(lines, 2L) - apart(2L) * half(lines, 1L)) < reach
}
