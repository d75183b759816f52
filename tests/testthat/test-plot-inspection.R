table <- data.frame(a09_table(200, 3, 0), name = paste("case", 1:200))
table[1, 1:3] <- NA
table$a[6] <- 40
table$b[9] <- -15
inspection <- inspect_cells(table)

test_that("the map of an inspection shows its flagged rows, worst first", {
  drawing <- drawn(shown <- plot(inspection, labels = "name"))
  totals <- rowSums(abs(inspection$score) * inspection$flagged, na.rm = TRUE)
  rows <- order(-totals)[seq_len(sum(totals > 0))]
  expect_setequal(rows[1:2], c(6, 9))
  expect_identical(shown, inspection$score[rows, ])
  expect_identical(axis_names(drawing), list(c("a", "b", "c"), table$name[rows]))
  expect_identical(drawn_tiles(drawing)$shade != "plain", c(inspection$flagged[rows, ]))
  expect_identical(drawn_text(drawing)[1], "Size of the score")
})

test_that("a row has its number in the table, and a gap differs from a cell not inspected", {
  inspection$score[6, "b"] <- NA
  drawing <- expect_silent(drawn(plot(inspection, rows = c(1, 6, 9), columns = c("a", "b"))))
  expect_identical(axis_names(drawing)[[2]], c("1", "6", "9"))
  expect_identical(
    sub("_.", "", drawn_tiles(drawing)$shade),
    c("missing", "high", "plain", "missing", "skipped", "low")
  )
  expect_true("not inspected" %in% drawn_text(drawing))
})

test_that("autoplot() draws the same map", {
  skip_if_not_installed("ggplot2", "3.4.0")
  map <- ggplot2::autoplot(inspection, labels = "name")
  expect_identical(
    ggplot2::layer_data(map)$fill[order(map$data$x, map$data$y)],
    drawn_tiles(drawn(plot(inspection)))$colour
  )
  expect_true("case 6" %in% map$data$row)
})

test_that("the map takes blocks and graphical arguments, and one cell takes those of par()", {
  arguments <- list(inspection, block_rows = 50, xlab = "Measure", col = c("green", "red"))
  drawing <- drawn(do.call(plot, arguments))
  expect_identical(axis_names(drawing)[[2]], c("1", "51", "101", "151"))
  expect_true(all(c("#00FF00", "#FF0000") %in% drawn_tiles(drawing)$colour))
  expect_identical(calls_to(drawing, "C_title")[[2]][[3]], "Measure")
  las <- NULL
  local_replacement("plot_cell", function(...) las <<- graphics::par("las"))
  drawn(plot(inspection, row = 6, column = "a", las = 1))
  expect_identical(las, 1L)
  expect_refusal(plot(inspection, row = 6, column = "a", col = "red"), "`col`")
  skip_if_not_installed("ggplot2", "3.4.0")
  expect_identical(do.call(ggplot2::autoplot, arguments)$labels$x, "Measure")
})

test_that("wrong arguments are refused", {
  expect_refusal(plot(inspection, type = "index"), "`type`")
  expect_refusal(plot(inspection, rows = 201), "1 to 200")
  expect_refusal(plot(inspection, columns = "name"), "\"a\"")
  inspection$score <- NULL
  expect_refusal(plot(inspection), "lacks `score`")
})

test_that("without one variable, `row` and `column` stand for `rows` and `columns`", {
  map <- function(...) drawn(plot(inspection, ...))
  expect_identical(map(row = 6:9, column = c("a", "b")), map(rows = 6:9, columns = c("a", "b")))
  expect_identical(map(row = 6), map(rows = 6))
  expect_refusal(map(6, "a", "Mine", row = 6), "but not both")
})

test_that("the title does not deny the flags outside the map", {
  wide <- inspect_cells(a09_table(300, 45, 0))
  wide$flagged[] <- FALSE
  wide$flagged[cbind(1:34, 1:34)] <- TRUE
  title <- function(...) drawn_title(drawn(plot(wide, ...)))
  expect_identical(title(rows = 1:10), "The 10 variables with a flag in these rows, out of 45")
  expect_match(title(), "and the 30 variables with a flag in these rows")
  expect_identical(title(rows = 1:40), "The 34 variables with a flag, out of 45")
  expect_identical(title(columns = 1:3), "The 3 rows with a flag in these variables, out of 300")
  expect_identical(title(columns = 40), "No observed cell is flagged in these variables")
})

test_that("a context column is shown as not inspected", {
  inspection$columns$role <- c("measure", "measure", "context")
  shades <- drawn_tiles(drawn(plot(inspection, rows = 2)))$shade
  expect_identical(shades, c("plain", "plain", "skipped"))
})
