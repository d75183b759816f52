test_that("a fit needs little address space beyond what R and the package take", {
  skip_on_cran()
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), OPENBLAS_NUM_THREADS = "1")
  run_within <- function(kilobytes, code) {
    script <- withr::local_tempfile(lines = code)
    command <- paste("ulimit -v", kilobytes, "&&", file.path(R.home("bin"), "Rscript"), script)
    system(command, intern = TRUE, timeout = 120)
  }
  # That differs between builds of R, so the limit is set from it.
  loaded <- run_within("$(ulimit -v)", c(
    "invisible(loadNamespace('cellmcd'))",
    "cat(gsub('[^0-9]', '', grep('VmPeak', readLines('/proc/self/status'), value = TRUE)))"
  ))
  # The second table is large enough for faer's products, and asks for a second thread.
  classes <- run_within(sprintf("%.0f", as.double(loaded) + 50000), c(
    "set.seed(1)",
    "for (size in list(c(100, 3), c(800, 30))) {",
    "  X <- matrix(rnorm(prod(size)), size[1])",
    "  fit <- cellmcd::cellMCD(X, checkPars = list(silent = TRUE), control = list(threads = 2))",
    "  writeLines(class(fit))",
    "}"
  ))
  expect_identical(classes, c("cellMCD", "cellMCD"))
})
