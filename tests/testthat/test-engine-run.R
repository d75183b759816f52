# Each of these needs an R process of its own.
skip_on_cran()
skip_if_not_installed("callr")

test_that("a fit that is too big for the address space ends in an R error", {
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  script <- withr::local_tempfile(lines = c(
    "X <- stats::runif(2.5e7); dim(X) <- c(2.5e6, 10)",
    "fit <- function(X) cellmcd::cellMCD(X, noCits = 1, checkPars = list(silent = TRUE))",
    "cat(tryCatch(class(fit(X)), error = function(error) class(error)[1]), class(fit(X[1:99, ])))"
  ))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), OPENBLAS_NUM_THREADS = "1")
  # The first limit is met in the start, and the second by the result.
  for (kilobytes in c("1000000", "1400000")) {
    command <- paste("ulimit -v", kilobytes, "&&", file.path(R.home("bin"), "Rscript"), script)
    expect_identical(system(command, intern = TRUE), "cellmcd_error_memory cellMCD")
  }
})

test_that("so does a result beyond R's own limit, and nothing is printed", {
  skip_on_os("windows")
  script <- withr::local_tempfile(lines = c(
    "X <- stats::runif(3e6); dim(X) <- c(3e5, 10)",
    "fit <- function(X) cellmcd::cellMCD(X, noCits = 1, checkPars = list(silent = TRUE))",
    "cat(tryCatch(class(fit(X)), error = function(error) class(error)[1]), class(fit(X[1:99, ])))"
  ))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_MAX_VSIZE = "100M")
  output <- system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, stderr = TRUE)
  expect_identical(output, "cellmcd_error_memory cellMCD")
})

test_that("calls on many objects need no more of R's memory, and so cannot hang for lack of it", {
  skip_on_os("windows")
  script <- withr::local_tempfile(lines = c(
    "vectors <- lapply(1:101000, function(i) c(i, 1, 2, 3, 4))",
    "marginal <- function(x) tryCatch(is.list(cellmcd:::engine_marginal(x)), error = is.null)",
    "done <- vapply(vectors, is.null, NA)",
    "done[1:9] <- vapply(vectors[1:9], marginal, NA)",
    "ballast <- list()",
    "try(repeat ballast[[length(ballast) + 1]] <- double(1e5), silent = TRUE)",
    "ballast[1:2] <- list(NULL)",
    "for (i in seq_along(vectors)) done[i] <- marginal(vectors[[i]])",
    "writeLines(format(all(done)))"
  ))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_MAX_VSIZE = "100M")
  output <- system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, timeout = 120)
  expect_identical(output, "TRUE")
})

test_that("the package survives gctorture(), unloads, and loads again", {
  X <- a09_table(1300, 12)
  X[1, ] <- NA
  results <- callr::r(args = list(X), function(X) {
    fit <- function() {
      cellmcd::cellMCD(X, checkPars = list(silent = TRUE), control = list(threads = 2))
    }
    first <- fit()
    gctorture2(7)
    tortured <- fit()
    scored <- stats::predict(tortured, X)
    many <- cellmcd::cellMCD_each(list(X, X), checkPars = list(silent = TRUE))
    gctorture2(0)
    unloadNamespace("cellmcd")
    is_loaded <- "cellmcd" %in% names(getLoadedDLLs())
    c(
      identical(tortured, first), !is_loaded, identical(fit(), first),
      identical(scored, stats::predict(first, X)), identical(many, list(first, first))
    )
  })
  expect_identical(results, rep(TRUE, 5))
})

test_that("unloading unmaps the library before a fit, and maps no further copy after one", {
  skip_if_not(file.exists("/proc/self/maps"))
  mappings <- callr::r(args = list(a09_table()), function(X) {
    after <- function(use) {
      force(use)
      unloadNamespace("cellmcd")
      sum(grepl("cellmcd.so", readLines("/proc/self/maps"), fixed = TRUE))
    }
    c(after(loadNamespace("cellmcd")), after(cellmcd::cellMCD(X)), after(cellmcd::cellMCD(X)))
  })
  expect_identical(mappings[1], 0L)
  expect_identical(mappings[3], mappings[2])
})

test_that("many fits leave no memory and no thread behind", {
  skip_if_not(file.exists("/proc/self/status"))
  growth <- callr::r(args = list(a09_table(30, 5), a09_table(520, 20)), function(small, threaded) {
    status <- function() {
      gc()
      lines <- grep("^(VmHWM|Threads)", readLines("/proc/self/status"), value = TRUE)
      as.numeric(gsub("\\D", "", lines))
    }
    fits <- function(count) {
      for (X in rep(list(small, threaded), c(count, 400))) {
        cellmcd::cellMCD(
          X, alpha = 0.5, checkPars = list(silent = TRUE), control = list(threads = 2)
        )
      }
      for (cells in c(TRUE, FALSE)) {
        control <- list(threads = 2, cells = cells)
        for (round in seq_len(count / 500)) {
          cellmcd::cellMCD_each(rep(list(small), 200), alpha = 0.5, control = control)
        }
      }
      status()
    }
    # The first round fills R's heap with garbage up to its usual peak.
    before <- fits(3000)
    fits(10000) - before
  })
  expect_lt(growth[1], 4000)
  expect_identical(growth[2], 0)
})

test_that("progress shows after its delay, and is wiped", {
  progress <- new_progress(delay = 0)
  shown <- utils::capture.output(type = "message", {
    progress("step", 3)
    progress("done")
  })
  expect_match(shown, "cellMCD: concentration step 3, 0 s\r +\r$")
  expect_length(utils::capture.output(new_progress(delay = 60)("pairs"), type = "message"), 0)
})

test_that("an interactive session shows progress unless it is silent", {
  skip_on_os("windows")
  # R's compiler would swallow a time limit that expires while it runs.
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), R_ENABLE_JIT = "0")
  endless <- function(fit, X, silent) {
    paste0(
      "{setTimeLimit(elapsed = 0.7, transient = TRUE); cellmcd::", fit, "(", X,
      ", crit = -1, noCits = 1e9, checkPars = list(silent = ", silent, "))}"
    )
  }
  output_of <- function(silent) {
    input <- c(
      "assignInNamespace('progress_delay', 0, 'cellmcd'); X <- matrix(rnorm(900), 300)",
      endless("cellMCD", "X", silent), endless("cellMCD_each", "list(NULL, X, X)", silent)
    )
    arguments <- c("--interactive", "--vanilla", "--quiet")
    program <- file.path(R.home("bin"), "R")
    toString(system2(program, arguments, TRUE, TRUE, input = input, timeout = 60))
  }
  expect_match(output_of(FALSE), "cellMCD: concentration step.*cellMCD: 1 of 3 tables done")
  silent <- output_of(TRUE)
  expect_match(silent, "time limit.*time limit")
  expect_false(grepl("cellMCD: ", silent))
})

test_that("a fit needs little address space beyond what R and the package take", {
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

test_that("a small fit is built whole, although R collects at every allocation", {
  tables <- list(datasets::trees, replace(a09_table(30, 3), c(1, 31, 61, 5), NA))
  expect_true(callr::r(args = list(tables), function(tables) {
    quiet <- list(silent = TRUE)
    fits <- lapply(tables, cellmcd::cellMCD, checkPars = quiet)
    gctorture(TRUE)
    alone <- cellmcd::cellMCD(tables[[1]], checkPars = quiet)
    together <- cellmcd::cellMCD_each(tables[2], checkPars = quiet)
    gctorture(FALSE)
    identical(c(list(alone), together), fits)
  }))
})
