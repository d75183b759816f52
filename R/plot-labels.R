# The text of a plot: titles, notes, and the names on its axes. Lengths are in inches.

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

# A long name loses its middle, since names often differ only at their ends.
map_labels <- function(labels, most = longest_label) {
  shown_names(replace(labels, is.na(labels), "NA"), most)
}

has_text <- function(label) {
  is.language(label) || any(!is.na(label) & label != "")
}

# Of `count` names on an axis, those to write if each needs the room of `step`.
every_so_many <- function(count, step) {
  which((seq_len(count) - 1L) %% round_count(step) == 0L)
}

# The first round number that is at least `least`.
round_count <- function(least) {
  sizes <- ceiling(c(1, 2, 2.5, 5, 10) * 10^floor(log10(max(least, 1))))
  as.integer(sizes[sizes >= least][1L])
}
