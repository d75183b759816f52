# Errors that really happened, and that the owners of the data later corrected or deleted.
#   Rscript inst/bench/real-errors.R [cases.rds]
# The file holds a named list of cases. Each has its `table`, a logical matrix of the `wrong` cells,
# a matrix of the `truth` if that is known, and any `id` and `time`. Without it, three tables of
# other packages are used, if these are installed. The last two figures count the cells that are
# changed if all findings are accepted, and the others are those of the default repair.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R")) sys.source(file.path(dirname(script), file), bench)
bench$describe_run()

corrected_case <- function(table, corrected) {
  columns <- names(Filter(is.numeric, table))
  truth <- as.matrix(corrected[columns])
  list(table = table, truth = truth, wrong = bench$is_changed(as.matrix(table[columns]), truth))
}

known_cases <- list(
  # Row 12 has its weight and its height swapped.
  carData = function() {
    table <- corrected <- bench$data_set("carData", "Davis")
    corrected[12L, c("weight", "height")] <- table[12L, c("height", "weight")]
    list(Davis = corrected_case(table, corrected))
  },
  # The record of Knock Hill is an hour too long.
  MASS = function() {
    table <- corrected <- bench$data_set("MASS", "hills")
    corrected["Knock Hill", "time"] <- table["Knock Hill", "time"] - 60
    list(hills = corrected_case(table, corrected))
  },
  # A later version of the table has the corrected house values.
  mlbench = function() {
    table <- corrected <- bench$data_set("mlbench", "BostonHousing")
    corrected$medv <- bench$data_set("mlbench", "BostonHousing2")$cmedv
    list(BostonHousing = corrected_case(table, corrected))
  }
)

cases <- if (length(commandArgs(TRUE)) > 0L) {
  readRDS(commandArgs(TRUE)[1L])
} else {
  installed <- known_cases[vapply(names(known_cases), bench$is_installed, NA)]
  do.call(c, lapply(unname(installed), function(read) read()))
}

results <- vapply(cases, FUN.VALUE = numeric(9L), function(case) {
  given <- as.matrix(case$table[colnames(case$wrong)])
  result <- bench$clean(case$table, colnames(case$wrong), case$id, case$time)
  changed <- bench$is_changed(given, result$repaired)
  accepted <- bench$is_changed(given, result$repair_with(accept = TRUE))
  error <- function(values) sum(bench$distances(values, case$truth)[!is.na(given)], na.rm = TRUE)
  c(
    cells = sum(!is.na(given)), wrong = sum(case$wrong),
    "wrong flagged" = sum(result$flagged & case$wrong),
    "good flagged" = sum(result$flagged & !case$wrong),
    "wrong changed" = sum(changed & case$wrong), "good changed" = sum(changed & !case$wrong),
    "error left" = if (is.null(case$truth)) NA else error(result$repaired) / error(given),
    "wrong, all accepted" = sum(accepted & case$wrong),
    "good, all accepted" = sum(accepted & !case$wrong)
  )
})
print(round(t(results), 2L))
