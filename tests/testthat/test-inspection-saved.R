saved_example <- function(name) {
  readRDS(testthat::test_path("fixtures", paste0("inspection-format-", name, ".rds")))
}

test_that("an inspection of format 1 without groups keeps its predictions and its repairs", {
  saved <- saved_example("1-plain")
  inspection <- saved$inspection
  expect_printed(print(inspection), "Likely errors", "Peugeot 107", "`Make`")
  expect_true("Peugeot 107" %in% rownames(withr::with_pdf(NULL, plot(inspection))))
  expect_identical(nrow(tidy.cell_inspection(inspection)), sum(inspection$flagged))
  cells <- predict(inspection, saved$newdata)
  expect_equal(cells[names(saved$scored)], saved$scored, tolerance = 1e-10)
  expect_equal(filled_repair(inspection, saved$newdata), saved$repaired, tolerance = 1e-10)
})

test_that("one with groups does too, but a group that borrowed is judged by the whole table", {
  saved <- saved_example("1")
  inspection <- saved$inspection
  expect_setequal(inspection$groups$model, c("own", "borrowed", "whole table"))
  expect_printed(print(inspection), "Peugeot 107", "borrowed")
  expect_true("Peugeot 107" %in% rownames(withr::with_pdf(NULL, plot(inspection))))
  expect_equal(filled_repair(inspection), saved$repaired)

  new <- saved$newdata
  borrows <- new$DriveWheel == "Rear"
  rows_of <- function(cells, rows) lapply(matrices_of(cells), `[`, rows, TRUE)
  expect_silent(cells <- predict(inspection, new[!borrows, ]))
  expect_equal(matrices_of(cells), rows_of(saved$scored, !borrows), tolerance = 1e-8)
  expect_doubt(cells <- predict(inspection, new), "from version 0.2.0", "Inspect the data again")
  expect_identical(cells$unseen_group, saved$scored$unseen_group)
  whole <- predict(inspection, transform(new, DriveWheel = "4WD"))
  expect_identical(rows_of(cells, borrows), rows_of(whole, borrows))
})

test_that("an inspection of format 2 prints, plots, predicts and repairs", {
  saved <- saved_example("2")
  inspection <- saved$inspection
  expect_printed(print(inspection), "`c` = 1048.4; the decimal point", "`a + b == total`")
  expect_identical(tidy.cell_inspection(inspection)$proposed[1], 104.84)
  expect_match(drawn_text(drawn(plot(inspection, row = 5, column = "c"))), "104.8", all = FALSE)
  expect_identical(colnames(withr::with_pdf(NULL, plot(inspection))), c("a", "b", "c", "total"))
  kept <- setdiff(names(saved$scored), "probability")
  expect_equal(predict(inspection, saved$newdata)[kept], saved$scored[kept], tolerance = 1e-8)
  expect_doubt(repaired <- filled_repair(inspection, saved$newdata), "has not seen the group")
  expect_equal(repaired, saved$repaired, tolerance = 1e-8)
})

test_that("one with a block in other units, a swap and an angle keeps its verdicts", {
  saved <- saved_example("2-units")
  inspection <- saved$inspection
  expect_printed(
    print(inspection), "1. In 32 rows in which `clinic` is \"B\"", "pounds for kg",
    "- Row 9: `height` and `waist` look swapped, 185.7 and 96.6 (99% sure)."
  )
  expect_identical(colnames(withr::with_pdf(NULL, plot(inspection))), colnames(inspection$score))
  expect_match(drawn_text(drawn(plot(inspection, row = 2, column = "weight"))), "67.5", all = FALSE)
  listed <- tidy.cell_inspection(inspection)
  fields <- setdiff(names(saved$tidied), "reason")
  expect_equal(listed[fields], saved$tidied[fields])
  expect_identical(listed$finding, ifelse(listed$column == "weight", 1L, NA))
  expect_match(listed$reason[listed$column == "weight"], "2.2046 times too large", fixed = TRUE)
  expect_equal(filled_repair(inspection), saved$own)
  inspection$flagged[9, "waist"] <- FALSE
  expect_spared(inspection, 9)
})

test_that("it gives new rows the scores and the repairs that it gave", {
  saved <- saved_example("2-units")
  cells <- predict(saved$inspection, saved$newdata)
  expect_equal(matrices_of(cells), matrices_of(saved$scored), tolerance = 1e-8)
  expect_equal(filled_repair(saved$inspection, saved$newdata, accept = TRUE), saved$repaired)
})

