# What mice does unasked, and must not do here.
skip_if_not_installed("mice")

lost <- seq(3, 400, 4)
body <- body_table()
gappy <- transform(body, waist = replace(waist, lost, NA))

# The drawn waists follow the other columns as the true ones do.
expect_informed <- function(data, ...) {
  table <- tables_for(data, 1, ...)[[1]]
  testthat::expect_gt(cor(as.double(table$waist[lost]), body$waist[lost]), 0.85)
  testthat::expect_identical(lapply(table, attributes), lapply(data, attributes))
  invisible(table)
}

test_that("the size and the origin of a column do not matter", {
  for (factor in c(1e-7, 1e9, 1e150)) {
    expect_informed(gappy * factor)
  }
  expect_informed(gappy + 1.7e9)
})

test_that("a predictor stays although it is nearly the column itself", {
  data <- withr::with_seed(1, data.frame(waist = gappy$waist, twin = 3 * body$waist + rnorm(400)))
  expect_informed(data, rules = FALSE)
})

test_that("collinear, constant and empty columns and a shared wild value leave no gap open", {
  data <- cbind(gappy, again = gappy$height, sum = gappy$height + gappy$weight, one = 1, none = NA)
  data$again[1:2] <- NA
  data[9, c("height", "weight")] <- 9999
  data$block <- rep_len(letters[1:7], 400)
  data$half <- data$block < "e"
  expect_false(anyNA(expect_informed(data, rules = FALSE)[names(data) != "none"]))
})

test_that("dates, labelled columns, matrices, lists and odd names pass", {
  skip_if_not_installed("haven")
  data <- stats::setNames(gappy, c("a b", "1 + `", "waist"))
  data$day <- replace(as.Date("2020-01-01") + (1:400)^2 %% 37, 1:2, NA)
  data$time <- replace(hours(400), 3, NA)
  data$grade <- haven::labelled(replace(1 + (body$height > 170), 1:9, NA), c(low = 1, high = 2))
  data$pair <- cbind(u = replace(body$height + sin(1:400), 4, NA), v = cos(1:400))
  data$notes <- as.list(1:400)
  table <- expect_informed(data)
  expect_false(anyNA(table[c("grade", "pair")]))
  expect_identical(table[c("day", "time", "notes")], data[c("day", "time", "notes")])
})

test_that("the gaps of every class of numbers are drawn in that class", {
  columns <- classed_columns(round(100 * gappy$waist))
  for (column in columns[!names(columns) %in% c("interval", "period")]) {
    expect_informed(`$<-`(gappy, "waist", column))
  }
})

test_that("categories are drawn, however many levels they have", {
  sizes <- function(levels) as.character(cut(rank(body$weight), levels, sprintf("s%02d", 1:levels)))
  truth <- data.frame(
    two = body$height > 170, five = factor(sizes(5)), forty = sizes(40), sixty = sizes(60),
    other = rep_len(sprintf("o%02d", 1:41), 400)
  )
  data <- cbind(gappy, truth)
  for (k in 1:5) {
    data[seq(k, 400, 13), 3 + k] <- NA
  }
  table <- expect_informed(data)
  expect_false(anyNA(table))
  for (name in c("two", "five")) {
    expect_gt(mean((table[[name]] == truth[[name]])[is.na(data[[name]])]), 0.6)
  }
})

test_that("identifiers displace no predictor", {
  expect_informed(cbind(id = 1:400, name = sprintf("p%03d", 400:1), gappy))
  expect_identical(tables_for(cbind(id = 1:400, gappy))[[1]][-1], tables_for(gappy)[[1]])
})

test_that("a table with more columns than rows keeps its best predictors", {
  noise <- withr::with_seed(1, matrix(round(rnorm(60 * 80), 2), 60))
  rows <- lost[lost <= 60]
  table <- tables_for(data.frame(noise, gappy[1:60, ]), 1)[[1]]
  expect_gt(cor(table$waist[rows], body$waist[rows]), 0.5)
})

test_that("a column alone is drawn from its own values", {
  drawn <- tables_for(gappy["waist"], 1)[[1]]$waist[lost]
  expect_true(all(drawn %in% gappy$waist[-lost]))
  expect_equal(sd(drawn), sd(body$waist), tolerance = 0.2)
})

test_that("the user's random numbers go on, and are not reset", {
  x <- inspect_cells(gappy)
  after <- function(seed) withr::with_seed(seed, list(draw_tables(x, 1, silent = TRUE), runif(1)))
  expect_false(after(1)[[2]] == after(2)[[2]])
})

test_that("awkward tables give whole draws", {
  for (seed in 1:25) {
    x <- tryCatch(suppressWarnings(inspect_cells(awkward_table(seed))), cellmcd_error = identity)
    if (inherits(x, "cell_inspection")) {
      expect_identical(dim(drawn_tables(x, 1)[[1]]), dim(x$input$table), label = seed)
    }
  }
})
