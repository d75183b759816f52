fit <- quiet_fit(a09_table())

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
