test_that("the Top Gear fit is the paper's", {
  fit <- quiet_fit(paper_cars())
  expect_identical(dim(fit$W), c(295L, 11L))
  expect_identical(sum(fit$W == 0), 324L)
  expect_identical(sum(rowSums(fit$W) == 11), 151L)
  expect_identical(round(fit$preds["Peugeot 107", "Weight"]), 757)
  expect_identical(round(fit$csds["Peugeot 107", "Weight"], 1), 89.5)
  expect_lt(fit$Zres["Chevrolet Volt", "BHP"], -8)
})

test_that("the result has cellWise's fields first, and no stray attributes", {
  fit <- quiet_fit(scale(a09_table()))
  expect_s3_class(fit, "cellMCD")
  expect_identical(names(fit)[1:18], c(
    "mu", "S", "W", "preds", "csds", "Ximp", "Zres", "raw.S", "locsca", "nosteps", "X", "quant",
    "objective", "converged", "penalty", "h", "rowInAnalysis", "colInAnalysis"
  ))
  expect_identical(attributes(fit$mu), list(names = letters[1:4]))
  for (field in c("W", "preds", "csds", "Ximp", "Zres", "X")) {
    expect_identical(
      attributes(fit[[field]]),
      list(dim = c(100L, 4L), dimnames = list(as.character(1:100), letters[1:4]))
    )
  }
  expect_equal(sqrt(diag(fit$S)), fit$locsca$scale)
  expect_equal(cov2cor(fit$S), cov2cor(fit$raw.S))
  expect_identical(fit$raw.S, t(fit$raw.S))
  expect_equal(fit$Zres, (fit$X - fit$preds) / fit$csds)
  expect_identical(fit$Ximp, ifelse(fit$W == 1, fit$X, fit$preds))
})

test_that("the objective is the paper's, and the constraints hold", {
  for (seed in 1:12) {
    alpha <- c(0.5, 0.75, 0.8)[seed %% 3 + 1]
    lmin <- c(1e-4, 0.1)[seed %% 2 + 1]
    X <- a09_table(120, 2 + seed %% 5, seed = seed)
    fit <- hushed_fit(X, alpha = alpha, lmin = lmin, quant = if (seed > 6) 0.8 else 0.99)
    expect_length(fit$objective, fit$nosteps + 1)
    expect_lt(max(diff(fit$objective)), 1e-8)
    expect_equal(fit$objective[fit$nosteps + 1], sum(row_objectives(fit)), tolerance = 1e-10)
    expect_true(all(fit$h == ceiling(alpha * 120), colSums(fit$W) >= fit$h))
    expect_gt(least_eigenvalue(fit), lmin - 1e-12)
  }
})

test_that("a row with every cell flagged gets the marginal distribution", {
  X <- a09_table()
  X[1, ] <- c(50, -50, 50, -50)
  fit <- quiet_fit(X)
  expect_equal(fit$preds[1, ], fit$mu)
  expect_equal(fit$csds[1, ], sqrt(diag(fit$raw.S)))
})

test_that("screening records what it sets aside, and why", {
  X <- data.frame(
    id = 1:100, a09_table(), gappy = c(1:40, rep(NA, 60)), few = 1:5, flat = c(rep(0, 60), 1:40),
    tiny = a09_table(seed = 2)[, 1] * 1e-14, word = "w"
  )
  X[7, 2:7] <- c(NA, NaN, Inf, -Inf, NA, NA)
  fit <- quiet_fit(X)
  expect_identical(fit$colInAnalysis, 2:5)
  expect_identical(fit$rowInAnalysis, (1:100)[-7])
  expect_identical(rownames(fit$W), as.character(1:100)[-7])
  expect_identical(fit$set_aside$index, c(1L, 6:10, 7L))
  expect_identical(fit$set_aside$name, c("id", "gappy", "few", "flat", "tiny", "word", "7"))
  reasons <- c(
    "row numbers", "missing", "distinct", "scale of 0", "tiny.*precScale", "text", "missing"
  )
  expect_true(all(mapply(grepl, reasons, fit$set_aside$reason)))
  expect_same_numbers(fit, quiet_fit(a09_table()[-7, ]))

  kept <- hushed_fit(X, checkPars = list(fracNA = 0.9, precScale = 0, numDiscrete = 2))
  expect_identical(colnames(kept$W), c(letters[1:4], "gappy", "few", "tiny"))
})

test_that("a call reports on standard output unless it is silent", {
  expect_printed(fit <- cellMCD(paper_cars()), "Set aside 2 rows", "Ford Mondeo", "Price 13.6%")
  expect_silent(quiet_fit(paper_cars()))
  expect_printed(fit <- cellMCD(a09_table(200, 30)), "24 highest of 30")
})

test_that("the caller's object and R's random numbers are untouched", {
  X <- a09_table(30000, 3)
  X[5, 1] <- Inf
  copy <- X + 0
  withr::local_seed(1)
  before <- .Random.seed
  fit <- quiet_fit(X)
  predict(fit, X)
  expect_identical(X, copy)
  expect_identical(.Random.seed, before)
  expect_identical(fit$X[5, 1], NA_real_)
})

test_that("changing a data frame in place changes no other result", {
  skip_if_not_installed("data.table")
  spoil <- function(frame) {
    data.table::setDF(frame)
    data.table::setnames(frame, paste0("other", seq_along(frame)))
    for (j in seq_len(ncol(frame) * (nrow(frame) > 0L))) {
      data.table::set(frame, 1L, j, NA)
    }
    data.table::setDT(frame)
  }
  frames_of <- function(fit) fit[c("diagnoses", "set_aside", "starts", "locsca")]
  quiet <- list(silent = TRUE)
  plain <- a09_table(eps = 0)
  for (X in list(plain, data.frame(replace(plain, 1:2, Inf), note = "x"))) {
    fit <- quiet_fit(X)
    before <- serialize(fit, NULL)
    twins <- cellMCD_each(list(X, X), checkPars = quiet, control = list(cells = FALSE))
    twin <- serialize(twins[[2]], NULL)
    lapply(spoil, X = c(
      frames_of(quiet_fit(X)), frames_of(twins[[1]]),
      summary(fit)[c("variables", "worst", "set_aside", "diagnoses")],
      ddcw(X, checkPars = quiet)["set_aside"],
      list(tidy.cellMCD(fit), glance.cellMCD(fit), augment.cellMCD(fit), row_distances(fit))
    ))
    expect_identical(fit, unserialize(before))
    expect_identical(quiet_fit(X), unserialize(before))
    expect_identical(twins[[2]], unserialize(twin))
  }
})