test_that("a plan that was saved under 0.3.0 does exactly what it did", {
  saved <- readRDS(test_path("fixtures", "plan-0.3.0.rds"))
  path <- test_path("fixtures", "plan-0.3.0.csv")
  old <- saved_example("2-units")$inspection
  for (inspection in list(old, inspect_cells(saved$table, na_codes = -99))) {
    for (plan in list(path, utils::read.csv(path))) {
      expect_message(
        repaired <- repair_cells(inspection, plan = plan),
        "^Replaced 4 cells, filled 2 gaps, blanked 1 cell and kept 2 cells, as the plan says."
      )
      expect_identical(repaired, saved$repaired)
    }
  }
  expect_message(repair_cells(old, plan = path), "as the plan says.\n$")
})

test_that("a damaged inspection gives a result or a classed error, never a raw one", {
  data <- transform(panel_table(8, 10), kind = c("x", "y"), total = a + b)
  data$c[c(3, 5)] <- c(NA, 900)
  current <- inspect_cells(data, by = "person", time = "visit")
  old <- saved_example("1")
  # One mixture has all the fields that the others have.
  old$inspection$model$whole[[1]]$mixtures[-1] <- NULL
  withr::local_output_sink(nullfile())
  for (case in list(list(inspection = current, newdata = data[1:6, ]), old)) {
    inspection <- case$inspection
    uses <- list(
      print = print, summary = summary, tidy = tidy.cell_inspection, repair = quiet_repair,
      predict = function(x) stopifnot(is.finite(predict(x, case$newdata)$expected))
    )
    damaged <- Filter(function(x) inherits(x, "cell_inspection"), damages(inspection))
    expect_gt(length(damaged), 300)
    expect_identical(raw_failures(inspection, damaged, uses), character())
  }
})

test_that("any number of the model that became NaN or infinite is noticed", {
  for (inspection in list(inspect_cells(skewed_table()), saved_example("1-plain")$inspection)) {
    paths <- function(value, path) {
      if (!is.list(value)) {
        return(if (is.double(value) && length(value) > 0L) list(path))
      }
      do.call(c, lapply(seq_along(value), function(k) paths(value[[k]], c(path, k))))
    }
    fields <- paths(inspection$model, integer())
    expect_gt(length(fields), 20)
    is_noticed <- vapply(fields, FUN.VALUE = NA, function(path) {
      inspection$model[[path]][1] <- c(NaN, Inf)[1 + sum(path) %% 2]
      inherits(tryCatch(nobs(inspection), error = identity), "cellmcd_error_fit")
    })
    expect_true(all(is_noticed))
  }
})

test_that("an inspection that was altered, or is of a later format, is refused", {
  data <- skewed_table()
  inspection <- inspect_cells(data)
  expect_refusal(print(replace(inspection, "format", 99L)), "later version")
  expect_refusal(print(replace(inspection, "score", list(NULL))), "lacks `score`")
  inspection$model$engine$panels[[1]]$mixtures[[1]]$scatters <- c(1, 2, 3)
  expect_refusal(predict(inspection, data), "was altered")
})

test_that("the error names the field that was altered", {
  data <- skewed_table()
  inspection <- inspect_cells(data)
  altered <- inspection
  altered$model$engine$columns[[1]]$transformation$lambda <- NaN
  expect_refusal(quiet_repair(altered, data), "`model`", "was altered", "`inspect_cells()`")
  expect_refusal(print(replace(inspection, "cutoff", -1)), "`cutoff` of `x` was altered")
  altered <- replace(inspection, "expected", list(inspection$expected[-1, ]))
  expect_refusal(quiet_repair(altered), "`expected`", "was altered")
})

test_that("the engine refuses a model that was altered together with its checksum", {
  inspection <- inspect_cells(skewed_table())
  inspection$model$engine$panels[[1]]$members[1] <- 99L
  expect_refusal(predict(seal(inspection), skewed_table()), "The `model` of this inspection was")
})

test_that("an inspection is plain data, which survives being saved", {
  data <- panel_table(10, 12)
  inspection <- inspect_cells(data, by = "person", time = "visit")
  copy <- unserialize(serialize(inspection, NULL))
  expect_identical(copy, inspection)
  expect_identical(predict(without_rows(copy), data), predict(inspection, data))
})

test_that("an inspection of format 3 prints, plots, predicts and repairs", {
  saved <- saved_example("3")
  inspection <- saved$inspection
  expect_printed(print(inspection), "`clinic` is \"B\"", "the decimal point", "hours * wage")
  expect_identical(colnames(withr::with_pdf(NULL, plot(inspection))), colnames(inspection$score))
  expect_equal(tidy.cell_inspection(inspection), saved$tidied)
  expect_equal(predict(inspection, saved$newdata), saved$scored, tolerance = 1e-8)
  expect_equal(filled_repair(inspection, saved$newdata, accept = TRUE), saved$repaired)
  expect_equal(quiet_repair(inspection), saved$own)
})
