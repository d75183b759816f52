table <- data.frame(a09_table(), site = rep(c("north", "south"), 50), day = Sys.Date() + 1:100)
table[3, 1:4] <- NA
fit <- quiet_fit(table)
row_labels_of <- function(...) axis_names(drawn(plot(fit, ...)))[[2]]

test_that("a number means the row that tidy() gives it", {
  X <- a09_table(100, 4, 0)
  X[1:3, 1:3] <- NA
  X[50, 2] <- 12
  fit <- quiet_fit(X)
  cells <- tidy(fit)
  expect_identical(cells$row[which.max(cells$residual)], 50L)
  worst <- max(fit$Zres)
  drawing <- expect_silent(drawn(shown <- plot(fit, rows = c(50, 100))))
  expect_identical(axis_names(drawing)[[2]], c("50", "100"))
  expect_identical(shown[1, 2], worst)
  drawing <- expect_silent(drawn(plot_cellMCD(fit, "index", 2, ids = 50, cex = 1:100 / 50)))
  expect_identical(drawn_text(drawing), "50")
  expect_identical(axis_limits(drawing)[[1]], c(4L, 100L))
  red <- marks(drawing, "p", "red")
  expect_identical(red[which.max(red[, 2]), ], c(50, worst))
  expect_equal(calls_to(drawing, "C_plotXY")[[3]][[7]], red[, 1] / 50)
  expect_identical(utils::tail(drawn_text(drawn(plot(fit, "distance", ids = 50))), 1), "50")
  local_replacement("pick_points", function(x, y) which.max(y))
  drawn(clicked <- plot_cellMCD(fit, "index", 2, identify = TRUE))
  expect_identical(clicked$ids, 50L)
  skip_if_not_installed("ggplot2", "3.4.0")
  expect_identical(unique(ggplot2::autoplot(fit, rows = 50)$data$row), "50")
})

test_that("a row that was set aside is left out, with a message", {
  expect_message(
    shown <- row_labels_of(rows = 2:4), "`rows` has row 3, which the fit set aside",
    class = "cellmcd_message_rows"
  )
  expect_identical(shown, c("2", "4"))
  expect_refusal(plot(fit, rows = 3), "row 3, which the fit set aside", "Choose other rows")
  expect_refusal(plot(fit, rows = 101), "101", "1 to 100")
})

test_that("a condition on the table or on the fit chooses its rows, with or without which()", {
  in_fit <- fit$X[, "a"] == table$a[6]
  in_table <- stats::setNames(1:100 == 6, 1:100)
  for (rows in list(in_fit, which(in_fit), in_table, which(in_table), c("1" = 6L))) {
    expect_identical(expect_silent(row_labels_of(rows = rows)), "6")
  }
  expect_identical(row_labels_of(rows = 1:100 %in% c(3, 6)), "6")
})

test_that("columns or a vector label the rows, past those that were set aside", {
  rows <- c("4", "1")
  expect_identical(row_labels_of(rows = rows, labels = "site"), c("south", "north"))
  expect_identical(
    row_labels_of(rows = rows, labels = c("site", "day")),
    paste(table$site, table$day)[c(4, 1)]
  )
  expect_identical(row_labels_of(rows = rows, labels = 1e5 * 1:100), c("400000", "100000"))
  expect_identical(row_labels_of(rows = rows, labels = factor(c(NA, 202:299))), c("203", "NA"))
  drawing <- drawn(plot(fit, "index", whichvar = 1, ids = "4", labels = "site"))
  expect_identical(drawn_text(drawing), "south")
})

test_that("a column of a matrix labels the rows too", {
  X <- round(a09_table(), 2)
  drawing <- drawn(plot(quiet_fit(X), rows = 1:2, labels = "b"))
  expect_identical(axis_names(drawing)[[2]], as.character(X[1:2, "b"]))
})

test_that("a label chooses every row that bears it", {
  drawn(shown <- plot(fit, rows = c("south", "1"), labels = "site"))
  expect_identical(rownames(shown), as.character(c(seq(2, 100, by = 2), 1)))
})

test_that("wrong labels are refused", {
  expect_refusal(plot(fit, labels = "Site"), "\"Site\"", "\"site\"", "100 labels")
  expect_refusal(plot(fit, labels = 1:7), "`labels` must be", "100 labels")
  unnamed <- quiet_fit(unname(replace(a09_table(), 1, NA)))
  expect_refusal(plot(unnamed, labels = "site"), "Give a vector of 100 labels")
  table$pair <- cbind(letters[1:2], table$site)
  expect_refusal(plot(quiet_fit(table), labels = "pair"), "`pair` holds a table")
})
