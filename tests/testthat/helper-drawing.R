# The graphics calls that `call` makes, as a list of their arguments named by their routines.
drawn <- function(call) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  force(call)
  entries <- lapply(grDevices::recordPlot()[[1L]], `[[`, 2L)
  routines <- vapply(entries, function(entry) c(entry[[1L]]$name, "")[1L], "")
  stats::setNames(lapply(entries, function(entry) as.list(entry)[-1L]), routines)
}

calls_to <- function(drawing, routine) {
  unname(drawing[names(drawing) == routine])
}

# The coordinates of the points ("p") or of the line ("l") in a colour.
marks <- function(drawing, type, colour) {
  is_wanted <- function(call) call[[2L]] == type && identical(call[[5L]], colour)
  calls <- Filter(is_wanted, calls_to(drawing, "C_plotXY"))
  do.call(rbind, lapply(calls, function(call) cbind(call[[1L]]$x, call[[1L]]$y)))
}

# The straight lines across the plot: `h` and `v`, or intercept `a` and slope `b`.
guides <- function(drawing) {
  part <- function(k) unlist(lapply(calls_to(drawing, "C_abline"), `[[`, k))
  Filter(length, list(a = part(1L), b = part(2L), h = part(3L), v = part(4L)))
}

axis_limits <- function(drawing) {
  unname(calls_to(drawing, "C_plot_window")[[1L]][1:2])
}
