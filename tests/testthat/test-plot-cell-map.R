fit <- quiet_fit(paper_cars())

test_that("the map shows the most outlying rows, worst first", {
  drawing <- drawn(shown <- plot(fit))
  totals <- rowSums(abs(fit$Zres) * (1 - fit$W), na.rm = TRUE)
  expect_identical(shown, fit$Zres[order(-totals)[1:30], ])
  expect_identical(axis_names(drawing), rev(dimnames(shown)))
  expect_identical(drawn_title(drawing), "The 30 most outlying of 295 rows")
  expect_identical(drawn_notes(drawing), "")
})

test_that("the most outlying rows and variables all have a flag", {
  few <- quiet_fit(a09_table(300, 45, 0), noCits = 2)
  few$W[] <- 1
  drawing <- drawn(shown <- plot(few))
  expect_identical(nrow(shown), 0L)
  expect_identical(drawn_title(drawing), "No observed cell is flagged")
  expect_identical(drawn_title(drawn(plot(few, rows = 1:2))), "The first 40 of 45 variables")

  few$W[c(7, 9), c(2, 44)] <- few$W[11, 3] <- 0
  few$Zres[11, 3] <- NA
  drawing <- drawn(shown <- plot(few))
  expect_setequal(rownames(shown), c("7", "9"))
  expect_identical(colnames(shown), colnames(few$W)[c(2, 44)])
  expect_identical(
    drawn_title(drawing),
    "The 2 rows with a flag, out of 300,\nand the 2 variables with a flag, out of 45"
  )
})

test_that("colours tell the sign and size of a residual, and missing cells", {
  tiles <- drawn_tiles(drawn(shown <- plot(fit, rows = TRUE)))
  colours <- grDevices::col2rgb(tiles$colour)
  warmth <- colours["red", ] - colours["blue", ]
  is_flagged <- fit$W == 0 & !is.na(shown)
  expect_identical(sign(warmth), c(ifelse(is_flagged, sign(shown), 0)))
  expect_identical(tiles$shade == "missing", c(is.na(shown)))
  for (side in c(-1, 1)) {
    cells <- which(is_flagged & sign(shown) == side)
    expect_false(is.unsorted(-colSums(colours)[cells][order(abs(shown[cells]))]))
  }
})

test_that("missing cells have a cross, and each flag in the key has a side and a range", {
  drawing <- drawn(plot(fit, rows = c("Lotus Elise", "BMW i3"), columns = c("MPG", "Price")))
  expect_identical(drawn_tiles(drawing)$shade, c("missing", "high_3", "plain", "high_1"))
  expect_identical(marks(drawing, "p", "grey30")[1, ], c(1, 1))
  expect_identical(drawn_text(drawing), c(
    "Size of the residual", "too high, over 6.4", "too high, 3.9 to 6.4", "too high, under 3.9",
    "not flagged", "too low, under 3.9", "too low, 3.9 to 6.4", "too low, over 6.4", "missing"
  ))
  key <- Filter(function(call) all(call[[3]] == 22), calls_to(drawing, "C_plotXY"))[[1]]
  expect_identical(key[[6]], unname(shade_colours[c(7:1, 9)]))
})

test_that("the plots of a refined fit go by its probabilities", {
  X <- a09_table(200, 6, 0.05)
  X[1:8, ] <- rep(c(6, -7, 5, 8, -6, 7), each = 8) * (1 + 1:48 %% 7 / 10)
  X[9, 1] <- NA
  refined <- quiet_fit(X, control = list(refine = TRUE))
  drawing <- drawn(plot(refined, rows = TRUE))
  classes <- c("plain", "doubtful", "1", "2", "3")
  expected <- classes[1 + findInterval(refined$probability, c(0.1, 0.5, 0.9, 0.99))]
  expect_identical(sub(".*_", "", drawn_tiles(drawing)$shade), replace(expected, 9, "missing"))
  expect_true(all(c("too low, 0.5 to 0.9", "doubtful, 0.1 to 0.5") %in% drawn_text(drawing)))

  drawing <- drawn(plot(refined, rows = c(1, 100)))
  expect_identical(axis_names(drawing)[[2]], c("1 *", "100"))
  expect_match(drawn_notes(drawing), "wrong as a whole")
  drawn(points <- plot(refined, "distance"))
  expect_identical(which(points$kind == "wrong as a whole"), 1:8)
  red <- marks(drawn(plot(refined, "index", whichvar = 1)), "p", "red")[, 1]
  expect_equal(red, setdiff(which(refined$probability[, 1] > 0.5), 9))
})

test_that("a wide fit shows its most outlying variables", {
  drawing <- drawn(plot(quiet_fit(a09_table(400, 60), noCits = 2)))
  expect_identical(nrow(drawn_tiles(drawing)), 30L * 40L)
  expect_match(drawn_title(drawing), "the 40 most outlying of 60 variables")
})

test_that("in a map of thousands of rows, a colour covers its share of the cells, and it says so", {
  X <- a09_table(4010, 4, 0)
  X[seq(1, 4000, by = 33), 2] <- 20
  X[1:400, 3] <- NA
  long <- quiet_fit(X)
  drawing <- drawn(plot(long, rows = TRUE))
  tiles <- drawn_tiles(drawing)
  marks <- tiles[tiles$shade != "plain", ]
  rows_in_line <- ifelse(marks$y == 81, 10, 50)
  cells <- tapply(marks$width * marks$height / block_width * rows_in_line, marks$x, sum)
  expect_equal(as.vector(cells), unname(colSums(1 - long$W)))
  expect_identical(marks$y[marks$shade == "missing"], as.double(1:8))
  expect_match(drawn_notes(drawing), "Each tile stands for 50 rows")
  expect_true(all(axis_names(drawing)[[2]] %in% seq(1, 4010, by = 50)))
  sizes <- vapply(c(500, 501, 2400, 1e6), block_size, 0L, row_blocking)
  expect_identical(sizes, c(1L, 10L, 25L, 10000L))
})

