test_that("declared codes are gaps", {
  data <- gappy <- skewed_table()
  data$a[1:40] <- 0
  data$c[7] <- data$d[9] <- -999
  gappy$a[1:40] <- gappy$c[7] <- gappy$d[9] <- NA
  inspection <- inspect_cells(data, na_codes = c(-999, a = 0))
  expect_identical(matrices_of(inspection), matrices_of(inspect_cells(gappy)))
  expect_identical(inspection$columns$coded, c(40L, 0L, 1L, 1L))
  expect_identical(matrices_of(predict(inspection, data)), matrices_of(inspection))
  one_column <- inspect_cells(data, na_codes = list(c = c(0, -999)))
  expect_identical(one_column$columns$coded, c(0L, 0L, 1L, 0L))
  expect_printed(print(inspection), "42 declared codes")
})

test_that("the user can choose the transformations and the cutoff", {
  data <- skewed_table()
  chosen <- function(transform) inspect_cells(data, transform = transform)$columns$transformation
  expect_identical(chosen(FALSE), rep("none", 4))
  expect_identical(chosen("log"), rep("log", 4))
  expect_identical(chosen(c(b = "sqrt", a = "none"))[1:2], c("none", "square root"))
  expect_identical(chosen(list("none", d = "log")), c("none", "none", "none", "log"))
  count <- function(cutoff) sum(inspect_cells(data, cutoff = cutoff)$flagged)
  counts <- vapply(c(2, 3.4, 50), count, 0)
  expect_true(counts[1] > 20 && counts[2] %in% 1:5 && counts[3] == 0)
})

test_that("a wrong argument is named, with the way out", {
  data <- cbind(skewed_table(), name = "x", signed = sin(1:300))
  expect_refusal(inspect_cells(data, columns = "z"), "`columns` has \"z\"", "one of the names")
  expect_refusal(inspect_cells(data, by = 9), "`by` has 9")
  expect_refusal(inspect_cells(cbind(data, a = 1), by = "a"), "several columns")
  expect_refusal(inspect_cells(data, columns = c("a", "name")), "`name` (text)", "`by`")
  expect_refusal(inspect_cells(data, cutoff = 0), "`cutoff` must be a positive number")
  expect_refusal(inspect_cells(data, na_codes = "NA"), "`na_codes` must be numbers")
  expect_refusal(inspect_cells(data, na_codes = list(z = 0)), "`na_codes` has \"z\"")
  expect_refusal(inspect_cells(data, transform = c(a = "exp")), "\"sqrt\"")
  expect_refusal(inspect_cells(data, transform = c("log", "log")), "a choice for each name")
  expect_refusal(inspect_cells(data, transform = c(signed = "log")), "`signed` (log)", "negative")
  expect_refusal(inspect_cells(data, threads = 0), "`threads`")
  expect_refusal(inspect_cells(data, groups = "name"), "`groups`")
  inspection <- inspect_cells(data)
  expect_refusal(repair_cells(inspection, new_data = data), "`new_data`")
  expect_refusal(predict(inspection, data[-1]), "lacks the column `a`")
  expect_refusal(predict(inspection, new_data = data), "`new_data`")
  expect_refusal(tidy.cell_inspection(inspection, 3), "without a name")
})

test_that("so is a wrong `time` or `roles`", {
  data <- cbind(skewed_table(), name = c("x", "y"), flat = 1, l = I(as.list(1:300)))
  expect_refusal(inspect_cells(data, time = "z"), "`time` has \"z\"")
  expect_refusal(inspect_cells(data, time = c("a", "b")), "one column", "`a` and `b`", "ISOdate")
  expect_refusal(inspect_cells(data, by = "a", time = "a"), "not in `by`")
  expect_refusal(inspect_cells(data, time = "name"), "`name` cannot be the `time`", "\"x\" (row 1)")
  for (text in list(1:300, Sys.Date() + 1:300)) {
    when <- replace(as.character(text), 7, "later")
    expect_refusal(inspect_cells(cbind(data, when), time = "when"), "\"later\" (row 7)")
  }
  expect_refusal(inspect_cells(data, time = "l"), "`l` cannot be the `time`", "no times (list)")
  expect_refusal(inspect_cells(data, by = "l"), "`l` (list) cannot name", "cannot name groups")
  expect_refusal(inspect_cells(data, roles = "context"), "`roles` must be a role for each name")
  expect_refusal(inspect_cells(data, roles = c(z = "context")), "`roles` has \"z\"")
  expect_refusal(inspect_cells(data, roles = c(a = "outcome")), "`roles`", "\"identifier\"")
  expect_refusal(inspect_cells(data, roles = c(name = "count")), "`name` cannot be a measure")
  expect_refusal(inspect_cells(data, by = "a", roles = c(a = "measure")), "outside `by` and `time`")
  expect_refusal(inspect_cells(data, roles = c(flat = "measure")), "`flat` (", "cannot be judged")
})
