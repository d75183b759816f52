study_file <- function(name) system.file("study", name, package = "cellmcd")

test_that("the study gives the paper's figures, and goes on where it was", {
  skip_on_cran()
  folder <- withr::local_tempdir()
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  run <- function() {
    options <- c(paste0("--folder=", folder), "--parts=order", "--methods=original")
    system2(file.path(R.home("bin"), "Rscript"), c(study_file("run.R"), options), TRUE, TRUE)
  }
  expect_length(grep("1 estimators run", run()), 3)
  expect_length(grep("0 estimators run", run()), 3)
  ours <- utils::read.csv(file.path(folder, "results.csv"))
  both <- merge(ours, utils::read.csv(study_file("paper.csv"), comment.char = "#"))
  expect_identical(nrow(both), 9L)
  # The paper's means have as many replications as ours, and so about the same standard error.
  expect_lt(max(abs(both$mean - both$paper) / (sqrt(2) * both$se)), 3)
})
