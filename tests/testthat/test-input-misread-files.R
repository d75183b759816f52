X <- as.data.frame(round(2000 + 700 * a09_table(), 1))

test_that("a file that was split at the wrong character gets a hint", {
  for (separator in c(";", "\t", "|")) {
    file <- withr::local_tempfile()
    utils::write.table(X, file, sep = separator, row.names = FALSE, quote = FALSE)
    expect_refusal(
      cellMCD(utils::read.csv(file)), paste0("sep = ", encodeString(separator, quote = "\""))
    )
  }
})

test_that("a header that was read as a row, or a row as the header, gets its remedy", {
  lines <- utils::capture.output(utils::write.csv(X, row.names = FALSE))
  cases <- list(
    list(c("Sales by region,,,", lines), "`skip = 1`"),
    list(c("Sales,,,", "In euros,,,", ",,,", lines), "`skip = 3`"),
    list(append(lines, "kg,%,$,-", 1), "second line of the header")
  )
  for (case in cases) {
    table <- utils::read.csv(text = case[[1]])
    expect_doubt(expect_refusal(cellMCD(table), case[[2]]), case[[2]], "cannot be fitted")
  }
  unheaded <- utils::read.csv(text = lines, header = FALSE)
  expect_doubt(expect_refusal(cellMCD(unheaded), "`header = TRUE`"), "`header = TRUE`")
  expect_refusal(cellMCD(data.frame(Sales = lines)), "`sep = \",\"`", "`skip =`")
  expect_doubt(quiet_fit(utils::read.csv(text = lines[-1])), "`header = FALSE`")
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
