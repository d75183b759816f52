# The tables and the measures that the benchmarks of cleaning share.

options(cellmcd.threads = 1L, width = 140L)

quietly <- function(code) suppressMessages(suppressWarnings(code))

# `item` is as data() lists it: "name", or "name (file)".
data_set <- function(package, item) {
  home <- new.env()
  quietly(utils::data(list = sub(".*\\((.*)\\)", "\\1", item), package = package, envir = home))
  home[[sub(" .*", "", item)]]
}

is_installed <- function(package) nzchar(system.file(package = package))

# The default inspection and repair of a table, as matrices of these `columns`. A column that is not
# inspected has no flags, and keeps its errors. `repair_with()` repairs it with other arguments.
clean <- function(table, columns, by = NULL, time = NULL) {
  inspection <- quietly(cellmcd::inspect_cells(table, by = by, time = time))
  inspected <- intersect(columns, colnames(inspection$score))
  field <- function(name, blank) {
    cells <- matrix(blank, nrow(table), length(columns), dimnames = list(NULL, columns))
    cells[, inspected] <- inspection[[name]][, inspected]
    replace(cells, is.na(cells), blank)
  }
  repair_with <- function(...) as.matrix(quietly(cellmcd::repair_cells(inspection, ...))[columns])
  list(
    flagged = field("flagged", FALSE), probability = field("probability", 0),
    cause = field("cause", ""), repaired = repair_with(), repair_with = repair_with
  )
}

# How far each cell is from the truth, in its column's mean distances from the median.
distances <- function(values, truth) {
  spread <- function(x) mean(abs(x - stats::median(x, na.rm = TRUE)), na.rm = TRUE)
  abs(values - truth) / apply(truth, 2L, spread)[col(truth)]
}

# The cells that held a value, and now hold another one or none.
is_changed <- function(before, after) !is.na(before) & (is.na(after) | after != before)

f1 <- function(flagged, is_error) 2 * sum(flagged & is_error) / (sum(flagged) + sum(is_error))
