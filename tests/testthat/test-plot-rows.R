table <- data.frame(a09_table(), site = rep(c("north", "south"), 50), day = Sys.Date() + 1:100)
table[3, 1:4] <- NA
fit <- quiet_fit(table)
row_labels_of <- function(...) axis_names(drawn(plot(fit, ...)))[[2]]

test_that("where a row has two numbers, the plot says so, and how to ask for the user's", {
  note <- paste(
    "`rows` counts the rows of the fit: its row 6 is row 7 of your table.",
    "For your row 6, use `rows = \"6\"`."
  )
  expect_message(
    drawing <- drawn(shown <- plot(fit, rows = c(1, 6))), note, fixed = TRUE,
    class = "cellmcd_message_rows"
  )
  expect_identical(drawn_notes(drawing), note)
  expect_identical(rownames(shown), c("1", "7"))
  expect_silent(drawn(shown <- plot(fit, rows = "6")))
  expect_identical(shown, fit$Zres[5, , drop = FALSE])
  expect_message(drawn(plot(fit, rows = 3)), "Your row 3 was set aside.")
  expect_message(drawn(plot(fit, rows = 6, labels = "site")), "use `rows = 5`")
  expect_message(drawing <- drawn(plot(fit, rows = 6, main = "Mine")), "its row 6 is row 7")
  expect_identical(drawn_notes(drawing), "")
})

test_that("numbers that cannot mislead get no note", {
  for (rows in list(1:2, 1:99, TRUE, table$site == "north", fit$W[, 1] == 0)) {
    expect_identical(drawn_notes(expect_silent(drawn(plot(fit, rows = rows)))), "")
  }
  expect_identical(row_labels_of(rows = 1:100 %in% c(3, 6)), "6")
})

test_that("`ids` and the index plot say so too", {
  expect_message(drawing <- drawn(plot_cellMCD(fit, , 1, ids = 6)), "use `ids = \"6\"`")
  expect_match(drawn_notes(drawing), "its row 6 is row 7 of your table")
  drawing <- drawn(plot_cellMCD(fit, "index", 1))
  expect_match(drawn_notes(drawing), "row `fit$rowInAnalysis[i]` of your table", fixed = TRUE)
  expect_identical(calls_to(drawing, "C_title")[[2]][[3]], "row number in the fit")
  drawing <- drawn(plot_cellMCD(quiet_fit(a09_table()), "index", 1, ids = 6))
  expect_identical(drawn_notes(drawing), "")
  expect_identical(calls_to(drawing, "C_title")[[2]][[3]], "index")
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
