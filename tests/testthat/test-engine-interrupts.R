# Each of these needs an R process of its own, and a shell that can send it a signal.
skip_on_cran()
skip_on_os("windows")

prelude <- c(
  "X <- matrix(sin((1:20000)^2), 2000)",
  "two <- cellmcd::cellMCD_control(threads = 2)",
  "endless <- function(fit, X) suppressWarnings(fit(X, crit = -1, noCits = 1e9, control = two))",
  "works <- list(",
  "  own = function() repeat NULL,",
  "  fit = function() endless(cellmcd::cellMCD, X),",
  "  each = function() endless(cellmcd::cellMCD_each, rep(list(X), 5))",
  ")",
  "fit_reporting_to <- function(progress, steps) {",
  "  settings <- cellmcd:::checked_settings(list(0.75, 0.99, 1, 1, 1e-4, FALSE), NULL)",
  "  settings[c('threads', 'crit', 'noCits')] <- list(2, -1, steps)",
  "  cellmcd:::run_engine(cellmcd:::engine_fit, X, settings, progress)",
  "}",
  "interrupt_in <- function(seconds) {",
  "  system(paste0('(sleep ', seconds, '; kill -INT ', Sys.getpid(), ')'), wait = FALSE)",
  "}",
  "threads <- function() length(dir('/proc/self/task'))",
  "work <- function(name = commandArgs(TRUE)) {",
  "  before <- threads()",
  "  on.exit(cat('threads left:', threads() - before, '\\n'))",
  "  interrupt_in(0.2)",
  "  works[[name]]()",
  "}"
)

# What the script prints, with its exit status unless that is 0.
run_script <- function(lines, work = NULL) {
  script <- withr::local_tempfile(lines = c(prelude, lines))
  # R's compiler would swallow a time limit that expires while it runs.
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_ENABLE_JIT = "0")
  rscript <- file.path(R.home("bin"), "Rscript")
  suppressWarnings(system2(rscript, c(script, work), stdout = TRUE, stderr = TRUE, timeout = 120))
}

expect_as_in_r <- function(lines, expected) {
  own <- run_script(lines, "own")
  testthat::expect_match(paste(own, collapse = "|"), expected)
  testthat::expect_identical(run_script(lines, "fit"), own)
  testthat::expect_identical(run_script(lines, "each"), own)
}

test_that("an interrupt ends a script as R's own does", {
  expect_as_in_r(c("work()", "cat('next line')"), "Execution halted$")
  expect_as_in_r(
    c("options(error = quote({cat('handled'); q(status = 3)}))", "work()", "cat('next line')"),
    "handled$"
  )
})

test_that("it reaches handlers and options(interrupt = ), can be resumed, and leaves no thread", {
  lines <- c(
    "cat(tryCatch(work(), interrupt = class), '\\n')",
    "resumed <- 0",
    "resume_once <- function(condition) if ((resumed <<- resumed + 1) == 1) {",
    "  interrupt_in(0.2)",
    "  invokeRestart('resume')",
    "}",
    "tryCatch(withCallingHandlers(work(), interrupt = resume_once), interrupt = \\(i) resumed)",
    "options(interrupt = function() {cat('option\\n'); invokeRestart('leave')})",
    "withRestarts(work(), leave = function() cellmcd::ddcw(X)$S[1] > 0)"
  )
  left <- "threads left: 0 \\|"
  expect_as_in_r(
    lines, paste0(left, "interrupt condition \\|", left, ".1. 2\\|option\\|", left, ".1. TRUE")
  )
})

test_that("a resumed fit gives its usual result, although the handler fits too", {
  lines <- c(
    "progress <- function(...) {tools::pskill(Sys.getpid(), tools::SIGINT); Sys.sleep(0.001)}",
    "resumed <- 0",
    "resume <- function(condition) {",
    "  resumed <<- resumed + 1",
    "  cellmcd::ddcw(X)",
    "  invokeRestart('resume')",
    "}",
    "for (steps in 100 * 2^(0:9)) {",
    "  result <- withCallingHandlers(fit_reporting_to(progress, steps), interrupt = resume)",
    "  if (resumed > 0) break",
    "}",
    "resumed > 0 && identical(result, fit_reporting_to(NULL, steps))"
  )
  expect_identical(run_script(lines), "[1] TRUE")
})

test_that("an interrupt that R's collector serves leaves no thread either", {
  skip_if_not(dir.exists("/proc/self/task"))
  # The signal comes between two progress reports, and the next allocation collects.
  lines <- c(
    "before <- threads()",
    "progress <- function(...) if (is_first) {",
    "  is_first <<- FALSE",
    "  interrupt_in(0.04)",
    "  gctorture2(1, wait = 1)",
    "}",
    "for (round in 1:3) {",
    "  is_first <- TRUE",
    "  tryCatch(fit_reporting_to(progress, 1e9), interrupt = function(condition) gctorture2(0))",
    "}",
    "threads() - before"
  )
  expect_identical(run_script(lines), "[1] 0")
})

test_that("a time limit stops a fit with R's own error", {
  lines <- c(
    "for (work in works[-1]) {",
    "  setTimeLimit(elapsed = 0.3, transient = TRUE)",
    "  writeLines(tryCatch(work(), error = conditionMessage))",
    "}"
  )
  expect_identical(run_script(lines), rep("reached elapsed time limit", 2))
})
