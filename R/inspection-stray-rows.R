# Rows of an inspected table that are no cases.

# A line of totals would be flagged and repaired like any other row, and a first row that was taken
# for the header would not be inspected at all. `findings` are those of read_table().
warn_of_stray_rows <- function(cells, findings) {
  findings <- join_findings(
    if (!is.null(findings)) lapply(findings, `[`, findings$kind == "no_header"),
    total_findings(cells)
  )
  if (length(findings$kind) > 0L) {
    warn("stray_row", paste(finding_lines(findings), collapse = " "))
  }
}

# A first or last row that is flagged in at least two columns, and holds their sums.
total_findings <- function(cells) {
  count <- nrow(cells$observed)
  for (row in unique(c(count - 0:2, 1L))) {
    is_total <- function(j) {
      total <- cells$observed[row, j]
      abs(sum(cells$observed[-row, j], na.rm = TRUE) - total) <= 1e-3 * abs(total)
    }
    columns <- Filter(is_total, which(cells$flagged[row, ]))
    if (length(columns) >= 2L) {
      return(new_findings("total", colnames(cells$observed)[columns], 1L, value = as.double(row)))
    }
  }
}
