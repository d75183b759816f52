data <- shifted(boiler_table(300), 201:250, "heat", 3)
data$heat[40] <- 10 * data$heat[40]
inspection <- inspect_cells(data, time = "day")

test_that("a column is drawn in time, with its band, its flags and its runs", {
  drawing <- drawn(shown <- plot(inspection, column = "heat"))
  expect_identical(shown, inspection$score[, "heat", drop = FALSE])
  days <- as.double(data$day)
  expect_equal(marks(drawing, "l", cell_colours[["peer"]]), cbind(days, data$heat)[-40, ],
               ignore_attr = TRUE)
  band <- calls_to(drawing, "C_polygon")[[1]]
  expect_equal(band[[2]], c(inspection$lower[, "heat"], rev(inspection$upper[, "heat"])),
               ignore_attr = TRUE)
  run <- calls_to(drawing, "C_rect")[[1]]
  expect_equal(c(run[[1]], run[[3]]), days[unlist(inspection$findings[c("first", "last")])])
  expect_true(days[40] %in% marks(drawing, "p", cell_colours[["observed"]])[, 1])
  expect_lt(axis_limits(drawing)[[2]][2], 200)
  expect_true(in_words(data$heat[40]) %in% unlist(lapply(calls_to(drawing, "C_text"), `[[`, 2)))
})

test_that("`rows` chooses a part, and without a time the rows are numbered", {
  drawing <- drawn(plot(inspect_cells(data[-1]), rows = 101:150, column = "steam"))
  expect_equal(axis_limits(drawing)[[1]], c(101, 150))
})

test_that("each of up to four groups gets a panel, and the device is left as it was", {
  panel <- inspect_cells(panel_table(6, 30), by = "person", time = "visit")
  withr::local_pdf(NULL)
  before <- graphics::par("mfrow", "mar", "oma")
  plot(panel, column = "a")
  expect_identical(graphics::par("mfrow", "mar", "oma"), before)
  expect_length(calls_to(drawn(plot(panel, column = "a")), "C_polygon"), 4)
  expect_length(calls_to(drawn(plot(panel, 1:60, column = "a")), "C_polygon"), 2)
})

test_that("a long series is drawn by its extremes", {
  long <- boiler_table(9000)
  line <- marks(drawn(plot(inspect_cells(long[-1]), column = "heat")), "l", cell_colours[["peer"]])
  expect_lte(nrow(line), 2 * most_chart_points)
  expect_identical(range(line[, 2]), range(long$heat))
})
