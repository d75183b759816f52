test_that("an inspection has a row for every row, under the user's names", {
  data <- rbind(NA, skewed_table())
  names(data)[1] <- "top speed"
  data$c[3:4] <- c(NaN, Inf)
  inspection <- inspect_cells(data)
  expect_s3_class(inspection, "cell_inspection")
  expect_identical(inspection$format, 3L)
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
  listed <- tidy.cell_inspection(inspection)
  worst <- listed[order(-abs(listed$score))[1:50], ]
  expect_identical(sum(worst$column %in% c("y", "z") & worst$observed > 20), 3L)
  expect_true(all(inspection$flagged[, c("x", "y", "z")][diamonds[c("x", "y", "z")] == 0]))
  expect_equal(mean(quiet_repair(inspection)$price), mean(diamonds$price), tolerance = 0.01)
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

test_that("units, threads and the order of the rows change nothing", {
  data <- as.matrix(skewed_table(2000))
  inspection <- inspect_cells(data, threads = 1)
  expect_identical(inspect_cells(data, threads = 2), inspection)
  rescaled <- inspect_cells(data * rep(c(1e-9, 1, 7, 1e12), each = 2000))
  expect_equal(rescaled$score, inspection$score, tolerance = 1e-6)
  expect_equal(inspect_cells(data[2000:1, ])$score[2000:1, ], inspection$score, tolerance = 1e-6)
})

test_that("nor do they in a table that is shared by threads, and learned from a sample", {
  data <- panel_table(400, 30)
  data$kind <- rep_len(c("x", "y", "z", "x", "w", "y", "x"), nrow(data))
  withr::local_seed(1)
  data$a[sample(nrow(data), 60)] <- NA
  wrong <- sample(nrow(data), 60)
  data$b[wrong] <- 10 * data$b[wrong]
  skip_if(thread_count(2, nrow(data), 4) < 2)
  order <- sample(nrow(data))
  for (arguments in list(list(), list(by = "person", time = "visit"))) {
    inspect <- function(data, ...) do.call(inspect_cells, c(list(data, ...), arguments))
    inspection <- inspect(data, threads = 1)
    expect_true(all(inspection$flagged[wrong, "b"]))
    expect_identical(inspect(data, threads = 2), inspection)
    shuffled <- inspect(data[order, ], threads = 2)
    for (field in c("flagged", "cause")) {
      expect_identical(unname(shuffled[[field]]), unname(inspection[[field]][order, ]))
    }
    expect_equal(unname(shuffled$score), unname(inspection$score[order, ]), tolerance = 1e-6)
  }
})

test_that("R's random numbers are not touched", {
  withr::local_seed(1)
  before <- .Random.seed
  inspect_cells(topgear)
  expect_identical(.Random.seed, before)
})

test_that("a wide table is learned in panels", {
  withr::local_seed(1)
  X <- gaussian_rows(300, cor_a09(50, 0.95))[, sample(50)]
  X[7, 31] <- X[7, 31] - 2.5 * sign(X[7, 31])
  inspection <- inspect_cells(X)
  expect_consistent(inspection)
  expect_length(inspection$model$engine$panels, 2)
  expect_identical(which.max(abs(inspection$score)), 7L + 30L * 300L)
})

test_that("so is one with more columns than rows, which cellMCD() refuses", {
  withr::local_seed(1)
  X <- gaussian_rows(50, cor_a09(120, 0.95))
  wrong <- cbind(1:20, 6 * 1:20 - 3)
  X[wrong] <- X[wrong] - 4 * sign(X[wrong])
  expect_silent(inspection <- inspect_cells(X))
  expect_consistent(inspection)
  expect_gte(sum(inspection$flagged[wrong]), 18)
  expect_lt(sum(inspection$flagged) - 20, 0.005 * length(X))
  expect_refusal(quiet_fit(X), "`inspect_cells()`")
})

test_that("the long tail of a skewed column stays", {
  withr::local_seed(1)
  size <- stats::rnorm(2000)
  data <- data.frame(
    lot = round(9000 * exp(0.2 * size + 0.25 * stats::rt(2000, 4))),
    floor = round(1500 * exp(0.3 * size + stats::rnorm(2000, 0, 0.1))),
    price = round(180 * exp(0.4 * size + stats::rnorm(2000, 0, 0.15)))
  )
  inspection <- inspect_cells(data)
  expect_identical(inspection$columns$transformation[1], "log")
  expect_identical(quiet_repair(inspection), data)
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

test_that("a long table, whose early rounds see a part of its rows, is judged alike in any order", {
  withr::local_seed(1)
  X <- matrix(stats::rnorm(3200 * 12), 3200) %*% chol(cor_a09(12))
  colnames(X) <- letters[1:12]
  wrong <- cbind(seq(7, 3200, 40), rep_len(1:12, 80))
  X[wrong] <- X[wrong] + 6
  X[cbind(seq(20, 3200, 5), rep_len(1:5, 637))] <- NA
  inspection <- inspect_cells(X, threads = 1, silent = TRUE)
  expect_true(all(inspection$flagged[wrong]))
  expect_lt(mean(replace(inspection$flagged, wrong, FALSE)), 0.002)
  expect_identical(inspect_cells(X, threads = 2, silent = TRUE)$score, inspection$score)
  reversed <- inspect_cells(X[3200:1, 12:1], silent = TRUE)
  expect_equal(reversed$score[3200:1, 12:1], inspection$score, tolerance = 1e-6)
})
