test_that("print() and tidy() list the likely errors apart from the unusual values", {
  data <- body_table()
  data[1:3, ] <- rbind(c(170.2, 81.3, 84.1), c(170.2, 724, 84.6), c(170.2, 72.4, -84.6))
  rownames(data) <- paste0("case", 1:400)
  inspection <- inspect_cells(data)
  listed <- tidy.cell_inspection(inspection)
  expect_named(listed, c(
    "row", "name", "column", "observed", "expected", "lower", "upper", "score", "probability",
    "cause", "verdict", "proposed", "reason"
  ))
  expect_setequal(listed$name[1:2], c("case2", "case3"))
  expect_identical(listed$verdict, rep(c("likely error", "unusual"), c(2, nrow(listed) - 2)))
  expect_match(printed(print(inspection)), "Likely errors:.*case2.*Unusual, but more.*case1 ")
  expect_printed(
    print(inspection), "An inspection of 400 rows and 3 columns",
    "- Row 2 (case2), `weight` = 724; the decimal point looks misplaced: 72.4 (99% sure)."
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
  expect_identical(dim(tidy.cell_inspection(inspection)), c(0L, 13L))
})
