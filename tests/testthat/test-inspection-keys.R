# Two groups, in which `a` is near 100 and near 300.
two_groups <- function(key) {
  data <- as.data.frame(100 + 10 * a09_table(200, 3, eps = 0)) # nolint: object_usage_linter.
  data$a <- data$a + c(0, 200)
  data$key <- rep(key, 100)
  data
}

test_that("a group is found whatever class its key has in new rows", {
  days <- as.Date(c("2020-01-01", "2020-01-02"))
  keys <- list(
    list(c(0.1, 0.3), factor(c(0.1, 0.3)), c("0.10", ".3")), list(c(1e5, 2), c(100000L, 2L)),
    list(c("1", "100000"), c(1, 1e5)), list(days, format(days), as.POSIXct(format(days), "UTC")),
    list(c(TRUE, FALSE), c("TRUE", "FALSE")), list(factor(c("x", "y"), c("y", "x")), c("x", "y")),
    list(c("\u00e9", "e"), iconv(c("\u00e9", "e"), "UTF-8", "latin1"))
  )
  for (spellings in keys) {
    inspection <- inspect_cells(two_groups(spellings[[1]]), by = "key")
    cells <- predict(inspection, two_groups(spellings[[1]]))
    expect_false(any(cells$unseen_group))
    for (key in spellings[-1]) {
      expect_identical(predict(inspection, two_groups(key)), cells)
    }
  }
})

test_that("keys are compared in one unit, and exactly", {
  data <- two_groups(as.difftime(c(1, 60), units = "mins"))
  new <- data[c(2, 4, 6), ]
  units(new$key) <- "hours"
  inspection <- inspect_cells(data, by = "key")
  expect_identical(predict(inspection, new), predict(inspection, data[c(2, 4, 6), ]))
  expect_identical(quiet_repair(inspection, new), new)
  expect_identical(nrow(inspect_cells(two_groups(c(0.3, 0.1 + 0.2)), by = "key")$groups), 2L)
  skip_if_not_installed("bit64")
  numbers <- c("1234567890123456789", "1234567890123456790")
  inspection <- inspect_cells(two_groups(bit64::as.integer64(numbers)), by = "key")
  expect_identical(inspection$groups$group, numbers)
})

test_that("groups come from several columns and grouped tibbles, and a gap is in no group", {
  data <- grouped_table(c(40, 40, 40))
  data$year <- rep(c(100000L, NA), 60)
  inspection <- inspect_cells(data, by = c("site", "year"))
  expect_identical(inspection$by, c("site", "year"))
  expect_identical(inspection$groups$group, c("s1, 100000", "NA", "s2, 100000", "s3, 100000"))
  expect_identical(inspection$groups$rows, c(20L, 60L, 20L, 20L))
  expect_identical(colnames(inspection$score), c("a", "b", "c"))
  cells <- predict(inspection, transform(data, year = as.double(year)))
  expect_identical(cells$unseen_group, is.na(data$year))
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(data, site)
  expect_identical(matrices_of(inspect_cells(grouped, by = "year")), matrices_of(inspection))
  expect_mapequal(attributes(cleaned(grouped)), attributes(grouped))
})
