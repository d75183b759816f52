data <- boiler_table(260)
reference <- inspect_cells(data[1:200, ], time = "day")
new <- shifted(data[201:260, ], 31:60, "steam", 2)
new$fuel[7] <- 10 * new$fuel[7]

test_that("new rows get a whole inspection, which agrees with every `newdata`", {
  before <- serialize(reference, NULL)
  today <- inspect_cells(new, reference = reference)
  expect_consistent(today)
  expect_printed(print(today), "of 60 rows", "`steam` is higher", "Row 7")
  expect_identical(tidy.cell_inspection(today)$proposed[1], data$fuel[207])
  expect_identical(summary(today)$high[3], 1L)
  expect_identical(predict(today), predict(reference, new))
  expect_identical(plan_repairs(today), plan_repairs(reference, newdata = new))
  expect_identical(quiet_repair(today, accept = 1), quiet_repair(reference, new, accept = 1))
  expect_identical(quiet_repair(today, plan = plan_repairs(today)), quiet_repair(today))
  expect_identical(dim(withr::with_pdf(NULL, plot(today, row = 7, column = "fuel"))), c(1L, 1L))
  file <- withr::local_tempfile(fileext = ".html")
  write_report(today, file)
  expect_gt(file.size(file), 1000)
  expect_identical(serialize(reference, NULL), before)
})

test_that("it stands for its reference, and its columns may come in any order", {
  today <- inspect_cells(rev(new), reference = reference)
  expect_identical(quiet_repair(today), rev(quiet_repair(reference, new)))
  expect_identical(predict(today, data[201:210, ]), predict(reference, data[201:210, ]))
  expect_identical(nobs(inspect_cells(new[0, ], reference = reference)), 0L)
})

test_that("the rules of the reference are checked in the new rows", {
  data$total <- data$heat + data$fuel
  reference <- inspect_cells(data[1:200, ], time = "day")
  today <- inspect_cells(shifted(data[201:230, ], 4, "total", 90), reference = reference)
  expect_identical(unlist(today$rules[1, c("checked", "broken")]), c(checked = 30L, broken = 1L))
})

test_that("only the cutoff can differ from the reference's", {
  expect_identical(inspect_cells(new, reference = reference, cutoff = 5)$cutoff, 5)
  expect_refusal(inspect_cells(new, time = "day", reference = reference), "Leave out `time`")
  expect_refusal(inspect_cells(new, reference = data), "`reference`")
  expect_refusal(inspect_cells(reference = reference), "`data`")
})

test_that("a category that is new, misspelt or absent is said once, and costs no value", {
  lines <- function(n, name, hotter, seed) {
    cbind(line = name, shifted(boiler_table(n, seed)[-1], TRUE, "heat", hotter))
  }
  old <- rbind(lines(150, "east", 0, 1), lines(150, "west", 2, 2), lines(20, "north", 90, 3))
  for (by in list(NULL, "line")) {
    reference <- inspect_cells(old, by = by)
    for (count in c(1, 25)) {
      north <- lines(count, "north", 90, 4)
      batches <- list(
        "\"North\"" = transform(north, line = "North"), "no `line`" = north[-1],
        "\"south\"" = lines(count, "south", 1260, 5)
      )
      for (said in names(batches)) {
        warnings <- capture_warnings(today <- inspect_cells(batches[[said]], reference = reference))
        expect_length(warnings, 1)
        expect_match(warnings, said, fixed = TRUE)
        expect_printed(print(today), said)
        expect_no_warning(expect_spared(today))
      }
    }
  }
})

test_that("a new group whose other rows are ordinary has its errors mended", {
  reference <- inspect_cells(cbind(line = c("east", "west"), data[1:200, -1]), by = "line")
  truth <- cbind(line = "south", data[201:230, -1])
  new <- shifted(truth, 5, "fuel", 9 * truth$fuel[5])
  expect_equal(suppressWarnings(quiet_repair(reference, new)), truth)
})

test_that("columns that were constant or had few values are checked", {
  old <- cbind(data[1:200, ], trips = 0, target = 140, alarms = rep(0:3, 50), month = 3)
  reference <- inspect_cells(old, time = "day")
  new <- cbind(data[201:203, ], trips = c(0, 12, 0), target = 1400, alarms = c(4, 3, 70), month = 9)
  today <- inspect_cells(new, reference = reference)
  expect_event(today, "new value", "`target` is 1400", "always 140")
  plan <- plan_repairs(today)
  expect_identical(paste(plan$row, plan$column)[!is.na(plan$finding)], c(
    "1 target", "2 trips", "2 target", "3 target", "3 alarms"
  ))
  expect_spared(today)
  expect_identical(quiet_repair(today, accept = 1)$target, rep(140, 3))
})

test_that("a reading beyond the range is flagged, and never made ordinary unasked", {
  for (value in list(Inf, -Inf, ">300", "< 20")) {
    new <- data[201:206, ]
    new$heat[3] <- value
    today <- suppressWarnings(inspect_cells(new, reference = reference))
    expect_true(today$flagged[3, "heat"])
    expect_event(today, "beyond", "`heat` lies beyond the range")
    expect_identical(quiet_repair(today, what = c("flagged", "missing")), new)
  }
})

test_that("a series is followed beyond the range of its reference", {
  walk <- data.frame(when = 1:400, a = round(100 + 1:400 + smooth_table(400)$b, 1))
  today <- inspect_cells(replace(walk[301:400, ], cbind(60, 2), NA), reference = {
    inspect_cells(walk[1:300, ], time = "when")
  })
  expect_lt(abs(quiet_repair(today, what = "missing")$a[60] - walk$a[360]), 3)
})

test_that("a flag that is cleared by hand, in any way, holds for a new row with its values", {
  table <- rbind(data[1:200, -1], new[7, -1])
  inspection <- inspect_cells(table)
  flagged <- array(FALSE, dim(inspection$flagged), dimnames(inspection$flagged))
  edits <- list(
    function(x) `$<-`(x, "flagged", flagged), function(x) `[[<-`(x, "flagged", flagged),
    function(x) replace(x, "flagged", list(flagged))
  )
  expect_identical(quiet_repair(inspection, table[201, ])$fuel, data$fuel[207])
  for (edit in edits) {
    expect_spared(inspect_cells(table[201, ], reference = edit(inspection)))
  }
})
