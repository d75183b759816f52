test_that("an inspection has a row for every row, under the user's names", {
  data <- rbind(NA, skewed_table())
  names(data)[1] <- "top speed"
  data$c[3:4] <- c(NaN, Inf)
  inspection <- inspect_cells(data)
  expect_s3_class(inspection, "cell_inspection")
  expect_identical(inspection$format, 1L)
  expect_consistent(inspection)
  for (cells in matrices_of(inspection)) {
    expect_identical(dimnames(cells), list(NULL, names(data)))
  }
  expect_identical(which(is.na(inspection$score[, "c"])), c(1L, 3L, 4L))
  expect_identical(inspection$columns$infinite, c(0L, 0L, 1L, 0L))
  worst <- tidy.cell_inspection(inspection)[1, ]
  expect_identical(as.list(worst[c("row", "column", "observed")]), list(
    row = 6L, column = "b", observed = 1000
  ))
  expect_gt(worst$score, 5)
  expect_equal(worst$expected, 100, tolerance = 0.15)
  expect_identical(nrow(tidy.cell_inspection(inspection)), sum(inspection$flagged))
})

test_that("clean tables get few flags, and intervals that cover new cells", {
  withr::local_seed(1)
  for (shape in list(identity, exp)) {
    for (Sigma in list(cor_a09(3), cor_a09(8, 0.5))) {
      inspection <- inspect_cells(shape(gaussian_rows(1500, Sigma)))
      new <- predict(inspection, shape(gaussian_rows(3000, Sigma)))
      expect_lt(mean(inspection$flagged), 0.002)
      expect_lt(abs(coverage(new) - 0.95), 0.02)
    }
  }
})

test_that("the known errors of Top Gear are found in its raw columns", {
  inspection <- inspect_cells(topgear)
  expect_true(inspection$flagged["Peugeot 107", "Weight"])
  expect_true(inspection$flagged["Chevrolet Volt", "BHP"])
  expect_true(all(inspection$flagged[which(topgear$Acceleration == 0), "Acceleration"]))
  expect_printed(print(inspection), "Peugeot 107", "0 in `Acceleration`", "`Make`")
})

test_that("the known errors of the diamonds are found, and the prices are left alone", {
  skip_if_not_installed("ggplot2")
  diamonds <- ggplot2::diamonds
  inspection <- inspect_cells(diamonds)
  worst <- utils::head(tidy.cell_inspection(inspection), 50)
  expect_identical(sum(worst$column %in% c("y", "z") & worst$observed > 20), 3L)
  expect_true(all(inspection$flagged[, c("x", "y", "z")][diamonds[c("x", "y", "z")] == 0]))
  expect_equal(mean(repair_cells(inspection)$price), mean(diamonds$price), tolerance = 0.01)
})

test_that("clusters and curves are no errors, but a cell that leaves them is", {
  withr::local_seed(1)
  t <- stats::runif(600, -2, 2)
  cluster <- rep(0:1, c(450, 150))
  X <- cbind(t, t^2, 30 * cluster, -20 * cluster) + stats::rnorm(2400, sd = 0.2)
  X[1, 1:2] <- c(0, 3.5)
  X[2, 3] <- 15
  inspection <- inspect_cells(unname(X))
  expect_true(any(inspection$flagged[1, 1:2]) && inspection$flagged[2, 3])
  expect_lt(mean(inspection$flagged), 0.005)
})

