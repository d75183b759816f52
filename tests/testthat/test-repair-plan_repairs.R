data <- review_table()
inspection <- inspect_cells(data, na_codes = -99)
plan <- plan_repairs(inspection, keys = c("id", "day"), what = with_gaps)
line_of <- function(plan, row, column) plan[plan$row == row & plan$column == column, ]

test_that("a plan has a line for each flagged cell and each gap", {
  expect_identical(class(plan), "data.frame")
  expect_named(plan, c(
    "row", "id", "day", "column", "observed", "value", "action", "probability", "cause", "reason",
    "finding", "text"
  ))
  cells <- cbind(plan$row, match(plan$column, colnames(inspection$score)))
  is_listed <- array(FALSE, dim(inspection$score))
  is_listed[cells] <- TRUE
  expect_identical(is_listed, unname(inspection$flagged | is.na(inspection$observed)))
  expect_identical(plan$observed, as.matrix(data[2:5])[cells])
  expect_identical(plan[c("id", "day")], data[plan$row, c("id", "day")], ignore_attr = "row.names")
  expect_identical(is.na(plan$probability), is.na(inspection$observed[cells]))
  expect_false(is.unsorted(is.na(plan$probability)))
  expect_match(plan$reason, "^\\S.*\\.$")
  expect_match(line_of(plan, 11, "d")$reason, "declared code")
  expect_identical(line_of(plan, 30, "a")$action, "keep")
  expect_match(line_of(plan, 30, "a")$reason, "^Not filled: .*empty")
})

test_that("an unedited plan gives the repair with the same options", {
  new <- data[c(20, 3, 11, 5), 6:1]
  for (options in list(
    list(), list(what = with_gaps), list(what = "structural"), list(threshold = 0),
    list(threshold = 1), list(newdata = new), list(newdata = unlist(data[5, 2:5]))
  )) {
    drafted <- do.call(plan_repairs, c(list(inspection), options))
    expect_identical(
      expect_silent(quiet_repair(inspection, options$newdata, plan = drafted)),
      do.call(quiet_repair, c(list(inspection), options))
    )
  }
  expect_identical(line_of(plan_repairs(inspection, what = "flagged"), 11, "d")$action, "blank")
  nothing <- plan_repairs(inspection, "id", data[1, ])
  expect_identical(lapply(nothing, class), lapply(plan[-3], class))
  expect_identical(quiet_repair(inspection, plan = nothing), data)
})

test_that("a flag that was cleared or set by hand leaves a line that says so", {
  inspection$flagged[5, "b"] <- FALSE
  inspection$flagged[8, "a"] <- TRUE
  edited <- plan_repairs(inspection)
  expect_identical(line_of(edited, 5, "b")$action, "keep")
  expect_match(line_of(edited, 5, "b")$reason, "^Kept: the flag was cleared by hand.")
  expect_identical(line_of(edited, 8, "a")$action, "replace")
  expect_match(line_of(edited, 8, "a")$reason, "flagged by hand")
})

test_that("the default repair words no reasons", {
  local_replacement("reasons_for", function(...) stop("not needed"))
  expect_message(repair_cells(inspection), "Replaced")
})

test_that("keys are chosen by name or number, and never hide the plan's own columns", {
  named <- data.frame(Value = data$id, data[2:5], row.names = paste("case", 1:120))
  named$notes <- as.list(1:120)
  x <- inspect_cells(named, na_codes = -99)
  keyed <- plan_repairs(x, keys = c("row.names", "Value"))
  expect_identical(keyed$row.names, paste("case", keyed$row))
  expect_identical(keyed$key_Value, data$id[keyed$row])
  expect_identical(plan_repairs(x, keys = 1), keyed[-2])
  expect_identical(quiet_repair(x, plan = keyed), quiet_repair(x))
  expect_refusal(plan_repairs(x, keys = "Id"), "`keys` has \"Id\"", "\"Value\"")
  expect_refusal(plan_repairs(x, keys = "notes"), "`notes` is a list")
  expect_refusal(plan_repairs(x, plan = keyed), "`plan`")
})

test_that("a plan is in the units of its table", {
  skip_if_not_installed("units")
  measured <- transform(skewed_table(), b = units::set_units(b, "cm"))
  x <- inspect_cells(measured)
  metres <- transform(measured[4:6, ], b = units::set_units(b, "m"))
  drafted <- plan_repairs(x, newdata = metres)
  expect_equal(drafted$observed, 10)
  expect_equal(drafted$value, 1, tolerance = 0.15)
  drafted$value <- 1.5
  expect_identical(quiet_repair(x, metres, plan = drafted)$b[2], units::set_units(1.5, "m"))
})

test_that("an inspection saved in format 1 has a plan", {
  saved <- readRDS(test_path("fixtures", "inspection-format-1.rds"))$inspection
  drafted <- plan_repairs(saved, keys = "row.names")
  expect_true("Peugeot 107" %in% drafted$row.names[drafted$action == "replace"])
  expect_identical(quiet_repair(saved, plan = drafted), quiet_repair(saved))
})
