X <- round(6000 + 600 * a09_table())
frame <- as.data.frame(X)
clean <- quiet_fit(X)

with_a <- function(column, table = frame) {
  table$a <- column
  table
}

test_that("each class of numbers is read as what it stands for", {
  for (column in classed_columns(frame$a)) {
    fit <- quiet_fit(with_a(column))
    expect_same_numbers(fit, clean)
    expect_identical(predict(fit, with_a(column)), predict(clean, frame))
  }
  long <- lubridate::period(years = 1, months = -2, days = 3, seconds = 0.5)
  expect_identical(column_numbers(c(long, NA)), c(lubridate::period_to_seconds(long), NA))
})

test_that("numbers go back into each class, which keeps all else", {
  for (column in classed_columns(frame$a)) {
    written <- write_numbers(column, c(2, 5), c(4000, 83000))
    expect_identical(as.double(column_numbers(written)), replace(frame$a, c(2, 5), c(4000, 83000)))
    expect_identical(written[-c(2, 5)], column[-c(2, 5)])
    expect_identical(write_numbers(written, c(2, 5), frame$a[c(2, 5)]), column)
  }
  edges <- c(0, -1, 2^31, -2^31, 2^32, 2^53, -2^53, NA)
  expect_identical(
    as.character(write_numbers(bit64::integer64(8), 1:8, edges)),
    as.character(bit64::as.integer64(edges))
  )
  expect_identical(write_numbers(1:3, 1:2, c(7.6, 1e12)), c(8L, .Machine$integer.max, 3L))
  expect_identical(as.character(write_numbers(factor(c("1", "?")), 2, 2.5)), c("1", "2.5"))
  expect_identical(
    write_numbers(lubridate::hours(1), 1, -90061.5), lubridate::seconds_to_period(-90061.5)
  )
})

test_that("what is stored as numbers but means something else is set aside by name", {
  a <- frame$a
  .S3method("as.double", "cellmcd_cents", function(x, ...) unclass(x) / 100)
  columns <- list(
    "dates or times" = structure(2000 + a / 12, class = "yearmon"),
    "dates or times" = structure(a, class = c("dates", "times")),
    "dates or times" = structure(cbind(a), class = "Date"),
    "dates or times" = as.difftime(a, units = "mins"),
    "censored times" = structure(cbind(time = a), class = "Surv"),
    "angles" = structure(a, class = c("circular", "numeric")),
    "class `cellmcd_cents`" = structure(a, class = "cellmcd_cents")
  )
  for (k in seq_along(columns)) {
    table <- new_frame(c(columns[k], frame[-1]))
    names(table)[1] <- "a"
    expect_identical(
      quiet_fit(table)$set_aside$reason, sprintf("not numeric (%s)", names(columns)[k])
    )
    expect_refusal(predict(clean, table), "`a`", names(columns)[k])
  }
  expect_refusal(cellMCD(structure(X, class = "Date")), "matrix of dates or times")
})

test_that("replace_cells() changes the chosen cells of any table, and nothing else", {
  chosen <- array(seq_along(X) %% 7 == 0, dim(X))
  wanted <- X + 10 * chosen
  packed <- data.frame(note = "x", a = X[, 1], m = I(X[, 2:3]), row.names = paste0("r", 1:100))
  packed$inner <- data.frame(word = "w", d = as.integer(X[, 4]))
  classed <- lapply(classed_columns(frame$a), with_a)
  tables <- c(list(X, unname(X), stats::ts(X), frame, packed), classed)
  for (table in tables) {
    layout <- table_layout(read_table(table))
    changed <- replace_cells(table, layout, chosen, X + 10)
    expect_equal(read_table(changed)$values, wanted, ignore_attr = TRUE)
    expect_identical(replace_cells(changed, layout, chosen, X), table)
  }
  layout <- table_layout(read_table(tables$period))
  hours <- with_a(as.difftime(frame$a / 3600, units = "hours"))[4:1]
  expect_equal(
    replace_cells(hours, layout, chosen, X + 10)$a, as.difftime(wanted[, 1] / 3600, units = "hours")
  )
  expect_identical(replace_cells(X[7, 4:1], layout, chosen[7, ], X[7, ] + 10), wanted[7, 4:1])
})

test_that("a data.table with new cells loses a stale key, and takes new columns", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(frame, key = "a")
  values <- as.matrix(table)
  changed <- replace_cells(table, table_layout(read_table(table)), row(X) == 1, values + 1e4)
  expect_null(data.table::key(changed))
  data.table::set(changed, j = "e", value = 1)
  data.table::setorderv(changed, "b")
  expect_named(changed, letters[1:5])
  expect_identical(as.matrix(table), values)
})
