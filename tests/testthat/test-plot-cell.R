table <- skewed_table(120)
table$c[9] <- NA
table$site <- rep(c("north", "south", "east"), 40)
table$day <- as.Date("2020-01-01") + (120:1 + 2) %/% 3
inspection <- inspect_cells(table[1:4])

# The inspection of the first four columns, as if it had named this predictor for every cell.
local_predictor <- function(predictor, in_time = FALSE, frame = parent.frame()) {
  local_replacement("reasons_for", frame = frame, function(x, cells, at, table) { # nolint
    data.frame(reason = "Because.", predictor = predictor, in_time = in_time)
  })
  inspection$input$table <- table
  inspection
}
cloud <- function(drawing) marks(drawing, "p", cell_colours[["cloud"]]) # nolint
peers <- function(drawing) rev(calls_to(drawing, "C_plotXY"))[[3]][[1]] # nolint
own <- function(drawing) rev(calls_to(drawing, "C_plotXY"))[[2]][[1]] # nolint

test_that("a cell is drawn against its predictor, with its interval and its proposal", {
  x <- local_predictor("d")
  drawing <- drawn(shown <- plot(x, row = 5, column = "b"))
  expect_identical(shown, x$score[5, "b", drop = FALSE])
  expect_identical(drawn_title(drawing), "b in row 5")
  expect_identical(drawn_notes(drawing), "Because.")
  is_sound <- !x$flagged[, "b"] & !x$flagged[, "d"]
  expect_identical(cloud(drawing), cbind(table$d, table$b)[is_sound, ])
  expect_identical(own(drawing)[1:2], list(x = c(100, 100), y = c(1000, quiet_repair(x)$b[5])))
  bar <- unlist(calls_to(drawing, "C_segments")[[1]][1:4], use.names = FALSE)
  expect_identical(bar, unname(c(100, x$lower[5, "b"], 100, x$upper[5, "b"])))
  expect_match(drawn_text(drawing)[1], "observed 1000 ")
})

test_that("without a named predictor, the most correlated sound cell of the row is taken", {
  x <- local_predictor(NA_character_)
  across <- function(row) calls_to(drawn(plot(x, row = row, column = "a")), "C_title")[[2]][[3]]
  ranked <- names(sort(-stats::cor(table[1:4], method = "spearman", use = "complete.obs")["a", -1]))
  expect_identical(across(1), ranked[1])
  expect_identical(across(5), setdiff(ranked, "b")[1])
  expect_identical(across(9), setdiff(ranked, "c")[1])
})

test_that("a cell is drawn beside its category, or in the series of its group", {
  x <- local_predictor("site")
  drawing <- drawn(plot(x, row = 5, column = "b", main = "Mine"))
  expect_identical(peers(drawing)$y, table$b[setdiff(seq(2, 120, 3), 5)])
  expect_identical(drawn_title(drawing), "Mine")
  x <- local_predictor("a", in_time = TRUE)
  x[c("by", "time")] <- list("site", "day")
  drawing <- drawn(plot(x, row = 5, column = "b"))
  rows <- setdiff(seq(119, 2, -3), 5)
  expect_identical(peers(drawing)[1:2], list(x = as.double(table$day[rows]), y = table$b[rows]))
  expect_match(drawn_text(drawing), "site south", all = FALSE)
})

test_that("a gap has only a proposal, a sound cell none, and a far value is drawn at the edge", {
  key <- function(...) trimws(gsub("[0-9.e+]{2,} ", "", drawn_text(drawn(plot(...)))))
  expect_identical(key(inspection, row = 9, column = "c"), c("proposed", "95% interval"))
  expect_identical(key(inspection, row = 1, column = "c"), c("observed", "95% interval"))
  note <- drawn_notes(drawn(plot(inspection, row = 1, column = "c")))
  expect_identical(note, "This cell is not flagged.")
  table$b[5] <- -1e9
  drawing <- drawn(plot(inspect_cells(table[1:4]), row = 5, column = "b"))
  expect_match(drawn_text(drawing)[1], "(off scale)", fixed = TRUE)
  expect_gt(axis_limits(drawing)[[2]][1], -1000)
})

test_that("a cell of format 1 is drawn, but not one without its table", {
  saved <- readRDS(test_path("fixtures", "inspection-format-1.rds"))$inspection
  drawing <- drawn(plot(saved, row = "Peugeot 107", column = "Weight"))
  expect_identical(drawn_title(drawing), "Weight of Peugeot 107")
  inspection$input$table <- NULL
  expect_refusal(plot(inspection, row = 5, column = "b"), "no longer holds its table")
})

test_that("a time that is text is drawn as the same series", {
  data <- transform(smooth_table(), when = as.POSIXct("2020-01-01", "UTC") + 86400 * when)
  data$a[40] <- data$a[40] - 8
  draw <- function(data) drawn(plot(inspect_cells(data, time = "when"), row = 40, column = "a"))
  expect_identical(peers(draw(transform(data, when = format(when)))), peers(draw(data)))
  expect_true(all(peers(draw(data))$x %in% as.double(data$when)))
})
