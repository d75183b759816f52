tables <- clinic_tables()
data <- tables$data
truth <- tables$truth
inspection <- inspect_cells(data)
# The table in which only these columns are mended.
mended <- function(...) replace(data, c(...), truth[c(...)])

test_that("a finding is left unless it is accepted, by its number or with TRUE", {
  expect_identical(inspection$findings$column, c("weight", "height"))
  for (accept in list(NULL, FALSE, integer())) {
    expect_equal(quiet_repair(inspection, accept = accept), mended("waist"))
  }
  expect_equal(quiet_repair(inspection, accept = 1), mended("waist", "weight"))
  expect_equal(quiet_repair(inspection, accept = 2L), mended("waist", "height"))
  for (accept in list(TRUE, 2:1, c(1, 2, 1))) {
    expect_equal(quiet_repair(inspection, accept = accept), truth)
  }
  expect_equal(quiet_repair(inspection, accept = 1, threshold = 1), mended("weight"))
  plain <- inspect_cells(skewed_table())
  expect_identical(quiet_repair(plain, accept = TRUE), quiet_repair(plain))
})

test_that("a cleared flag holds in a finding that is accepted", {
  inspection$flagged[2, "weight"] <- FALSE
  truth$weight[2] <- data$weight[2]
  expect_equal(quiet_repair(inspection, accept = TRUE), truth)
})

test_that("all three functions refuse what is no number of a finding", {
  file <- withr::local_tempfile(fileext = ".html")
  uses <- list(repair_cells, plan_repairs, function(...) write_report(file = file, ...))
  for (use in uses) {
    for (accept in list(0, 3, -1, 1.5, NA, c(1, NA), Inf, "1", c(TRUE, FALSE), list(1), sum)) {
      expect_refusal(use(inspection, accept = accept), "`accept`", "of which there are 2")
    }
    expect_refusal(use(inspect_cells(skewed_table()), accept = 1), "of which there are 0")
  }
  expect_false(file.exists(file))
})

test_that("a plan has the number of each line's finding, and takes the place of `accept`", {
  plan <- plan_repairs(inspection)
  lines <- plan[!is.na(plan$finding), ]
  expect_identical(lines$row, which(data$clinic %in% c("B", "E")))
  expect_identical(lines$finding, match(data$clinic[lines$row], c("B", "E")))
  expect_identical(unique(lines$action), "keep")
  expect_match(lines$reason, "^Kept: part of a finding, which may be real.* Finding [12]: In")
  expect_identical(plan$finding[plan$row == 3], NA_integer_)
  for (accept in list(NULL, 2, TRUE)) {
    expect_identical(
      quiet_repair(inspection, plan = plan_repairs(inspection, accept = accept)),
      quiet_repair(inspection, accept = accept)
    )
  }
  plan$action[plan$finding %in% 1] <- "replace"
  expect_equal(quiet_repair(inspection, plan = plan), mended("waist", "weight"))
  expect_refusal(repair_cells(inspection, plan = plan, accept = 1), "`accept`", "`plan_repairs()`")
})

test_that("the message counts the findings that were left", {
  expect_message(repair_cells(inspection), paste(
    "^Replaced 1 cell. Left 2 findings of 120 cells, which may be real. To apply one, give its",
    "number as `accept`."
  ))
  expect_message(repair_cells(inspection, accept = 1), "^Replaced 81 cells. Left 1 finding of 40 c")
  said <- conditionMessage(expect_message(repair_cells(inspection, accept = TRUE)))
  expect_match(said, "^Replaced 121 cells.")
  expect_false(grepl("finding", said))
})

test_that("findings in new rows are left and accepted alike", {
  rows <- 180:1
  expect_equal(quiet_repair(inspection, data[rows, ]), mended("waist")[rows, ])
  expect_equal(quiet_repair(inspection, data[rows, ], accept = TRUE), truth[rows, ])
  plan <- plan_repairs(inspection, newdata = data[rows, ], accept = 1)
  expect_identical(unique(plan$action[plan$finding %in% 1]), "replace")
  expect_identical(unique(plan$action[plan$finding %in% 2]), "keep")
  expect_identical(
    quiet_repair(inspection, data[rows, ], plan = plan),
    quiet_repair(inspection, data[rows, ], accept = 1)
  )
  expect_identical(quiet_repair(inspection, data[2, ]), data[2, ])
})

test_that("lines of totals become NA if they are accepted", {
  parts <- round(skewed_table(80)[-5, ])
  totalled <- inspect_cells(rbind(parts, total = colSums(parts)))
  number <- which(totalled$findings$kind == "totals")
  expect_equal(quiet_repair(totalled, accept = number), rbind(parts, total = NA))
  expect_message(repair_cells(totalled, accept = number), "^Blanked 4 cells.")
  plan <- plan_repairs(totalled, accept = number)
  expect_identical(plan$action[plan$row == 80], rep("blank", 4))
  expect_equal(quiet_repair(totalled, plan = plan), rbind(parts, total = NA))
  expect_spared(totalled)
})

test_that("a block of gaps is filled if it is accepted, and no other gap", {
  holed <- unsampled_table()
  holed$height[4] <- NA
  x <- inspect_cells(holed)
  filled <- quiet_repair(x, accept = 1)
  expect_identical(which(is.na(filled)), 4L)
  expect_identical(filled[!is.na(holed)], holed[!is.na(holed)])
  expect_identical(quiet_repair(x, plan = plan_repairs(x, accept = 1)), filled)
  expect_identical(sum(plan_repairs(x)$finding %in% 1), 600L)
  expect_false(anyNA(quiet_repair(x, what = c("missing", "structural"))))
})

test_that("by default no gap is filled, but declared codes become NA", {
  coded <- body_table()
  coded$weight[c(2, 50, 51)] <- c(NA, -99, -99)
  x <- inspect_cells(coded, na_codes = -99)
  wanted <- transform(coded, weight = replace(weight, 50:51, NA))
  expect_message(repaired <- repair_cells(x), "^Blanked 2 declared codes.* add \"missing\"")
  expect_identical(repaired, wanted)
  expect_identical(with(plan_repairs(x), action[is.na(probability)]), c("keep", "blank", "blank"))
  expect_identical(quiet_repair(x, coded[49:52, ]), wanted[49:52, ])
})

test_that("flags that are no longer logical are refused with new rows too", {
  table <- skewed_table(100)
  x <- inspect_cells(table)
  x$flagged[] <- "FALSE"
  expect_refusal(quiet_repair(x, table[1:5, ]), "`flagged` of `x` was altered")
})
