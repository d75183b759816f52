test_that("print() and tidy() list the likely errors apart from the unusual values", {
  data <- body_table()
  data[1:3, ] <- rbind(c(170.2, 81.3, 84.1), c(170.2, 724, 84.6), c(170.2, 72.4, -84.6))
  rownames(data) <- paste0("case", 1:400)
  inspection <- inspect_cells(data)
  listed <- tidy.cell_inspection(inspection)
  expect_named(listed, c(
    "row", "name", "column", "observed", "expected", "lower", "upper", "score", "probability",
    "cause", "verdict", "proposed", "reason", "finding"
  ))
  expect_setequal(listed$name[1:2], c("case2", "case3"))
  expect_identical(listed$verdict, rep(c("likely error", "unusual"), c(2, nrow(listed) - 2)))
  expect_match(printed(print(inspection)), "Likely errors:.*case2.*Unusual, but more.*case1 ")
  probability <- inspection$probability[2, "weight"]
  expect_gt(probability, 0.95)
  sure <- paste0(min(round(100 * probability), 99), "% sure).")
  expect_printed(
    print(inspection), "An inspection of 400 rows and 3 columns",
    paste0("- Row 2 (case2), `weight` = 724; the decimal point looks misplaced: 72.4 (", sure)
  )
  expect_printed(print(inspection, cells = 1), "Likely errors, the first 1 of 2:")
  expect_false(grepl("case", printed(print(inspection, cells = 0))))
  expect_refusal(print(inspection, cells = -1), "`cells`")
  expect_refusal(print(inspection, digits = 0), "`digits`")
})

test_that("a row name that is the row's number is not repeated, and a transformation is not cut", {
  data <- body_table()
  data$weight[2] <- 10 * data$weight[2]
  rownames(data) <- as.character(1:400)
  inspection <- inspect_cells(data)
  inspection$columns$transformation[1] <- words <- "Box-Cox, power 0.55 of 1 + x"
  expect_printed(print(inspection), "- Row 2, `weight`", words)
})

test_that("they follow the flags that the user cleared, down to none", {
  inspection <- inspect_cells(skewed_table())
  inspection$flagged[] <- FALSE
  expect_printed(print(inspection), "0 cells flagged")
  expect_identical(dim(tidy.cell_inspection(inspection)), c(0L, 14L))
})

test_that("findings come first, by number, and their cells are not listed again", {
  inspection <- inspect_cells(clinic_tables()$data)
  text <- printed(print(inspection))
  expect_match(text, paste0(
    "Findings, each one event in many cells: 1. In 80 rows in which `clinic` is \"B\".* 2. In 40 ",
    "rows in which `clinic` is \"E\".*accept = 1.*Likely errors: - Row 3, `waist`[^-]*The columns"
  ))
  expect_printed(print(inspection, cells = 1), "many cells, the first 1 of 2: 1. In 80 rows")
  expect_false(grepl("Findings", printed(print(inspection, cells = 0))))
})

test_that("tidy() gives each cell one of three verdicts, and the number of its finding", {
  data <- clinic_tables()$data
  data[1, 1:4] <- list(170.2, 80.3, 84.1, 72)
  listed <- tidy(inspect_cells(data))
  expect_identical(rle(listed$verdict)$values, c("likely error", "finding", "unusual"))
  expect_identical(listed$row[listed$verdict == "likely error"], 3L)
  expect_identical(is.na(listed$finding), listed$verdict != "finding")
  expect_setequal(listed$row[listed$finding %in% 1], which(data$clinic == "B"))
  expect_setequal(listed$row[listed$finding %in% 2], which(data$clinic == "E"))
})

test_that("tidy() ignores arguments that are meant for other models, but not a table", {
  data <- skewed_table()
  inspection <- inspect_cells(data)
  expect_identical(tidy(inspection, conf.int = TRUE, exponentiate = FALSE), tidy(inspection))
  expect_refusal(tidy(inspection, newdata = data), "`newdata`")
  expect_refusal(tidy(inspection, data = data), "`data`")
  expect_error(tidy(inspection, data), class = "cellmcd_error_argument")
})
