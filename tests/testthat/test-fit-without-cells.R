X <- a09_table(20000, 4)
X[seq(10, 20000, by = 10), 1:3] <- NA
frame <- data.frame(X, note = "x", row.names = paste("case", 1:20000))
full <- quiet_fit(frame)
small <- quiet_fit(frame, control = list(cells = FALSE))

test_that("a fit without cells has the same estimates, and nothing that grows with the rows", {
  expect_identical(setdiff(names(full), names(small)), row_fields)
  same <- setdiff(names(small), c("input", "set_aside"))
  expect_identical(small[same], full[same])
  expect_identical(small$set_aside, full$set_aside[1, ])
  expect_lt(length(serialize(small, NULL)), 4000)
})

test_that("it prints, and scores new rows as the full fit does", {
  expect_printed(
    print(small), "18,000 rows and 4 columns", "`cells = FALSE`", "`note`", "Set aside 2,000 rows"
  )
  expect_printed(fit <- cellMCD(frame, control = list(cells = FALSE)), "Set aside 2,000 rows")
  expect_identical(predict(small, frame[1:50, 5:1]), predict(full, frame[1:50, ]))
  expect_identical(
    augment.cellMCD(small, newdata = frame[1:50, ]), augment.cellMCD(full, newdata = frame[1:50, ])
  )
  bare <- quiet_fit(unname(X), checkPars = list(coreOnly = TRUE), control = list(cells = FALSE))
  expect_null(dimnames(predict(bare, X[1:5, ])$W))
})

test_that("a method that needs the cells says so", {
  methods <- list(
    summary, predict, plot, plot_cellMCD, tidy.cellMCD, augment.cellMCD, glance.cellMCD,
    function(fit) augment.cellMCD(fit, frame)
  )
  for (method in methods) {
    expect_error(method(small), "`cells = TRUE`", class = "cellmcd_error_cells")
  }
})
