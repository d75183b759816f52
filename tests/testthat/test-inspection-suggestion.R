suggested <- function(data, ...) {
  words <- printed(print(cellmcd::inspect_cells(data, ...))) # nolint: object_usage_linter.
  code_in(words, "inspect_cells") # nolint: object_usage_linter.
}

test_that("print() suggests the subject and the time, and the call finds more", {
  data <- panel_table(30, 12)
  data$a[40] <- data$a[40] + 8
  call <- suggested(data)
  expect_identical(call, "inspect_cells(data, by = \"person\", time = \"visit\")")
  expect_identical(suggested(data, by = "person"), call)
  followed <- eval(str2lang(call))
  expect_true(followed$flagged[40, "a"])
  expect_null(followed$suggestion)
})

test_that("it suggests a time or a subject alone, and nothing without them", {
  series <- transform(smooth_table(), when = format(as.Date("2020-01-01") + when))
  expect_identical(suggested(series), "inspect_cells(data, time = \"when\")")
  expect_identical(suggested(panel_table(30, 12)[-2]), "inspect_cells(data, by = \"person\")")
  expect_identical(suggested(iris), character())
  expect_identical(suggested(body_table()), character())
})

test_that("it sees the other subjects of a table that begins with a long series", {
  data <- data.frame(sensor = rep(c("x", "y"), each = 11000), stamp = Sys.Date() + 1:11000, a = 1)
  table <- read_chosen(data, NULL, NULL, NULL, NULL)
  roles <- data.frame(column = names(data), role = c("context", "context", "measure"), reason = "")
  expect_identical(suggest_arguments(table, roles), list(by = 1L, time = 2L))
})
