fit <- quiet_fit(paper_cars())

cell_colours <- function(drawing) calls_to(drawing, "C_rect")[[1]]$col
axis_names <- function(drawing) lapply(calls_to(drawing, "C_mtext"), `[[`, 1)

test_that("the map shows the most outlying rows, worst first", {
  drawing <- drawn(shown <- plot(fit))
  totals <- rowSums(abs(fit$Zres) * (1 - fit$W), na.rm = TRUE)
  expect_identical(shown, fit$Zres[order(-totals)[1:30], ])
  expect_identical(axis_names(drawing), rev(dimnames(shown)))
  expect_identical(calls_to(drawing, "C_title")[[1]][[1]], "The most outlying 30 of 295 rows")
})

test_that("colours tell the sign and size of a residual, and missing cells", {
  drawing <- drawn(shown <- plot(fit, rows = 1:295))
  colours <- grDevices::col2rgb(cell_colours(drawing))
  warmth <- colours["red", ] - colours["blue", ]
  is_flagged <- fit$W == 0 & !is.na(shown)
  expect_identical(sign(warmth), c(ifelse(is_flagged, sign(shown), 0)))
  expect_identical(cell_colours(drawing) == missing_colour, c(is.na(shown)))
  for (side in c(-1, 1)) {
    cells <- which(is_flagged & sign(shown) == side)
    expect_false(is.unsorted(-colSums(colours)[cells][order(abs(shown[cells]))]))
  }
})

test_that("missing cells have a cross, and the legend has every colour", {
  drawing <- drawn(plot(fit, rows = c("Lotus Elise", "BMW i3"), columns = c("MPG", "Price")))
  expect_identical(cell_colours(drawing), c(missing_colour, shade_colours[c(7, 4, 5)]))
  expect_identical(marks(drawing, "p", "grey30")[1, ], c(1, 1))
  legend <- unlist(lapply(calls_to(drawing, "C_text"), `[[`, 2))
  expect_true(all(c("too high", "too low", "missing", "above 6.4", "not flagged") %in% legend))
  key <- Filter(function(call) all(call[[3]] == 22), calls_to(drawing, "C_plotXY"))[[1]]
  expect_setequal(key[[6]], c(shade_colours, missing_colour))
})

test_that("a big fit draws few cells", {
  wide <- quiet_fit(a09_table(1200, 60), noCits = 2)
  expect_length(cell_colours(drawn(plot(wide))), 30 * 40)
  drawing <- drawn(plot(wide, rows = 1:1200, columns = 1:60))
  expect_length(cell_colours(drawing), 400 * 60)
  expect_lt(length(axis_names(drawing)[[2]]), 100)
  has_flag <- rowsum(1 - wide$W, rep(1:400, each = 3)) > 0
  expect_identical(cell_colours(drawing) != shade_colours[4], c(has_flag))
})

test_that("plot() draws the other types, and refuses what does not apply", {
  expect_identical(drawn(plot(fit, "X/pred", whichvar = 2)), drawn(plot_cellMCD(fit, "X/pred", 2)))
  expect_refusal(plot(fit, "map"), "\"cellmap\"", "\"index\"")
  expect_refusal(plot(fit, whichvar = 1), "`whichvar`")
  expect_refusal(plot(fit, "index", rows = 1), "for the cell map")
  expect_refusal(plot(fit, columns = "Mass"), "\"Weight\"")
  expect_refusal(plot(fit, rows = integer()), "`rows` chooses nothing")
})
