X <- as.data.frame(round(2000 + 700 * a09_table(), 1))

with_price <- function(text) {
  cbind(X[1:3], price = text)
}

test_that("numbers read as text draw a warning with the column and a value, and are set aside", {
  X$d[1] <- 1299.5
  formats <- list(
    list(format(X$d, decimal.mark = ",", trim = TRUE), "\"1299,5\" (row 1)"),
    list(replace(X$d, 4, "n/a"), "\"n/a\" (row 4)"),
    list(replace(X$d, 2:70, "-"), "\"-\" (row 2)"),
    list(paste0(" ", X$d), "\" 1299.5\""),
    list(paste0(X$d, "%"), "\"1299.5%\""),
    list(replace(X$d, 3, "(12.5)"), "\"(12.5)\" (row 3)"),
    list(replace(X$d, 1, "euro"), "\"euro\" (row 1)", "header"),
    list(factor(replace(X$d, 9, "?")), "\"?\" (row 9)")
  )
  for (case in formats) {
    expect_doubt(fit <- quiet_fit(with_price(case[[1]])), "`price`", unlist(case[-1]))
    expect_same_numbers(fit, quiet_fit(X[1:3]))
  }
})

test_that("real text, dates and categories draw none", {
  dates <- as.Date("2020-01-01") + 1:100
  columns <- list(
    rownames(topgear)[1:100], format(dates), format(dates, "%d.%m.%Y"), factor(1:2), ""
  )
  for (text in columns) {
    expect_silent(quiet_fit(with_price(text)))
  }
})

test_that("predict() warns too, and reads what it can", {
  fit <- quiet_fit(X)
  text <- X
  text$b[3] <- "n/a"
  expect_doubt(scored <- predict(fit, text), "`b`", "\"n/a\" (row 3)", "count as missing")
  X$b[3] <- NA
  expect_identical(scored, predict(fit, X))
  expect_refusal(predict(fit, transform(X, b = "red")), "`b`", "\"red\"")
  expect_refusal(predict(fit, transform(X, b = Sys.Date())), "`b`", "dates")
})

test_that("a warning that is made an error keeps its words", {
  fit <- quiet_fit(X)
  withr::local_options(warn = 2)
  # A handler of testthat's would take the warning before R converts it.
  convert <- function(warning) stop(simpleError(conditionMessage(warning)))
  expect_error(
    withCallingHandlers(predict(fit, transform(X, b = replace(b, 3, "n/a"))), warning = convert),
    "holds text such as"
  )
  expect_error(bind_columns(stop("not memory", call. = FALSE), 1), "not memory")
  expect_error(within_memory(log("a")), class = "simpleError")
  expect_error(within_memory(numeric(2^45)), class = "cellmcd_error_memory")
})