test_that("blocks of rows and of variables have the sizes that the user chose", {
  drawing <- drawn(shown <- plot(fit, block_rows = 100, block_columns = 4))
  expect_identical(shown, fit$Zres)
  expect_identical(
    axis_names(drawing), list(colnames(shown)[c(1, 5, 9)], rownames(shown)[c(1, 101, 201)])
  )
  expect_match(drawn_notes(drawing), "100 rows by 4 variables")
  marks <- subset(drawn_tiles(drawing), shade != "plain")
  areas <- tapply(marks$width * marks$height / block_width, marks[c("y", "x")], sum)
  shares <- tapply(1 - fit$W, list((row(shown) - 1) %/% 100, (col(shown) - 1) %/% 4), mean)
  expect_equal(unname(areas), unname(shares))
  expect_identical(drawn_notes(drawn(plot(fit, rows = 1, block_rows = 5))), "")
  expect_refusal(plot(fit, block_rows = 2.5), "`block_rows`", "whole number")
})

test_that("a map of 750 variables has blocks of them, unless it is told not to", {
  wide <- fit
  wide[c("W", "Zres")] <- list(matrix(1, 1400, 750), matrix(0, 1400, 750))
  wide$W[7, 741:745] <- 0
  cells <- cells_of_fit(fit, NULL)
  cells[c("values", "is_flagged")] <- list(wide$Zres, function(at) wide$W[at] == 0)
  cells$rows <- new_rows(NULL, 1:1400, 1400, NULL, NULL)
  cells$columns <- list(labels = paste0("v", 1:750))
  drawing <- drawn(plot_cell_map(cells, 1:10, TRUE, list()))
  expect_identical(axis_names(drawing)[[1]], paste0("v", seq(1, 750, by = 20)))
  mark <- subset(drawn_tiles(drawing), shade != "plain")
  expect_equal(c(mark$x, mark$y, mark$width * mark$height / block_width), c(38, 7, 0.5))
  single <- list(block_columns = 1)
  expect_identical(nrow(drawn_tiles(drawn(plot_cell_map(cells, 1:10, NULL, single)))), 7500L)
  expect_refusal(plot_cell_map(cells, NULL, NULL, c(single, block_rows = 1)), "1,050,000 tiles")
})

test_that("long names lose their middle, and only as much as the margin needs", {
  X <- a09_table()
  colnames(X) <- paste(strrep("A long name ", 9), 1:4)
  rownames(X) <- paste("A name of more than thirty letters", 1:100)
  names <- axis_names(drawn(plot(quiet_fit(X), rows = 1:2)))
  expect_identical(sub("^A long.*[.]{3}.* ", "", names[[1]]), c("1", "2", "3", "4"))
  expect_identical(names[[2]], rownames(X)[1:2])
})

test_that("a map can be redrawn in a smaller window, and leaves the next plot its region", {
  withr::local_pdf(NULL, width = 9, height = 9)
  grDevices::dev.control("enable")
  region <- graphics::par("plt")
  plot(fit, rows = 1:2)
  recorded <- grDevices::recordPlot()
  plot(1)
  expect_identical(graphics::par("plt"), region)
  withr::local_pdf(NULL, width = 3, height = 3)
  expect_silent(grDevices::replayPlot(recorded))
})

test_that("plot() draws the other types, and refuses what does not apply", {
  expect_identical(drawn(plot(fit, "X/pred", whichvar = 2)), drawn(plot_cellMCD(fit, "X/pred", 2)))
  expect_refusal(plot(fit, "map"), "\"cellmap\"", "\"index\"")
  expect_refusal(plot(fit, whichvar = 1), "`whichvar`")
  expect_refusal(plot(fit, "index", rows = 1), "for the cell map")
  expect_refusal(plot(fit, columns = "Mass"), "\"Weight\"")
  expect_refusal(plot(fit, rows = integer()), "`rows` chooses nothing")
  expect_refusal(plot(fit, columns = character()), "`columns` chooses nothing")
})

test_that("autoplot() has the tiles, the names and the key of plot()", {
  skip_if_not_installed("ggplot2", "3.4.0")
  withr::local_pdf(NULL)
  long <- quiet_fit(a09_table(1000, 3))
  for (arguments in list(list(fit), list(long, rows = TRUE, columns = 2:3, main = "All"))) {
    drawing <- drawn(do.call(plot, arguments))
    map <- do.call(ggplot2::autoplot, arguments)
    tiles <- ggplot2::layer_data(map)
    tiles <- tiles[order(map$data$x, map$data$y), ]
    expect_identical(tiles$fill, drawn_tiles(drawing)$colour)
    expect_equal(as.double(tiles$xmax - tiles$xmin), drawn_tiles(drawing)$width)
    expect_identical(map$labels$title, drawn_title(drawing))
    expect_identical(levels(map$data$shade), drawn_text(drawing)[-1])
    expect_silent(print(map))
  }
  expect_match(map$labels$subtitle, "Each tile stands for 10 rows")
  one <- ggplot2::autoplot(fit, rows = "BMW i3", columns = "MPG")$data
  expect_identical(paste(one$row, one$column, one$shade), "BMW i3 MPG too high, over 6.4")
  long$W[] <- 1
  expect_silent(print(ggplot2::autoplot(long)))
  expect_refusal(ggplot2::autoplot(fit, colums = 1), "`colums`")
})
