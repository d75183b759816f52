study_file <- function(name) system.file("study", name, package = "cellmcd")

test_that("the study gives its stored results, and goes on where it was", {
  skip_on_cran()
  folder <- withr::local_tempdir()
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  run <- function() {
    options <- c(paste0("--folder=", folder), "--parts=order", "--methods=original")
    system2(file.path(R.home("bin"), "Rscript"), c(study_file("run.R"), options), TRUE, TRUE)
  }
  expect_length(grep("1 estimators run", run()), 3)
  expect_length(grep("0 estimators run", run()), 3)
  keys <- c("n", "d", "part", "type", "eps", "gamma", "method", "measure")
  both <- merge(
    utils::read.csv(file.path(folder, "results.csv")), utils::read.csv(study_file("results.csv")),
    keys
  )
  expect_identical(sum(both$part == "order"), 9L)
  expect_equal(both$mean.x, both$mean.y, tolerance = 1e-4)
})
