X <- as.data.frame(round(2000 + 700 * a09_table(), 1))

with_price <- function(text) {
  cbind(X[1:3], price = text)
}

test_that("numbers read as text draw a warning with the column, a value and the remedy", {
  X$d[1] <- 1299.5
  formats <- list(
    list(format(X$d, decimal.mark = ",", trim = TRUE), "\"1299,5\" (row 1)", "read.csv2()"),
    list(format(X$d, big.mark = ",", trim = TRUE), "\"1,299.5\" (row 1)", "separators"),
    list(
      format(X$d, big.mark = ".", decimal.mark = ",", trim = TRUE), "\"1.299,5\"", "read.csv2()"
    ),
    list(format(X$d, big.mark = " ", trim = TRUE), "\"1 299.5\"", "spaces"),
    list(replace(X$d, 4, "n/a"), "\"n/a\" (row 4)", "na.strings = \"n/a\""),
    list(replace(X$d, 2:70, "-"), "\"-\" (row 2)", "na.strings"),
    list(paste0(" ", X$d), "\" 1299.5\"", "as.numeric"),
    list(paste0(X$d, "\u00a0"), "(row 1)", "spaces"),
    list(paste0("$", X$d), "\"$1299.5\"", "signs"),
    list(paste0(X$d, "%"), "\"1299.5%\"", "signs"),
    list(paste(X$d, "kg"), "\"1299.5 kg\"", "units"),
    list(replace(X$d, 3, "(12.5)"), "\"(12.5)\" (row 3)", "negative number"),
    list(replace(X$d, 3, "\u221212.5"), "(row 3)", "negative number"),
    list(paste0(X$d, "-"), "\"1299.5-\"", "negative number"),
    list(replace(X$d, 1, "euro"), "\"euro\" (row 1)", "header"),
    list(factor(replace(X$d, 9, "?")), "\"?\" (row 9)", "na.strings")
  )
  for (case in formats) {
    expect_doubt(fit <- quiet_fit(with_price(case[[1]])), "`price`", case[[2]], case[[3]])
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

test_that("a label of totals or a repeated header in a column is named as such", {
  expect_doubt(quiet_fit(with_price(replace(X$d, 100, "Total"))), "line of totals, remove it")
  expect_doubt(quiet_fit(with_price(replace(X$d, 50, "price"))), "repeats the header")
})
