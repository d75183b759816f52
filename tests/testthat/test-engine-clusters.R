X <- a09_table(2000, 10)
fit <- quiet_fit(X)
samples <- withr::with_seed(1, replicate(4, X[sample(2000, replace = TRUE), ], simplify = FALSE))
chunks <- split.data.frame(X, rep(1:4, each = 500))

# These go to the workers without the test's environment.
refit <- function(X) cellmcd::cellMCD(X, checkPars = list(silent = TRUE))$raw.S
score <- function(chunk, fit) {
  loadNamespace("cellmcd")
  stats::predict(fit, chunk)$Zres
}
threads <- function(i) asNamespace("cellmcd")$thread_count(NULL, 1e6, 20)
environment(refit) <- environment(score) <- environment(threads) <- globalenv()

expect_serial_results <- function(apply) {
  testthat::expect_identical(apply(samples, refit), lapply(samples, refit))
  testthat::expect_identical(do.call(rbind, apply(chunks, score, fit)), predict(fit, X)$Zres)
  testthat::expect_equal(apply(1:2, threads), list(1, 1))
}

test_that("a socket cluster gives the serial results, on one thread a worker", {
  skip_on_cran()
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  cluster <- parallel::makePSOCKcluster(2)
  withr::defer(parallel::stopCluster(cluster))
  expect_serial_results(function(...) parallel::parLapply(cluster, ...))
})

test_that("so does future", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  expect_serial_results(future.apply::future_lapply)
})
