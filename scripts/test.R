# Runs the R tests on the installed package, or those whose file names match the argument.
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(commandArgs(TRUE)) > 0L) commandArgs(TRUE)[1L],
  package = "cellmcd", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
failed <- results$failed > 0L | results$error | results$warning > 0L
skipped <- results$skipped & !failed
cat(sprintf(
  "test result: R: %d passed; %d failed; %d skipped\n",
  sum(!failed & !skipped), sum(failed), sum(skipped)
))
quit(status = as.integer(any(failed)))
