unchecked <- c("_R_CHECK_LIMIT_CORES_" = NA, "_R_CHECK_PACKAGE_NAME_" = NA, CELLMCD_THREADS = NA)

test_that("threads come from the argument, the option, the environment, or the cores", {
  withr::local_envvar(unchecked)
  withr::local_options(cellmcd.threads = NULL)
  expect_equal(thread_count(NULL, 1e5, 10), default_threads())
  withr::local_envvar(CELLMCD_THREADS = "3")
  expect_equal(thread_count(NULL, 1e5, 10), 3)
  withr::local_options(cellmcd.threads = 4)
  expect_equal(thread_count(NULL, 1e5, 10), 4)
  expect_equal(thread_count(5, 1e5, 10), 5)
  expect_equal(thread_count(5, 300, 11), 1)
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = "TRUE")
  expect_equal(thread_count(5, 1e5, 10), 2)
})

local_no_limits <- function(frame = parent.frame()) {
  withr::local_envvar(vapply(limit_variables, function(name) NA, NA), .local_envir = frame)
  withr::local_options(mc.cores = NULL, .local_envir = frame)
}

test_that("the default is half the cores, but 2 where there are 2, and 1 in a worker", {
  local_no_limits()
  expect_identical(vapply(c(1:4, 16L), default_threads, 0L, FALSE), c(1L, 2L, 2L, 2L, 8L))
  expect_identical(default_threads(16L, is_worker = TRUE), 1L)
})

test_that("workers are recognised", {
  withr::local_envvar(CALLR_IS_RUNNING = NA)
  expect_true(is_worker_process(c("R", "MASTER=localhost")))
  expect_true(is_worker_process(c("R", "-e", "mirai::daemon(\"ipc:///a\",dispatcher=TRUE)")))
  expect_true(is_worker_process(c("R", "-e", "batchtools::doJobCollection('job.rds')")))
  expect_true(is_worker_process(c("R", "-e", "crew::crew_worker(settings~+~=~+~list())")))
  expect_true(is_worker_process(c("R", "-e", "clustermq:::worker(\"tcp://a:1\")")))
  expect_false(is_worker_process(c("R", "--file=mirai.R", "--args", "batchtools")))
  skip_on_cran()
  skip_if_not_installed("callr")
  expect_identical(callr::r(function() asNamespace("cellmcd")$default_threads(16L)), 1L)
})

test_that("the default keeps within what the user or a scheduler allows", {
  local_no_limits()
  threads_under <- function(...) withr::with_envvar(c(...), default_threads(32L, FALSE))
  for (variable in direct_limits) {
    expect_identical(threads_under(stats::setNames("3", variable)), 3L)
  }
  expect_identical(threads_under(OMP_THREAD_LIMIT = "5", SLURM_CPUS_PER_TASK = "4"), 4L)
  expect_identical(threads_under(SLURM_CPUS_PER_TASK = "64"), 16L)
  expect_identical(threads_under(SLURM_CPUS_ON_NODE = "6", SLURM_JOB_NUM_NODES = "1"), 6L)
  expect_identical(threads_under(SLURM_CPUS_ON_NODE = "6", SLURM_JOB_NUM_NODES = "2"), 16L)
  expect_identical(threads_under(IS_BIOC_BUILD_MACHINE = "true"), 4L)
  expect_identical(threads_under(R_PARALLELLY_AVAILABLECORES_FALLBACK = "1"), 1L)
  expect_identical(threads_under(R_PARALLELLY_AVAILABLECORES_FALLBACK = "1", NSLOTS = "3"), 3L)
  expect_identical(expect_silent(threads_under(NCPUS = "all", OMP_THREAD_LIMIT = "0")), 16L)
  withr::local_options(mc.cores = 5)
  expect_identical(threads_under(MC_CORES = "2"), 5L)
  withr::local_options(mc.cores = 0)
  expect_identical(default_threads(32L, FALSE), 1L)
  # A number that was set for this package wins.
  withr::local_envvar(unchecked)
  expect_equal(allowed_threads(3), 3)
})

test_that("a wrong setting is refused by its name", {
  withr::local_envvar(CELLMCD_THREADS = "many")
  expect_refusal(quiet_fit(a09_table()), "CELLMCD_THREADS", "\"many\"")
  withr::local_options(cellmcd.threads = 0)
  expect_refusal(quiet_fit(a09_table()), "cellmcd.threads")
})

test_that("1, 2 and 5 threads give the same bits", {
  X <- a09_table(3000, 12)
  for (quant in c(0.99, 0.8)) {
    fits <- lapply(
      c(1, 2, 5), function(threads) hushed_fit(X, quant = quant, control = list(threads = threads))
    )
    expect_identical(fits[-1], fits[c(1, 1)])
    expect_identical(predict(fits[[1]], X, threads = 5), predict(fits[[1]], X, threads = 1))
  }
})

test_that("so do the threads that join a long fit of a small table halfway", {
  X <- a09_table(400, 20)
  fits <- lapply(1:2, function(threads) {
    quiet_fit(X, crit = 0, noCits = 500, control = list(threads = threads))
  })
  expect_identical(fits[[2]], fits[[1]])
})

test_that("forked children work after a threaded fit, on one thread", {
  skip_on_os("windows")
  X <- a09_table(20000, 10)
  fit <- quiet_fit(X, control = list(threads = 2))
  in_child <- function(i) {
    list(quiet_fit(X, control = list(threads = 2))$S, thread_count(2, 1e6, 10))
  }
  expect_identical(parallel::mclapply(1:2, in_child, mc.cores = 2), rep(list(list(fit$S, 1L)), 2))
})
