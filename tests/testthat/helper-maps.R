# The tiles of a drawn cell map, column by column, with the names of their shades.
drawn_tiles <- function(drawing) {
  call <- calls_to(drawing, "C_rect")[[1L]]
  tiles <- data.frame(
    x = round((call[[1L]] + call[[3L]]) / 2), y = round((call[[2L]] + call[[4L]]) / 2),
    width = call[[3L]] - call[[1L]], height = call[[4L]] - call[[2L]], colour = call$col,
    shade = names(cellmcd:::shade_colours)[match(call$col, cellmcd:::shade_colours)]
  )
  tiles[order(tiles$x, tiles$y), ]
}

# The names of the columns and of the rows.
axis_names <- function(drawing) {
  lapply(Filter(function(call) call[[2L]] != 3L, calls_to(drawing, "C_mtext")), `[[`, 1L)
}

drawn_title <- function(drawing) {
  calls_to(drawing, "C_title")[[1L]][[1L]]
}

drawn_notes <- function(drawing) {
  notes <- Filter(function(call) call[[2L]] == 3L, calls_to(drawing, "C_mtext"))
  paste(unlist(lapply(notes, `[[`, 1L)), collapse = " ")
}

drawn_text <- function(drawing) {
  unlist(lapply(calls_to(drawing, "C_text"), `[[`, 2L))
}
