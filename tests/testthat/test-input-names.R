X <- round(1000 * a09_table())
clean <- quiet_fit(X)
frame <- as.data.frame(X)

test_that("names are those that data.frame() gives", {
  odd <- list(c("top speed", "top speed", "", NA), c("\u00e9t\u00e9", "\u4e2d", "1", "if"), NULL)
  for (names in odd) {
    dimnames(X) <- list(if (!is.null(names)) rep_len(names[1:2], 100), names)
    fit <- quiet_fit(X)
    expect_same_numbers(fit, clean)
    expect_identical(dimnames(fit$W), dimnames(data.frame(X)))
    expect_identical(unname(predict(fit, X)$Zres), unname(predict(clean, unname(X))$Zres))
    expect_identical(
      dimnames(quiet_fit(X, checkPars = list(coreOnly = TRUE))$W), if (!is.null(names)) dimnames(X)
    )
  }
})

test_that("names with percent signs, braces or broken bytes stay text", {
  names(frame) <- c("100%s %n", "{x}", "caf\xe9", "d")
  frame[["%d{y}"]] <- 1
  expect_printed(fit <- cellMCD(frame), "`%d{y}`", "100%s %n", "{x}")
  expect_printed(print(summary(fit)), "100%s %n")
  expect_refusal(predict(fit, frame[-1]), "`100%s %n`")
  expect_refusal(quiet_fit(frame, checkPars = list(coreOnly = TRUE)), "`%d{y}`")
})
