# Each piece of advice on text is tested by following it.
X <- as.data.frame(round(700 * a09_table(), 1))
X$d[1:3] <- c(1299.5, -12345.5, 1234567)
price <- X$d

with_price <- function(text) cbind(X[1:3], price = text)

converted <- function(x, choice = 1) {
  eval(str2lang(code_in(advice_on(with_price(x)), "as.numeric")[choice]))
}

spelt <- function(values, ...) formatC(values, format = "f", digits = 1, ...)

test_that("the code in the advice converts numbers in any spelling", {
  english <- spelt(abs(price), big.mark = ",")
  german <- spelt(price, big.mark = ".", decimal.mark = ",")
  spellings <- list(
    spelt(price, decimal.mark = ","), spelt(price, big.mark = ","), german,
    spelt(price, big.mark = " "), spelt(price, big.mark = "'"), paste(german, "\u20ac"),
    spelt(price, big.mark = "\u202f", decimal.mark = ","), paste0(" ", price),
    paste0(price, "\u00a0"), paste0("$", price), paste0(price, "%"), paste(price, "sec"),
    ifelse(price < 0, paste0("($", english, ")"), english), sub("-", "\u2212", german),
    paste0(english, ifelse(price < 0, "-", "")), chartr(".", ",", sprintf("%.8E", price)),
    replace(spelt(price), 1, "1299,5"), as.character(price),
    replace(price, 1:9, chartr("0-9.-", "\uff10-\uff19\uff0e\uff0d", price[1:9]))
  )
  for (text in spellings) {
    expect_equal(converted(text), price)
    expect_equal(converted(factor(replace(text, 9, NA))), replace(price, 9, NA))
  }
  expect_equal(converted(paste0("\xa3", price)), price)
})

test_that("a separator that could be either gets code for both", {
  whole <- 1000 + 37 * 1:100
  text <- format(whole, big.mark = ",")
  expect_equal(converted(text, 1), whole)
  expect_equal(converted(text, 2), whole / 1000)
})

test_that("`dec` is advised only where it reads the column", {
  lines <- c("a;b", chartr(".", ",", paste(spelt(X$a), spelt(price), sep = ";")))
  expect_match(advice_on(utils::read.csv(text = lines, sep = ";")), "`dec = \",\"`", fixed = TRUE)
  expect_identical(utils::read.csv(text = lines, sep = ";", dec = ",")$b, price)
  german <- spelt(price, big.mark = ".", decimal.mark = ",")
  expect_false(grepl("dec =", advice_on(with_price(german))))
})

test_that("no code is offered that would make a wrong number", {
  cases <- list(
    "several units" = paste(price, c("kg", "g")), "a bound" = replace(price, 5, "<0.5"),
    "Correct the entry" = replace(paste0("$", price), 5, "3 to 5"),
    "Correct the entry" = replace(paste0("$", price), 5, "#DIV/0!")
  )
  for (k in seq_along(cases)) {
    advice <- advice_on(with_price(cases[[k]]))
    expect_match(advice, names(cases)[k])
    expect_length(code_in(advice, "as.numeric"), 0)
  }
})

test_that("`na.strings` keeps NA, and has the words of all columns", {
  csv <- readLines(system.file("extdata", "topgear.csv", package = "cellmcd"))
  clean <- utils::read.csv(text = csv)
  dirty <- clean
  dirty$Acceleration[1:2] <- c("n/a", "?")
  dirty$Weight[3] <- "-"
  text <- utils::capture.output(utils::write.csv(dirty, row.names = FALSE))
  clean$Acceleration[1:2] <- clean$Weight[3] <- NA
  advice <- code_in(advice_on(utils::read.csv(text = text)), "na.strings")
  expect_length(advice, 2)
  for (argument in advice) {
    read <- eval(str2lang(paste0("utils::read.csv(text = text, ", argument, ")")))
    expect_identical(Filter(is.numeric, read), Filter(is.numeric, clean))
  }
})

test_that("a label of totals or a repeated header can be removed, also from a factor", {
  for (entry in list(c("Total", "line of totals, remove it"), c("price", "repeats the header"))) {
    text <- factor(replace(price, 50, entry[1]))
    advice <- advice_on(with_price(text))
    expect_match(advice, paste0("row 50.*", entry[2]))
    expect_identical(eval(str2lang(code_in(advice, "as.numeric")), list(x = text[-50])), price[-50])
  }
})
