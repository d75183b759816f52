# Puts more tables through the installed package than the tests do, and lists the faults.
#   Rscript scripts/try-tables.R mlbench modeldata 1:5000
# An argument is a package, whose tables are taken whole, or a range of seeds for awkward tables.
helpers <- new.env()
sys.source("tests/testthat/helper-any-table.R", helpers)

faults <- 0L
for (argument in commandArgs(TRUE)) {
  tables <- if (grepl("^[0-9]+:[0-9]+$", argument)) {
    ends <- as.integer(strsplit(argument, ":")[[1L]])
    helpers$awkward_tables(ends[1L]:ends[2L])
  } else {
    helpers$tables_of(argument)
  }
  lines <- helpers$faults_among(tables)
  writeLines(lines)
  cat(argument, ": ", length(tables), " tables, ", length(lines), " faults\n", sep = "")
  faults <- faults + length(lines)
}
quit(status = as.integer(faults > 0L))
