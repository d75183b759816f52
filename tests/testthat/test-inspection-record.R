test_that("two clusters far apart are reported, unless a conversion explains them", {
  data <- as.data.frame(100 + 10 * a09_table(500, eps = 0))
  for (rows in list(1:50, 1:100)) {
    inspection <- inspect_cells(transform(data, b = b * 10^(1:500 %in% rows)))
    expect_true(all(inspection$flagged[rows, "b"]))
    expect_identical(nrow(inspection$clusters), 0L)
  }
  inspection <- inspect_cells(transform(data, b = b + 500 * (1:500 <= 250)))
  expect_identical(inspection$clusters$column, "b")
  expect_printed(print(inspection), "`b` has 50% of its values above", "other units")
  expect_identical(nrow(inspect_cells(skewed_table())$clusters), 0L)
})

test_that("a smaller cluster is reported too, and its offset is not taken for a factor", {
  data <- as.data.frame(100 + 10 * a09_table(500, eps = 0))
  inspection <- inspect_cells(transform(data, b = b + 500 * (1:500 <= 100)))
  expect_spared(inspection)
  expect_equal(inspection$clusters[c("column", "share")], data.frame(column = "b", share = 0.2))
  expect_identical(
    inspection$findings[c("kind", "first", "last", "factor")],
    data.frame(kind = "run", first = 1L, last = 100L, factor = NA_real_)
  )
})

test_that("a spike harms no other cell, and is reported", {
  data <- skewed_table(600)
  data$a[301:600] <- 0
  data$c <- pmin(data$c, 180)
  data$d[101:500] <- 0
  inspection <- inspect_cells(data)
  expect_consistent(inspection)
  expect_lt(sum(inspection$flagged), 8)
  expect_true(inspection$flagged[5, "b"])
  expect_equal(inspection$spikes[c("column", "value", "share", "flagged")], data.frame(
    column = c("a", "c", "d"), value = c(0, 180, 0), share = c(0.5, mean(data$c == 180), 2 / 3),
    flagged = FALSE
  ))
  expect_printed(print(inspection), "0 in `a` (50%)", "code for \"missing\"", "`na_codes`")
})

test_that("a spike that cannot be a measurement is flagged", {
  for (code in c(-999, -1, 99999)) {
    data <- skewed_table()
    data$c[101:190] <- code
    inspection <- inspect_cells(data)
    expect_true(all(inspection$flagged[101:190, "c"]))
    expect_lt(sum(inspection$flagged), 95)
    expect_identical(inspection$spikes$value[inspection$spikes$flagged], code)
    expect_true(all(quiet_repair(inspection)$c > 0 & quiet_repair(inspection)$c < 1000))
  }
})

test_that("a stray zero is flagged where the values stop short of zero, but not among counts", {
  withr::local_seed(1)
  X <- cbind(time = 2.5 + stats::rgamma(300, 3, 0.5), count = stats::rpois(300, 4), skewed_table())
  X$time[1] <- X$count[1] <- 0
  expect_identical(inspect_cells(X)$flagged[1, 1:2], c(time = TRUE, count = FALSE))
})

test_that("heaps at round numbers are no spikes", {
  data <- skewed_table(1000)
  data$a <- 3 * log(data$a)
  data$a[101:1000] <- round(data$a[101:1000])
  expect_identical(nrow(inspect_cells(data)$spikes), 0L)
})
