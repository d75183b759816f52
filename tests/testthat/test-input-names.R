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

test_that("a name with broken bytes is chosen as it is, or as it is shown", {
  skip_if_not(l10n_info()[["UTF-8"]], "in this locale the bytes are valid text")
  names(frame)[2] <- "caf\xe9"
  fit <- quiet_fit(frame)
  expect_identical(find_columns(fit, c("caf\xe9", "caf<e9>", "a"), "columns"), c(2L, 2L, 1L))
})

test_that("a very long name, or one of several lines, is printed short", {
  names(frame)[1:3] <- c(paste0(strrep("long ", 200), c("first", "second")), "two\nlines")
  lines <- utils::capture.output(fit <- cellMCD(cbind(frame, 1)), print(summary(fit)))
  expect_lte(max(nchar(lines)), getOption("width"))
  expect_match(toString(lines), "[.]{3}[a-z ]*first.*[.]{3}[a-z ]*second.*two\\\\nlines")
  expect_identical(tidy.cellMCD(fit)$column %in% names(frame), rep(TRUE, sum(fit$W == 0)))
})

test_that("a table that was renamed in place is read by its new names", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(X)
  scored <- predict(clean, table)
  data.table::setnames(table, c("a", "b"), c("b", "a"))
  expect_named(quiet_fit(table)$mu, c("b", "a", "c", "d"))
  expect_identical(predict(clean, data.table::setnames(table, letters[1:4])), scored)
})
