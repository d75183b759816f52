test_that("identifiers and other columns are left out, with a record", {
  withr::local_seed(1)
  data <- cbind(
    number = sample(1001:1300), customer_id = sample(1e6, 300), skewed_table(),
    count = stats::rpois(300, 40), rating = sample(3, 300, TRUE), name = "x", empty = NA_real_
  )
  record <- inspect_cells(data)$set_aside
  expect_identical(record$name, c("number", "customer_id", "rating", "name", "empty"))
  expect_identical(record$index, c(1L, 2L, 8L, 9L, 10L))
  expect_identical(grepl("identifier", record$reason), rep(c(TRUE, FALSE), 2:3))
  named <- inspect_cells(data, columns = c("b", "number", "a"))
  expect_identical(colnames(named$score), c("number", "a", "b"))
  expect_identical(unique(named$set_aside$reason), "not among `columns`")
  expect_identical(matrices_of(inspect_cells(data, columns = c(1, 3, 4))), matrices_of(named))
})

test_that("bad input gets the errors of cellMCD()", {
  X <- a09_table()
  bad <- list(
    NULL, 1:10, X[1:2, ], X[, 1, drop = FALSE], matrix("a", 9, 3),
    data.frame(a = letters, b = LETTERS), X[0, ], matrix(0, 3, 1001), matrix(NA_real_, 30, 3)
  )
  for (table in bad) {
    expected <- class(tryCatch(quiet_fit(table), error = identity))
    expect_identical(class(tryCatch(inspect_cells(table), error = identity)), expected)
  }
  expect_refusal(inspect_cells(X[, 1, drop = FALSE]), "`data` has 100 rows and 1 column")
  expect_doubt(inspect_cells(X[1:15, ]), "only 15 rows and 4 columns")
})

test_that("a line of totals is a finding, and a missing header draws a warning", {
  data <- round(skewed_table(), 1)
  expect_silent(inspection <- inspect_cells(rbind(data, colSums(data))))
  expect_match(with(inspection$findings, finding[kind == "totals"]), "301.* lines of totals")
  headless <- utils::read.csv(text = do.call(paste, c(data, sep = ",")))
  expect_doubt(inspect_cells(headless, columns = 1:3), "`header = FALSE`")
})

test_that("numbers as text that cannot be read draw a warning, unless they are categories", {
  data <- round(skewed_table(), 1)
  spoilt <- transform(data, d = sprintf("%.0f,%03d", 1 + d / 100, seq_along(d)))
  expect_doubt(inspect_cells(spoilt), "`d` holds text such as", "not inspected")
  data$subject <- factor(rep(1:30, 10))
  data$area <- as.character(rep(10001:10020, each = 15))
  expect_silent(inspect_cells(data))
  for (by in list(NULL, "subject")) {
    expect_silent(inspection <- inspect_cells(data, by = by, roles = c(area = "context")))
    expect_identical(inspection$roles$role[5:6], c("context", "context"))
  }
  expect_silent(inspect_cells(datasets::Theoph))
})

test_that("a matrix takes `by`, `time` and `roles` as a data frame does", {
  data <- transform(panel_table(12, 15), person = as.integer(factor(person)))
  X <- as.matrix(data)
  calls <- list(
    list(), list(by = 1), list(time = 2), list(by = 1, time = 2), list(roles = c(b = "context"))
  )
  for (arguments in calls) {
    of_frame <- do.call(inspect_cells, c(list(data), arguments))
    of_matrix <- do.call(inspect_cells, c(list(X), arguments))
    expect_identical(matrices_of(of_matrix), matrices_of(of_frame))
    expect_identical(printed(print(of_matrix)), printed(print(of_frame)))
    expect_identical(predict(of_matrix, X[1:9, ])$score, predict(of_frame, X[1:9, ])$score)
  }
  nameless <- inspect_cells(unname(X), by = 1, time = 2)
  expect_identical(unname(nameless$score), unname(inspect_cells(X, by = 1, time = 2)$score))
  expect_false(any(predict(nameless, unname(X))$unseen_group))
  expect_identical(dim(quiet_repair(nameless)), dim(X))
})

test_that("a name in another encoding can be chosen, and a long one is shortened", {
  data <- skewed_table()
  names(data)[1:2] <- c("gr\xf6\xdfe", strrep("long", 200))
  expect_identical(ncol(inspect_cells(data, columns = names(data)[1:3])$score), 3L)
  expect_lt(max(nchar(utils::capture.output(inspect_cells(data)))), 120)
})

test_that("one column will do if there is context to predict it from", {
  data <- grouped_table(c(30, 30))[1:2]
  data$a[7] <- data$a[40]
  expect_identical(which(inspect_cells(data)$flagged), 7L)
  expect_refusal(inspect_cells(data["a"]), "at least 2 columns")
})
