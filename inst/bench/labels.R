# Plants wrong labels in whole public tables, and counts the right proposals of the plan.
#   Rscript inst/bench/labels.R [cases.rds]
# The tables are those of whole-tables.R. In each column of 2 to 50 labels, 1% of the cells are
# misspelt, and 1% get the label of another row.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R", "cases.R", "slips.R")) {
  sys.source(file.path(dirname(script), file), bench)
}
bench$describe_run()

# A short word gets only a space or another case, since one slip would make it another word.
misspelt <- function(word) {
  parts <- strsplit(word, "")[[1L]]
  k <- bench$one_of(seq_len(max(length(parts) - 2L, 1L))) + 1L
  slips <- list(parts[-k], append(parts, parts[k], k), replace(parts, k + 0:1, parts[k + 1:0]))
  slips <- if (length(parts) >= 5L) vapply(slips, paste, "", collapse = "")
  bench$one_of(setdiff(c(paste0(word, " "), toupper(word), slips), word))
}

count_case <- function(case, k) {
  set.seed(1000 * bench$seed + k)
  is_label <- function(column) {
    (is.character(column) || is.factor(column)) && !anyNA(column) &&
      length(unique(column)) %in% 2:50
  }
  names <- setdiff(names(Filter(is_label, case$table)), c(case$id, case$time))
  as_text <- function(table) vapply(table[names], as.character, character(nrow(table)))
  given <- truth <- as_text(case$table)
  kind <- sample(3L, length(truth), TRUE, c(0.01, 0.01, 0.98))
  given[kind == 1L] <- vapply(truth[kind == 1L], misspelt, "")
  given[kind == 2L] <- truth[sample.int(nrow(truth)), ][kind == 2L]
  case$table[names] <- given
  inspection <- bench$quietly(cellmcd::inspect_cells(case$table, by = case$id, time = case$time))
  plan <- cellmcd::plan_repairs(inspection)
  plan$action[!is.na(plan$text)] <- "replace"
  repaired <- as_text(bench$quietly(cellmcd::repair_cells(inspection, plan = plan)))
  kind <- factor(replace(kind, given == truth, 3L), 1:3, c("misspelt", "exchanged", "good"))
  table(kind, right = factor(repaired == truth, c(TRUE, FALSE)))
}

counts <- Reduce(`+`, Map(count_case, bench$cases, seq_along(bench$cases)))
bench$show_table(
  "The labels, after all proposals were taken",
  cbind(cells = rowSums(counts), right = counts[, 1L], wrong = counts[, 2L])
)
