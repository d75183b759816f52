# Runs the R tests on the installed package, or those whose file names match the argument.
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(commandArgs(TRUE)) > 0L) commandArgs(TRUE)[1L],
  package = "cellmcd", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
failed <- results$failed > 0L | results$error | results$warning > 0L
cat("test result: R:", sum(!failed & !results$skipped), "passed;", sum(failed), "failed\n")
quit(status = as.integer(any(failed)))
