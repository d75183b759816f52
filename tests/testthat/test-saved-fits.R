test_that("a fit saved in format 1 prints, plots and predicts", {
  saved <- readRDS(test_path("fixtures", "fit-format-1.rds"))
  fit <- saved$fit
  expect_printed(print(fit), "61 rows and 4 columns", "Converged", "`Type`")
  expect_printed(print(summary(fit)), "BMW i3")
  expect_length(calls_to(drawn(plot(fit)), "C_rect")[[1]][[1]], 12 * 4)
  expect_equal(
    marks(drawn(plot(fit, "index", whichvar = "MPG")), "p", "red")[, 1],
    unname(which(abs(fit$Zres[, "MPG"]) > 2.5758))
  )
  expect_equal(predict(fit, saved$newdata), saved$scored, tolerance = 1e-10)
  expect_identical(nrow(augment.cellMCD(fit)), 61L)
})

test_that("today's fits begin with the fields of format 1, and keep their abbreviations", {
  saved <- readRDS(test_path("fixtures", "fit-format-1.rds"))$fit
  fit <- quiet_fit(saved$input$table)
  expect_identical(names(fit)[seq_along(saved)], names(saved))
  public <- setdiff(names(saved), c("input", "format"))
  expect_equal(fit[public], saved[public], tolerance = 1e-7)
  short <- c("m", "Z", "pred", "cs", "Xi", "raw", "loc", "no", "q", "obj", "conv", "col", "row")
  expect_identical(pmatch(short, names(fit)), pmatch(short, names(saved)))
  expect_false(anyNA(pmatch(short, names(fit))))
})

test_that("a fit has the fields that R's own functions ask of a covariance estimate", {
  fit <- quiet_fit(rbind(NA, a09_table()))
  expect_identical(fit[c("cov", "center", "n.obs")], list(
    cov = fit$raw.S, center = fit$mu, n.obs = 100L
  ))
})

test_that("a fit of a later format asks for an update", {
  fit <- quiet_fit(a09_table())
  fit$format <- fit_format + 1L
  expect_refusal(print(fit), "later version")
})
