# Runs the R tests on the installed package, or those whose file names match the argument.
filter <- if (length(commandArgs(TRUE)) > 0L) commandArgs(TRUE)[1L]
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = filter,
  package = "cellmcd", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
failed <- results$failed > 0L | results$error | results$warning > 0L
skipped <- results$skipped & !failed
# A file that is skipped whole leaves no result.
files <- testthat::find_test_scripts("tests/testthat", filter)
unseen <- as.character(unlist(lapply(files[!basename(files) %in% results$file], readLines)))
cat(sprintf(
  "test result: R: %d passed; %d failed; %d skipped\n",
  sum(!failed & !skipped), sum(failed), sum(skipped, startsWith(unseen, "test_that("))
))
quit(status = as.integer(any(failed)))
