drawn_tables <- function(x, m = 3, ..., seed = 1) {
  withr::with_seed(seed, cellmcd::draw_tables(x, m, ..., silent = TRUE))
}

# What each of the `tables` holds in these cells, with a column for each table.
cells_in <- function(tables, rows, column) {
  sapply(tables, function(table) as.vector(table[[column]][rows]))
}

tables_for <- function(data, m = 3, ...) {
  drawn_tables(suppressWarnings(cellmcd::inspect_cells(data, ...)), m)
}