test_that("other units in a tenth of a column are flagged, and in a fifth are reported", {
  data <- as.data.frame(100 + 10 * a09_table(500, eps = 0))
  in_other_units <- function(rows) inspect_cells(transform(data, b = b * 10^(1:500 %in% rows)))
  expect_true(all(in_other_units(1:50)$flagged[1:50, "b"]))
  inspection <- in_other_units(1:100)
  expect_identical(inspection$clusters$column, "b")
  expect_printed(print(inspection), "`b` has 20% of its values above", "other units")
  expect_identical(nrow(inspect_cells(skewed_table())$clusters), 0L)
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
    expect_true(all(repair_cells(inspection)$c > 0 & repair_cells(inspection)$c < 1000))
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

test_that("declared codes are gaps", {
  data <- gappy <- skewed_table()
  data$a[1:40] <- 0
  data$c[7] <- data$d[9] <- -999
  gappy$a[1:40] <- gappy$c[7] <- gappy$d[9] <- NA
  inspection <- inspect_cells(data, na_codes = c(-999, a = 0))
  expect_identical(matrices_of(inspection), matrices_of(inspect_cells(gappy)))
  expect_identical(inspection$columns$coded, c(40L, 0L, 1L, 1L))
  expect_identical(predict(inspection, data), matrices_of(inspection))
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

test_that("units, threads and the order of the rows change nothing", {
  data <- as.matrix(skewed_table(2000))
  inspection <- inspect_cells(data, threads = 1)
  expect_identical(inspect_cells(data, threads = 2), inspection)
  rescaled <- inspect_cells(data * rep(c(1e-9, 1, 7, 1e12), each = 2000))
  expect_equal(rescaled$score, inspection$score, tolerance = 1e-6)
  expect_equal(inspect_cells(data[2000:1, ])$score[2000:1, ], inspection$score, tolerance = 1e-6)
})

test_that("R's random numbers are not touched", {
  withr::local_seed(1)
  before <- .Random.seed
  inspect_cells(topgear)
  expect_identical(.Random.seed, before)
})

test_that("a new row's result depends on no other row", {
  inspection <- inspect_cells(skewed_table())
  new <- skewed_table(20, seed = 2)
  all <- predict(inspection, new)
  expect_true(all$flagged[5, "b"])
  expect_identical(predict(inspection, unlist(new[5, 4:1]))$score[1, ], all$score[5, ])
  expect_identical(dim(predict(inspection, new[0, ])$score), c(0L, 4L))
  expect_identical(predict(inspection), matrices_of(inspection))
})

test_that("a long table is learned from a sample, and a wide one in panels", {
  rows <- learning_rows(123456)
  expect_true(length(rows) == 10000 && !is.unsorted(rows, strictly = TRUE) && max(rows) <= 123456)
  expect_lt(max(abs(table(learning_rows(120000) %% 12) / 10000 - 1 / 12)), 0.01)
  withr::local_seed(1)
  X <- gaussian_rows(300, cor_a09(50, 0.95))[, sample(50)]
  X[7, 31] <- X[7, 31] - 2.5 * sign(X[7, 31])
  inspection <- inspect_cells(X)
  expect_consistent(inspection)
  expect_length(inspection$model$whole, 2)
  expect_identical(which.max(abs(inspection$score)), 7L + 30L * 300L)
})

test_that("awkward tables get finite results", {
  withr::local_seed(1)
  X <- gaussian_rows(60, cor_a09(4))
  awkward <- list(
    replace(X, c(1, 70, 130), c(1e308, -1e308, 1e-320)), X + 1e9, 1e-200 * X, cbind(X, X[, 1]),
    cbind(X, rowSums(X)), round(2 * X), exp(8 * X), -exp(X), X[rep(1:8, 10), ], X[1:6, ],
    replace(X, stats::runif(240) < 0.45, NA), replace(exp(X), 1:3, c(1e308, 1e-300, -1e308))
  )
  for (table in awkward) {
    expect_consistent(suppressWarnings(inspect_cells(table), classes = "cellmcd_warning_few_rows"))
  }
})

test_that("bad input gets the errors of cellMCD()", {
  X <- a09_table()
  bad <- list(
    NULL, 1:10, X[1:2, ], X[, 1, drop = FALSE], t(X[1:20, rep(1:4, 3)]), matrix("a", 9, 3),
    data.frame(a = letters, b = LETTERS), X[0, ], matrix(0, 3, 1001), matrix(NA_real_, 30, 3)
  )
  for (table in bad) {
    expected <- class(tryCatch(quiet_fit(table), error = identity))
    expect_identical(class(tryCatch(inspect_cells(table), error = identity)), expected)
  }
  expect_refusal(inspect_cells(X[, 1, drop = FALSE]), "`data` has 100 rows and 1 column")
  expect_doubt(inspect_cells(X[1:15, ]), "only 15 rows and 4 columns")
})

test_that("a line of totals and a missing header draw a warning", {
  data <- round(skewed_table(), 1)
  expect_doubt(inspect_cells(rbind(data, colSums(data))), "Row 301 looks like a line of totals")
  headless <- utils::read.csv(text = do.call(paste, c(data, sep = ",")))
  expect_doubt(inspect_cells(headless, columns = 1:3), "`header = FALSE`")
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

test_that("an inspection that was altered, or is of a later format, is refused", {
  data <- skewed_table()
  inspection <- inspect_cells(data)
  expect_refusal(print(replace(inspection, "format", 99L)), "later version")
  expect_refusal(print(replace(inspection, "score", list(NULL))), "lacks `score`")
  inspection$model$whole[[1]]$mixtures[[1]]$scatters <- c(1, 2, 3)
  expect_refusal(predict(inspection, data), "was altered")
})
