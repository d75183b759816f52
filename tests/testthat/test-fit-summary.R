cars <- cbind(Type = topgear$Type, paper_cars())
fit <- quiet_fit(cars)

test_that("print() is short, and returns the fit", {
  expect_printed(
    expect_identical(print(fit), fit),
    "295 rows and 11 columns", "324 cells flagged (10.0%), 89 of them missing",
    "151 rows without a flag", "Converged in 23 steps", "`Type`", "`Ford Mondeo`"
  )
  expect_printed(print(fit), "One value repeats")
  without_diagnoses <- replace(fit, "diagnoses", list(fit$diagnoses[0L, ]))
  expect_lt(length(utils::capture.output(without_diagnoses)), 8)
})

test_that("summary() counts the cells of each variable, and lists the worst", {
  summary <- summary(fit, cells = 3)
  count <- function(cells) unname(colSums(fit$W == 0 & cells, na.rm = TRUE))
  expect_equal(as.list(summary$variables), list(
    column = colnames(fit$W), centre = unname(fit$mu), scale = unname(sqrt(diag(fit$S))),
    missing = count(is.na(fit$X)), high = count(fit$Zres > 0), low = count(fit$Zres < 0),
    sd = unname(sqrt(diag(fit$raw.S)))
  ))
  expect_identical(summary$worst$name, c("BMW i3", "Vauxhall Ampera", "Chevrolet Volt"))
  expect_identical(rownames(cars)[summary$worst$row], summary$worst$name)
  expect_identical(summary$worst$observed, c(470, 235, 235))
  expect_printed(
    print(summary), "coverage constraint is not binding", "floor is not binding", "87.76",
    "sd marginal scale"
  )
})

test_that("summary() names the constraints that bind", {
  bound <- quiet_fit(a09_table(), quant = 0.5, lmin = 0.3)
  expect_identical(unname(bound$binding$coverage), unname(colSums(bound$W) == 75))
  expect_printed(print(summary(bound)), "binding in `a`", "floor `lmin` is binding")
})

test_that("a fit without flags has a summary", {
  none <- quiet_fit(withr::with_seed(1, matrix(stats::runif(200), 100)))
  expect_identical(nrow(summary(none)$worst), 0L)
  expect_printed(print(summary(none)), "0 cells flagged")
})

test_that("a refined fit shows its probabilities", {
  X <- a09_table(200)
  X[1, ] <- NA
  X[2, 1] <- NA
  X[3:12, ] <- 30 + X[3:12, ] / 10
  refined <- quiet_fit(X, control = list(refine = TRUE))
  expected <- sum(refined$probability[!is.na(refined$X)])
  expect_printed(
    print(refined), "A refined cellwise MCD fit", paste0("outlying cells: ", round(expected), "."),
    paste0("as a whole: ", sum(refined$row_probability > 0.5), ".")
  )
  summary <- summary(refined)
  expect_identical(summary$variables$outlier_share, unname(refined$outlier_share))
  expect_printed(print(summary), "outlier_share", "residual probability")
  expect_false(grepl("binding|marginal", printed(print(summary))))

  cells <- tidy.cellMCD(refined)
  expect_identical(cells$probability, refined$probability[cbind(cells$name, cells$column)])
  augmented <- augment.cellMCD(refined)
  expect_identical(augmented$.probability_b, c(NA, unname(refined$probability[, "b"])))
  expect_identical(augmented$.row_probability, c(NA, unname(refined$row_probability)))
  expect_identical(
    augment.cellMCD(refined, newdata = X[2:5, ])$.row_probability,
    unname(predict(refined, X[2:5, ])$row_probability)
  )
  expect_identical(glance.cellMCD(refined)$expected_outliers, expected)
  expect_printed(print(quiet_fit(X, control = list(refine = TRUE, cells = FALSE))), "A refined")
})

test_that("the findings of a refined fit describe its own result", {
  refined <- function(X) hushed_fit(X, control = list(refine = TRUE))
  few <- withr::with_seed(1, matrix(stats::rnorm(200), 20))
  expect_false("collinear" %in% refined(few)$diagnoses$kind)
  X <- a09_table(eps = 0)
  expect_identical(refined(cbind(X, e = X[, 1]))$diagnoses$column, c("a", "e"))
  warnings <- capture_warnings(quiet_fit(replace(X, 1:40, NA), control = list(refine = 1)))
  expect_false(grepl("stay unflagged", warnings))
})
