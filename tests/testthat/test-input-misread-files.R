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
  expect_match(advice_on(utils::read.delim(text = german)), "`dec = \",\"` if it has", fixed = TRUE)
  expect_identical(utils::read.csv2(text = german), X)
  expect_match(expect_mended(lines, sep = ";"), "`skip =`")
})

test_that("so is a header that was read as a row, or a row as the header", {
  expect_match(expect_mended(c("Sales by region,,,", lines)), "holds \"a\" \\(row 1\\)")
  expect_mended(c("Sales,,,", "In euros,,,", ",,,", lines))
  expect_mended(c("Sales,,,", lines), header = FALSE)
  expect_mended(lines, header = FALSE)
  expect_mended(lines[-1])
  expect_mended(c("size,size,cost,cost", lines))
  two_lines <- utils::read.csv(text = append(lines, "kg,%,$,-", 1))
  expect_match(advice_on(two_lines), "and use `type.convert(as.is = TRUE)`", fixed = TRUE)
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

with_price <- function(text) cbind(X[1:3], price = text)

test_that("the advice comes with `by`, `time`, `columns` and `roles` too", {
  table <- cbind(city = letters[1:5], day = 1:100, X)
  text <- utils::capture.output(utils::write.csv(table, row.names = FALSE))
  misread <- list(
    "`sep = \";\"`" = utils::read.csv(text = chartr(",", ";", text)),
    "`header = TRUE, skip = 1`" = utils::read.csv(text = c("Sales,,,,,", text)),
    "`header = TRUE, skip = 0`" = utils::read.csv(text = text, header = FALSE)
  )
  arguments <- list(
    list(by = "city"), list(time = "day"), list(columns = "a"), list(roles = c(a = "measure")),
    list(by = 1)
  )
  for (advice in names(misread)) for (given in arguments) {
    said <- do.call(advice_on, c(list(misread[[advice]]), given, fit = inspect_cells))
    expect_match(said, advice, fixed = TRUE)
    expect_match(said, "(row 1)", fixed = TRUE)
    expect_false(grepl("from 1 to 1,", said))
  }
})

test_that("`dec` is advised only where it reads the column", {
  german <- chartr(",.", ";,", lines)
  expect_match(advice_on(utils::read.csv(text = german, sep = ";")), "`dec = \",\"`", fixed = TRUE)
  expect_identical(utils::read.csv(text = german, sep = ";", dec = ","), X)
  grouped <- formatC(X$d, format = "f", digits = 1, big.mark = ".", decimal.mark = ",")
  for (text in list(grouped, paste0("$", X$d), replace(X$d, 1, "<0.5"))) {
    expect_match(advice_on(with_price(text)), "\\(row 1\\), so it was set aside. Save it as plain")
  }
})

test_that("`na.strings` keeps NA, and has the words of all columns", {
  clean <- dirty <- X
  dirty$a[1:3] <- c("n/a", "?", NA)
  dirty$b[3] <- "-"
  text <- utils::capture.output(utils::write.csv(dirty, row.names = FALSE))
  clean$a[1:3] <- clean$b[3] <- NA
  advice <- code_in(advice_on(utils::read.csv(text = text)), "na.strings")
  expect_length(advice, 2)
  for (argument in advice) {
    expect_identical(eval(str2lang(paste0("utils::read.csv(text = text, ", argument, ")"))), clean)
  }
  expect_match(advice_on(with_price(replace(X$d, 50, "Total"))), "row 50.*a line of totals")
})

test_that("plain numbers are to be converted, but identifiers are not", {
  x <- factor(X$d)
  expect_identical(eval(str2lang(code_in(advice_on(with_price(x)), "as.numeric"))), X$d)
  for (format in c("%03d", "12345678901234%04d")) {
    expect_silent(quiet_fit(with_price(sprintf(format, 1:100))))
    expect_silent(inspect_cells(with_price(factor(sprintf(format, 1:100)))))
  }
})

test_that("a path gets the call that reads it", {
  expect_refusal(inspect_cells("sales.XLSX"), "`readxl::read_excel(\"sales.XLSX\")`")
  expect_refusal(predict(quiet_fit(X), "new.sav"), "`haven::read_sav(\"new.sav\")`")
  path <- withr::local_tempfile(fileext = ".csv", lines = lines)
  expect_identical(eval(str2lang(code_in(advice_on(path), "read"))), X)
})
