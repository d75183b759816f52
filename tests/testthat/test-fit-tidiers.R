cars <- cbind(Type = topgear$Type, paper_cars())
fit <- quiet_fit(cars)

test_that("tidy() lists the flagged cells, and glance() counts them", {
  skip_if_not_installed("generics")
  cells <- generics::tidy(fit)
  expect_identical(c(table(cells$status))[["missing"]], 89L)
  expect_identical(
    cells$observed, as.matrix(cars[-1])[cbind(cells$row, match(cells$column, names(cars)) - 1)]
  )
  expect_identical(cells$predicted, fit$preds[cbind(cells$name, cells$column)])
  expect_false(is.unsorted(cells$row))
  expect_equal(as.list(generics::glance(fit)), list(
    nobs = 295, n_columns = 11, n_flagged = nrow(cells), n_missing = 89, n_clean_rows = 151,
    n_rows_set_aside = 2, n_columns_set_aside = 1, objective = min(fit$objective), nosteps = 23,
    converged = TRUE
  ))
})

test_that("augment() keeps the user's whole table", {
  skip_if_not_installed("generics")
  augmented <- generics::augment(fit)
  expect_identical(augmented[names(cars)], cars)
  expect_identical(augmented$.imputed_Weight[fit$rowInAnalysis], unname(fit$Ximp[, "Weight"]))
  expect_identical(sum(augmented$.n_flagged, na.rm = TRUE), 324L)
  expect_identical(which(is.na(augmented$.n_missing)), fit$set_aside$index[-1])
  expect_identical(generics::augment(fit, data = topgear)[names(topgear)], topgear)
  expect_refusal(generics::augment(fit, data = topgear[1:3, ]), "297 rows")
  scored <- generics::augment(fit, newdata = cars[1:5, ])
  expect_identical(scored$.imputed_Width, unname(predict(fit, cars[1:5, ])$Ximp[, "Width"]))

  X <- a09_table()
  expect_identical(as.matrix(generics::augment(quiet_fit(X))[1:4]), X, ignore_attr = "dimnames")
  expect_false(anyDuplicated(names(generics::augment(fit, data = augmented))) > 0)
})

test_that("the exported tidiers are those of generics", {
  skip_if_not_installed("generics")
  for (name in c("tidy", "augment", "glance")) {
    expect_identical(getExportedValue("cellmcd", name), getExportedValue("generics", name))
  }
  expect_identical(cellmcd::tidy(fit), tidy.cellMCD(fit))
})

test_that("they have stand-ins that need no other package", {
  expect_identical(own_generic("tidy")(fit), tidy.cellMCD(fit))
  expect_identical(nrow(own_generic("augment")(fit, newdata = fit$X[1:3, ])), 3L)
})
