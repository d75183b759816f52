test_that("a crowded column gets its own h, and a warning with the cause", {
  X <- a09_table(200, eps = 0)
  X[1:70, "a"] <- NA
  X[1:60, "b"] <- X[1:60, "b"] + 100
  expect_doubt(
    fit <- quiet_fit(X), "`a` (by gaps: 35% missing", "`b` (by outliers", "`inspect_cells()`"
  )
  inside <- abs(scale(X, fit$locsca$loc, fit$locsca$scale)) <= sqrt(stats::qchisq(0.99, 1))
  expect_equal(fit$h, c(ceiling(0.75 * colSums(inside, na.rm = TRUE)[1:2]), c = 150, d = 150))
  expect_true(all(colSums(fit$W) >= fit$h, fit$W[1:60, "b"] == 0))
  expect_refusal(quiet_fit(X, control = list(crowded = "error")), "`a`", "`b`", "\"relax\"")
})

test_that("gaps alone bring no advice to transform", {
  X <- replace(a09_table(eps = 0), 1:40, NA)
  warning <- expect_warning(quiet_fit(X), class = "cellmcd_warning_crowded")
  expect_false(grepl("Gaussian|inspect_cells", conditionMessage(warning)))
})

test_that("outliers without a known shape bring advice for both causes", {
  X <- a09_table(200, eps = 0)
  X[1:56, "b"] <- X[1:56, "b"] + c(-1, 1) * (10:65)
  expect_doubt(quiet_fit(X), "If these are errors, lower `alpha`", "at least 75% (`alpha`)")
})

test_that("public tables that cellWise refuses get a sound fit", {
  for (name in c("airquality", "swiss", "faithful", "rock", "stackloss", "Indometh")) {
    table <- getExportedValue("datasets", name)
    expect_error(
      hushed_fit(table, control = list(crowded = "error")), class = "cellmcd_error_crowded"
    )
    expect_sound(hushed_fit(table))
  }
})

test_that("the fit stays accurate with 35% and 45% of two columns missing", {
  withr::local_seed(1)
  Sigma <- cor_a09(6)
  runs <- replicate(40, simplify = FALSE, {
    X <- contaminate_cells(gaussian_rows(600, Sigma), Sigma, 0.05, 6)$X
    gappy <- X
    gappy[sample(600, 210), 2] <- gappy[sample(600, 270), 5] <- NA
    tables <- list(whole = X, gappy = gappy, complete_rows = stats::na.omit(gappy))
    lapply(tables, function(table) hushed_fit(table)$raw.S)
  })
  average <- function(table, measure = identity, ...) {
    Reduce(`+`, lapply(runs, function(run) measure(run[[table]], ...))) / length(runs)
  }
  expect_lt(max(abs(average("gappy") - average("whole"))), 0.05)
  expect_lt(
    average("gappy", kl_discrepancy, Sigma), average("complete_rows", kl_discrepancy, Sigma)
  )
})
