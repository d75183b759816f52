test_that("no diagnosis or advice that fails costs the fit", {
  X <- as.data.frame(exp(a09_table() / 2))
  table <- data.frame(X, sum = X$a + X$b, id = 101:200, price = paste0("$", X$c), note = "x")
  table$a[1:30] <- NA
  fit <- hushed_fit(table)
  advisers <- c(
    "frame_findings", "lacks_digits", "is_mostly_numbers", "header_remark", "separator_remark",
    "gap_words", "entry_at", "explain_floor", "describe_poor_fit", "finding_lines", "report",
    "set_aside_lines"
  )
  for (adviser in advisers) for (fail in c(stop, warning)) local({
    local_replacement(adviser, function(...) fail("unforeseen"))
    failures <- 0
    printed(other <- withCallingHandlers(
      suppressWarnings(cellMCD(table), classes = "cellmcd_warning"),
      cellmcd_failed_hint = function(signal) failures <<- failures + 1
    ))
    expect_gt(failures, 0, label = adviser)
    expect_same_numbers(other, fit)
  })
})

test_that("a message that cannot be written still has its class", {
  expect_error(abort("data", stop("unforeseen")), "not be written", class = "cellmcd_error_data")
  expect_warning(warn("text", stop("unforeseen")), "\"text\"", class = "cellmcd_warning_text")
})

test_that("a hint does not swallow a time limit", {
  withr::defer(setTimeLimit())
  expect_error(hint({
    setTimeLimit(elapsed = 0.05, transient = TRUE)
    for (i in 1:1e8) sqrt(sum(1:10))
  }))
})
