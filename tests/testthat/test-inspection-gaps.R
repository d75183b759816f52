people <- function() {
  set.seed(20)
  z <- rnorm(300)
  data.frame(
    sex = c("f", "m"), age = round(40 + 12 * z, 1), weight = round(70 + 5 * z + rnorm(300, 0, 8)),
    pulse = round(rnorm(300, 70, 9)), hours = round(38 + 6 * z + rnorm(300))
  )
}

# The reason for each gap of a column, and NA for a lost value.
reasons_in <- function(x, column, table = x$input$table) {
  cells <- predict(x, table, threads = 1)
  at <- which(is.na(cells$observed) & colnames(cells$observed)[col(cells$observed)] == column)
  gap_reasons(x, cells, at, table)
}

test_that("a category that never has a column gets no value, in new rows too", {
  data <- people()
  data$hours[data$sex == "m" | seq_len(300) == 1] <- NA
  x <- inspect_cells(data, threads = 1)
  expect_identical(reasons_in(x, "hours"), c(NA, rep(gap_phrases[["categories"]], 150)))
  expect_identical(is.na(filled_repair(x)$hours), data$sex == "m")
  expect_identical(is.na(filled_repair(x, data[2:1, ])$hours), c(TRUE, FALSE))
  expect_false(anyNA(repair_cells(x, what = c("missing", "structural"), silent = TRUE)))
})

test_that("a threshold in another column, and a nearly empty column, explain gaps", {
  data <- people()
  lost <- which(data$age > 40)[1:30]
  data$hours[c(which(data$age < 28), lost)] <- NA
  data$pulse[1:275] <- NA
  x <- inspect_cells(data, threads = 1)
  is_young <- data$age[is.na(data$hours)] < 28
  expect_identical(reasons_in(x, "hours"), ifelse(is_young, gap_phrases[["range"]], NA))
  expect_identical(unique(reasons_in(x, "pulse")), gap_phrases[["everywhere"]])
})

test_that("an empty row stays empty, unless its subject can fill it", {
  data <- people()
  data[1, -1] <- NA
  x <- inspect_cells(data, threads = 1)
  expect_identical(reasons_in(x, "age"), gap_phrases[["empty_row"]])
  expect_identical(reasons_in(inspect_cells(data, by = "sex", threads = 1), "age"), NA_character_)
})

test_that("a gap in context stays", {
  data <- people()
  data$age[1] <- NA
  x <- inspect_cells(data, roles = c(age = "context"), threads = 1)
  expect_identical(reasons_in(x, "age"), gap_phrases[["context"]])
})

test_that("a gap with a declared reason stays", {
  skip_if_not_installed("haven")
  data <- people()
  data$hours <- haven::labelled_spss(replace(data$hours, 1:3, c(996, 996, NA)), na_values = 996)
  data$pulse[4:5] <- c(haven::tagged_na("a"), NA)
  x <- inspect_cells(data, threads = 1)
  expect_identical(reasons_in(x, "hours"), c(rep(gap_phrases[["declared"]], 2), NA))
  expect_identical(reasons_in(x, "pulse"), c(gap_phrases[["declared"]], NA))
})

test_that("the empty lines of a file stay empty with `by`", {
  table <- cbind(city = letters[1:5], round(skewed_table(100), 1))
  lines <- c(utils::capture.output(utils::write.csv(table, row.names = FALSE)), ",,,,", " ,,,,")
  for (as_factors in c(FALSE, TRUE)) {
    data <- utils::read.csv(text = c(lines, "a,,,,"), stringsAsFactors = as_factors)
    filled <- filled_repair(inspect_cells(data, by = "city"))
    expect_identical(unname(rowSums(is.na(filled[101:103, ]))), c(4, 4, 0))
  }
})
