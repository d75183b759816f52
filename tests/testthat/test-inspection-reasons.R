reason_at <- function(inspection, row, column) {
  at <- row + nrow(inspection$score) * (match(column, colnames(inspection$score)) - 1)
  cellmcd:::reasons_for(inspection, inspection, at, inspection$input$table)
}

test_that("a reason names the cells, the category, the neighbours or the rule that it goes by", {
  data <- body_table()[1:2]
  data[1, ] <- c(170.2, 724)
  reason <- reason_at(inspect_cells(data), 1, "weight")
  expect_match(
    reason$reason, "^Going by `height` \\(170.2\\), it should be about 7\\d[.\\d]*, most likely",
    perl = TRUE
  )
  expect_identical(reason[-1], data.frame(predictor = "height", in_time = FALSE))

  data <- grouped_table(c(30, 30))[1:2]
  data$a[7] <- data$a[40]
  expect_match(reason_at(inspect_cells(data), 7, "a")$reason, "`site` (s1)", fixed = TRUE)

  data <- smooth_table()
  data$a[40] <- data$a[40] - 8
  reason <- reason_at(inspect_cells(data, time = "when"), 40, "a")
  expect_match(reason$reason, "the values just before and after it")
  expect_true(reason$in_time)

  data <- transform(round(skewed_table(120)), total = a + b)
  total <- data$total[9]
  data$total[9] <- 10 * total
  reason <- reason_at(inspect_cells(data), 9, "total")$reason
  expect_match(reason, paste0("^Going by the rule `a . b == total`.*, it should be ", total, "[.]"))
})

test_that("a gap, a flag of the user's and a sound cell each get their own words", {
  data <- body_table()
  data$weight[2] <- NA
  inspection <- inspect_cells(data)
  inspection$flagged[3, "weight"] <- TRUE
  reasons <- reason_at(inspection, 2:4, "weight")$reason
  expect_identical(
    sub("Going by.*", "", reasons), c("The value is missing. ", "It was flagged by hand. ", "")
  )
})

test_that("a reason goes by nothing unknown, and states no unlikely story as a fact", {
  listed <- tidy.cell_inspection(inspect_cells(topgear))
  expect_false(any(grepl("(NA)", listed$reason, fixed = TRUE)))
  has_story <- !listed$cause %in% c("unknown", "rule")
  is_doubted <- listed$verdict != "likely error"
  expect_identical(grepl("If it is wrong,", listed$reason), has_story & is_doubted)
  expect_true(any(has_story & listed$verdict == "unusual"))
})

test_that("the ends of a narrow interval are told apart", {
  expect_identical(
    do.call(paste0, expectation_pieces(c(1013.24, 5), c(1013.04, 5), c(1013.46, 5))),
    c("about 1013.2, most likely from 1013 to 1013.5", "5")
  )
})
