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

test_that("fits saved in formats 2 and 3 print, plot and predict", {
  for (format in 2:3) for (kind in c("plain", "refined", "without_cells")) {
    saved <- readRDS(test_path("fixtures", paste0("fit-format-", format, ".rds")))
    fit <- saved$fits[[kind]]
    expect_identical(c(fit$format, nobs(fit)), c(format, 61L))
    expect_printed(print(fit), "61 rows and 4 columns", "`Type`")
    expect_equal(predict(fit, saved$newdata), saved$scored[[kind]], tolerance = 1e-8)
    if (kind != "without_cells") {
      expect_printed(print(summary(fit)), "BMW i3")
      expect_true("BMW i3" %in% rownames(withr::with_pdf(NULL, plot(fit))))
    }
  }
})

test_that("today's fits have the fields and the numbers of format 1", {
  saved <- readRDS(test_path("fixtures", "fit-format-1.rds"))$fit
  public <- setdiff(names(saved), c("input", "format"))
  expect_equal(quiet_fit(saved$input$table)[public], saved[public], tolerance = 1e-7)
})

test_that("a fit has the fields that R's own functions ask of a covariance estimate", {
  fit <- quiet_fit(rbind(NA, a09_table()))
  expect_identical(fit[c("cov", "center", "n.obs")], list(
    cov = fit$raw.S, center = fit$mu, n.obs = NA_integer_
  ))
  expect_identical(nobs(fit), 100L)
})

test_that("a fit of a later format asks for an update", {
  fit <- quiet_fit(a09_table())
  fit$format <- fit_format + 1L
  expect_refusal(print(fit), "later version")
})

test_that("a damaged fit gives a result or a classed error, never a raw one", {
  table <- data.frame(a09_table(40, 3), note = "x", e = Inf)
  table[1, 1:3] <- NA
  table$a[2] <- Inf
  uses <- list(
    print = print, summary = function(fit) print(summary(fit)), tidy = tidy.cellMCD,
    predict = function(fit) stopifnot(is.finite(predict(fit, table[1:5, ])$Ximp)),
    augment = augment.cellMCD, glance = glance.cellMCD, distances = row_distances,
    residuals = function(fit) residuals(fit, "response"), princomp = princomp
  )
  withr::local_output_sink(nullfile())
  for (control in list(list(reweight = TRUE), list(refine = TRUE), list(cells = FALSE))) {
    fit <- hushed_fit(table, control = control)
    damaged <- Filter(function(fit) inherits(fit, "cellMCD"), damages(fit))
    expect_gt(length(damaged), 300)
    expect_identical(raw_failures(fit, damaged, uses), character())
  }
})

test_that("the error names the field that was altered", {
  fit <- quiet_fit(a09_table())
  changes <- list(
    colInAnalysis = c(1:4, 1L), mu = fit$mu * NaN, penalty = fit$penalty + Inf,
    raw.S = replace(fit$raw.S, 2, 9), raw.S = 0 * fit$raw.S + 1
  )
  for (k in seq_along(changes)) {
    altered <- replace(fit, names(changes)[k], changes[k])
    expect_refusal(predict(altered, a09_table()), code(names(changes)[k]), "was altered")
  }
})
