cases <- readRDS(test_path("fixtures", "reference-fits.rds"))

largest_error <- function(got, expected, unit) {
  if (is.null(expected)) 0 else max(abs(c(got) - c(expected)) / c(unit), na.rm = TRUE)
}

for (name in names(cases)) {
  test_that(paste("the fit of", name, "is that of cellWise"), {
    expected <- cases[[name]]$fit
    fit <- do.call(hushed_fit, c(list(cases[[name]]$X), cases[[name]]$args))
    expect_equal(fit$W, expected$W, tolerance = 0)
    expect_equal(fit$nosteps, expected$nosteps, tolerance = 0)
    scale <- expected$locsca$scale
    by_cell <- rep(scale, each = nrow(fit$W))
    units <- list(
      mu = scale, S = tcrossprod(scale), raw.S = tcrossprod(scale), preds = by_cell,
      csds = by_cell, Ximp = by_cell, Zres = 1 + abs(fit$Zres)
    )
    errors <- mapply(largest_error, fit[names(units)], expected[names(units)], units)
    expect_lt(max(errors, mapply(largest_error, fit$locsca, expected$locsca, list(scale))), 1e-7)
  })
}

test_that("ddcw() is the start of cellWise, in the units of the data", {
  for (case in cases[c("topgear", "a09_400x20", "missing")]) {
    start <- ddcw(case$X, checkPars = list(silent = TRUE))
    expect_equal(start$mu, case$fit$locsca$loc, tolerance = 1e-9)
    standardised <- start$S / tcrossprod(case$fit$locsca$scale)
    expect_equal(standardised, case$start, tolerance = 1e-9, ignore_attr = TRUE)
  }
  expect_printed(start <- ddcw(cases$topgear$X), "Set aside 2 rows")
  expect_length(start$rowInAnalysis, 295)
})

test_that("every instruction set gives the reference flags", {
  best <- process$instruction_set
  withr::defer(process$instruction_set <- best)
  for (instruction_set in engine_instruction_sets()) {
    withr::local_envvar(CELLMCD_SIMD = instruction_set)
    process$instruction_set <- choose_instruction_set()
    expect_identical(process$instruction_set, instruction_set)
    expect_equal(quiet_fit(cases$topgear$X)$W, cases$topgear$fit$W, tolerance = 0)
  }
})
