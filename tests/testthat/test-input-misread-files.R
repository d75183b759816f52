X <- as.data.frame(round(2000 + 700 * a09_table(), 1))

lines <- utils::capture.output(utils::write.csv(X, row.names = FALSE))

# The file is misread, and read rightly with the arguments that the message gives.
expect_mended <- function(text, ..., read = utils::read.csv) {
  advice <- advice_on(read(text = text, ...))
  arguments <- eval(str2lang(paste0("list(", code_in(advice, "(skip|header|sep) = ")[1], ")")))
  expect_identical(unname(do.call(read, c(list(text = text), arguments))), unname(X))
  advice
}

test_that("a file that was split at the wrong character is mended by the advice", {
  for (separator in c(";", "\t", "|")) {
    expect_mended(gsub(",", separator, lines))
  }
  german <- chartr(",.", ";,", lines)
  expect_match(advice_on(utils::read.delim(text = german)), "`read.csv2()` if it has", fixed = TRUE)
  expect_identical(utils::read.csv2(text = german), X)
  expect_match(expect_mended(lines, sep = ";"), "`skip =`")
})

test_that("so is a header that was read as a row, or a row as the header", {
  expect_match(expect_mended(c("Sales by region,,,", lines)), "cannot be fitted")
  expect_mended(c("Sales,,,", "In euros,,,", ",,,", lines))
  expect_mended(c("Sales,,,", lines), header = FALSE)
  expect_mended(lines, header = FALSE)
  expect_mended(lines[-1])
  expect_mended(c("size,size,cost,cost", lines))
  two_lines <- utils::read.csv(text = append(lines, "kg,%,$,-", 1))
  expect_match(advice_on(two_lines), "Remove it and use `type.convert(as.is = TRUE)`", fixed = TRUE)
  expect_identical(as.list(utils::type.convert(two_lines[-1, ], as.is = TRUE)), as.list(X))
})

test_that("names that only look like numbers draw no hint", {
  for (names in list(paste0("X", 1:4), paste0("X", 4:1), c(1990, 2000, 2005, 2020), 1:4 / 4)) {
    expect_silent(quiet_fit(stats::setNames(X, names)))
  }
  twice <- data.frame(unname(a09_table()))
  expect_silent(quiet_fit(data.frame(twice[1:2], stats::setNames(twice[3:4], c("X1", "X2")))))
})

test_that("columns called x1, x2 and so on are fitted like any others", {
  for (names in list(paste0("x", 1:4), paste0("x", 2022:2019), paste0("x.", 1:4))) {
    expect_same_numbers(expect_silent(quiet_fit(stats::setNames(X, names))), quiet_fit(X))
  }
})
