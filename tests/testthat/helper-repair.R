# The table with the `values` in the cells that are TRUE in `chosen`. Both matrices have the used
# columns and the units of `layout`.
replace_cells <- function(table, layout, chosen, values) {
  columns <- cellmcd:::flat_columns(cellmcd:::as_rows(table))
  job <- list(columns = columns, found = cellmcd:::find_matrix_columns(layout, columns))
  place <- which(matrix(chosen, ncol = length(job$found)), arr.ind = TRUE)
  x <- list(input = list(layout = layout))
  values <- cellmcd:::in_table_units(values[chosen], place[, 2L], x, job)
  cellmcd:::write_cells(table, place[, 1L], job$found[place[, 2L]], values)
}

quiet_repair <- function(...) {
  cellmcd::repair_cells(..., silent = TRUE)
}

with_gaps <- c("flagged", "missing")

filled_repair <- function(...) {
  quiet_repair(..., what = with_gaps)
}

# The inspection with every flag cleared but that of this row and column.
with_flags <- function(inspection, cell) {
  inspection$flagged[] <- FALSE
  inspection$flagged[cell[1], cell[2]] <- TRUE
  inspection
}

# Until the calling test ends, the cells `at` have these probabilities, and other flagged ones 1.
local_probabilities <- function(probabilities, at, frame = parent.frame()) {
  original <- cellmcd:::proposals_for
  local_replacement("proposals_for", frame = frame, function(x, cells, asked) { # nolint
    proposals <- original(x, cells, asked)
    proposals$probability[!is.na(proposals$probability)] <- 1
    proposals$probability[match(at, asked)] <- probabilities
    proposals
  })
}

# A table in which `total` is `a + b`, except in row 7.
summed_table <- function() {
  data <- round(skewed_table(120)) # nolint: object_usage_linter.
  data$total <- data$a + data$b + 3 * (1:120 == 7)
  data
}

# A table with keys, two errors, two gaps, a code and an empty row.
review_table <- function() {
  data <- round(skewed_table(120), 2) # nolint: object_usage_linter.
  names(data)[3] <- "Net weight"
  data$a[20] <- 12345
  data$d[c(3, 9, 11)] <- c(NA, Inf, -99)
  data[30, ] <- NA
  cbind(id = sprintf("P%03d", 1:120), data, day = as.Date("2020-01-01") + (1:120)^2 %% 31)
}
