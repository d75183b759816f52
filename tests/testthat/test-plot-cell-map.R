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
  cells <- tapply(marks$width / block_width * rows_in_line, marks$x, sum)
  expect_equal(as.vector(cells), unname(colSums(1 - long$W)))
  expect_identical(marks$y[marks$shade == "missing"], as.double(1:8))
  expect_match(drawn_notes(drawing), "Each line stands for 50 rows")
  expect_true(all(axis_names(drawing)[[2]] %in% seq(1, 4010, by = 50)))
  expect_identical(vapply(c(500, 501, 2400, 1e6), block_size, 0L), c(1L, 10L, 25L, 10000L))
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
  expect_match(map$labels$subtitle, "Each line stands for 10 rows")
  one <- ggplot2::autoplot(fit, rows = "BMW i3", columns = "MPG")$data
  expect_identical(paste(one$row, one$column, one$shade), "BMW i3 MPG too high, over 6.4")
  long$W[] <- 1
  expect_silent(print(ggplot2::autoplot(long)))
  expect_refusal(ggplot2::autoplot(fit, colums = 1), "`colums`")
})
