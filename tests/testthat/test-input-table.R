X <- round(1000 * a09_table())
clean <- quiet_fit(X)
frame <- as.data.frame(X)

test_that("tables of base R give the numbers of the clean matrix", {
  integers <- `storage.mode<-`(X, "integer")
  nested <- data.frame(a = X[, 1], m = I(X[, 2:4]))
  packed <- frame[1:2]
  packed$inner <- frame[3:4]
  tables <- list(
    frame, integers, as.data.frame(integers), stats::ts(X), as.table(X), nested, packed
  )
  for (table in tables) {
    expect_same_numbers(quiet_fit(table), clean)
    expect_identical(unname(predict(quiet_fit(table), table)$W), unname(predict(clean, X)$W))
  }
  expect_named(quiet_fit(nested)$mu, c("a", "m.b", "m.c", "m.d"))
})

test_that("tibbles and data.tables do too, and stay as they were", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  expect_same_numbers(quiet_fit(tibble::as_tibble(X)), clean)
  table <- data.table::as.data.table(X)
  expect_same_numbers(quiet_fit(table), clean)
  expect_identical(table, data.table::as.data.table(X))
})

test_that("integer64 columns are read as their values", {
  skip_if_not_installed("bit64")
  frame$b <- bit64::as.integer64(frame$b)
  expect_same_numbers(quiet_fit(frame), clean)
  expect_same_numbers(quiet_fit(structure(bit64::as.integer64(X), dim = dim(X))), clean)
  edges <- c(0, -1, 2^31, -2^31, 2^32, 2^53, -2^53, NA)
  expect_identical(column_numbers(bit64::as.integer64(edges)), edges)
})

test_that("labelled and units columns are read as their values", {
  skip_if_not_installed("haven")
  skip_if_not_installed("units")
  frame$a <- haven::labelled(frame$a, c(zero = 0), label = "A")
  frame$b <- units::as_units(frame$b, "kg")
  expect_same_numbers(quiet_fit(frame), clean)
  frame$c <- haven::labelled_spss(
    replace(frame$c, 1:2, c(9e4, -9e4)), na_values = 9e4, na_range = c(-Inf, -8e4)
  )
  expect_same_numbers(quiet_fit(frame), quiet_fit(replace(X, 201:202, NA)))
})

test_that("other kinds of columns, and empty rows, are set aside", {
  mixed <- data.frame(
    text = "x", frame[1:2], factor = factor(1:2), logical = TRUE, date = Sys.Date() + 1:100,
    time = Sys.time() + 1:100, list = I(as.list(1:100)), empty = NA, complex = 1i, frame[3:4]
  )
  mixed[101, ] <- NA
  expect_silent(fit <- quiet_fit(mixed))
  expect_same_numbers(fit, clean)
  expect_identical(fit$colInAnalysis, c(2:3, 11:12))
  expect_identical(fit$set_aside$reason[1:8], sprintf("not numeric (%s)", c(
    "text", "factor", "logical", "dates or times", "dates or times", "list", "empty", "complex"
  )))
  expect_identical(predict(fit, mixed)$W[1:100, ], predict(clean, X)$W, ignore_attr = "dimnames")
})

test_that("what is no numeric table is refused", {
  for (table in list(1:10, list(a = 1), NULL, array(1, c(2, 2, 2)), sum, "cars.csv")) {
    expect_refusal(cellMCD(table), "`X` must be a matrix or a data frame")
  }
  expect_refusal(cellMCD(X > 0), "logical matrix")
  expect_refusal(cellMCD(as.matrix(datasets::iris)), "character matrix", "`Species`", "\"setosa\"")
  expect_refusal(cellMCD(frame[0, ]), "0 rows")
  expect_refusal(cellMCD(frame[0]), "0 columns")
  ragged <- structure(list(a = 1:3, b = 1:4), class = "data.frame", row.names = 1:3)
  expect_refusal(cellMCD(ragged), "differ in length")
})

test_that("a table beyond the limits is refused before it is read", {
  expect_refusal(cellMCD(matrix(0, 3, 1001)), "1,001 numeric columns", "limit of 1,000")
  # These sequences take no memory until they are read.
  huge <- structure(rep(list(seq_len(1e9)), 3), class = "data.frame", row.names = c(NA, -1e9L))
  expect_refusal(cellMCD(huge), "1,000,000,000 rows", "2,000,000,000 cells")
})

test_that("a frame of bare numbers gives the fit that any other frame would", {
  for (table in list(frame, datasets::swiss, datasets::airquality, datasets::mtcars)) {
    fit <- hushed_fit(table)
    other <- hushed_fit(structure(table, note = "not bare"))
    expect_identical(fit$input$table, table)
    attr(other$input$table, "note") <- NULL
    expect_identical(fit, other)
  }
})
