cars <- cbind(Type = topgear$Type, paper_cars())
fit <- quiet_fit(cars)

test_that("tidy() lists the flagged cells, and glance() counts them", {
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
  for (name in c("tidy", "augment", "glance")) {
    expect_identical(getExportedValue("cellmcd", name), getExportedValue("generics", name))
  }
  expect_identical(cellmcd::tidy(fit), tidy.cellMCD(fit))
})

test_that("the tidiers ignore arguments for other models, but not a misplaced table", {
  for (tidier in list(tidy.cellMCD, glance.cellMCD, augment.cellMCD)) {
    expect_identical(tidier(fit, conf.int = FALSE, conf.level = 0.9, se_fit = FALSE), tidier(fit))
    expect_refusal(tidier(fit, new_data = cars), "`new_data`")
  }
  expect_refusal(tidy.cellMCD(fit, newdata = cars), "`newdata`")
  expect_refusal(tidy.cellMCD(fit, cars), "without a name")
})

test_that("rows have the numbers of the user's table, although others were set aside", {
  X <- unname(a09_table(eps = 0))
  X[1:3, 1:3] <- NA
  X[50, 2] <- 12
  fit <- quiet_fit(X)
  cells <- tidy.cellMCD(fit)
  expect_identical(cells$row[which.max(cells$residual)], 50L)
  expect_identical(cells$name, as.character(cells$row))
  expect_identical(summary(fit)$worst$row[1], 50L)
  expect_printed(print(summary(fit)), "`1`, `2` and `3`", "50 50 X2 12")
  expect_identical(which.max(abs(augment.cellMCD(fit)$.imputed_X2 - X[, 2])), 50L)
  expect_identical(which.max(row_distances(fit)$distance), 50L)
  expect_identical(names(which.max(residuals(fit)[, 2])), "50")
  expect_identical(rownames(princomp(fit)$scores), as.character(4:100))
  expect_doubt(augment.cellMCD(fit, data = replace(X, cbind(60, 1), 9)), "first in row 60")
})
