data <- review_table()
inspection <- inspect_cells(data, na_codes = -99)

local_report <- function(x, ..., frame = parent.frame()) {
  write_report(x, withr::local_tempfile(fileext = ".html", .local_envir = frame), ...)
}
card <- function(row, column, part = "") {
  sprintf(".card[data-row='%d'][data-column='%s'] %s", row, column, part)
}
saved_plan <- function(browser) downloaded(browser, click(browser, "#save"))
read_saved <- function(path, ...) {
  utils::read.csv(path, fileEncoding = "UTF-8-BOM", check.names = FALSE, ...)
}
listed_rows <- function(browser) as.integer(read_page(browser, ".card", "dataset.row"))

test_that("the report is one file, which asks for no other", {
  file <- withr::local_tempfile(fileext = ".html")
  expect_identical(expect_invisible(write_report(inspection, file)), file)
  page <- readLines(file, encoding = "UTF-8")
  expect_false(any(grepl("^\\{\\{|<link|src=|@import", page)))
  addresses <- unlist(regmatches(page, gregexpr("https?://[^\"]*", page)))
  expect_identical(addresses, "http://www.w3.org/2000/svg")
})

test_that("wrong arguments are refused, and leave no file", {
  file <- withr::local_tempfile(fileext = ".html")
  expect_refusal(write_report(inspection), "`file` must be the path of a file")
  expect_refusal(write_report(data, file), "`x` must be a result of")
  expect_refusal(write_report(inspection, file, title = 1), "`title`")
  expect_refusal(write_report(inspection, file, keys = "who"), "`keys` has \"who\"")
  expect_refusal(write_report(inspection, file.path(file, "a.html")), "cannot be written to")
  expect_refusal(write_report(inspection, tempdir()), "cannot be written to")
  expect_false(file.exists(file))
})

test_that("the data of the page are valid JSON", {
  text <- c("a\"b\\", "</script>\n\t\001", "\u00e9\u2028", NA)
  value <- list(text = text, numbers = c(1.5, NA, -1e300), none = list())
  value$one <- jsonlite::unbox(TRUE)
  json <- as_json(value)
  expect_false(grepl("<", json, fixed = TRUE))
  expect_identical(jsonlite::fromJSON(json), replace(value, "one", TRUE))
  withr::local_locale(c(LC_CTYPE = "C"))
  unmarked <- jsonlite::unbox(rawToChar(charToRaw("\u00e9")))
  expect_identical(charToRaw(as_json(list(unmarked))), charToRaw("[\"\u00e9\"]"))
})

test_that("the page holds the actions that `what` and `accept` ask for", {
  x <- inspect_cells(clinic_tables()$data)
  page <- function(x, ...) readLines(local_report(x, ...), encoding = "UTF-8")
  expect_identical(page(x, accept = TRUE), page(x, accept = 1:2))
  expect_false(identical(page(x, accept = 1), page(x)))
  expect_identical(page(inspection), page(inspection, what = "flagged"))
})

browser <- local_browser()

test_that("a plan that is saved at once gives the default repair", {
  visit(browser, local_report(inspection, keys = c("id", "day"), title = "Our survey"))
  expect_identical(read_page(browser, "h1"), "Our survey")
  expect_match(read_page(browser, "#summary"), "120 rows and 6 columns")
  expect_identical(read_page(browser, "#column-table tbody td:first-child"), names(data))
  expect_match(read_page(browser, card(20, "a", "h3")), "a in row 20: P020, 2020-01-29")
  expect_identical(read_page(browser, card(20, "a", "td.own")), "12345")
  expect_length(read_page(browser, card(20, "a", "svg path.observed")), 1)
  path <- saved_plan(browser)
  expect_identical(basename(path), "our-survey-plan.csv")
  expect_equal(quiet_repair(inspection, plan = path), quiet_repair(inspection), tolerance = 1e-15)
  plan <- plan_repairs(inspection, keys = c("id", "day"))
  saved <- read_saved(path, colClasses = c(day = "Date", finding = "integer"), na.strings = "")
  expect_equal(
    saved[order(saved$row, saved$column), names(plan)], plan[order(plan$row, plan$column), ],
    ignore_attr = "row.names"
  )
  expect_false(any(saved$reviewed))
})

test_that("it leaves the findings that were not accepted, also in new rows", {
  table <- clinic_tables()$data
  x <- inspect_cells(table)
  for (options in list(list(), list(accept = 2), list(accept = TRUE, newdata = table[1:180, ]))) {
    visit(browser, do.call(local_report, c(list(x, frame = environment()), options)))
    path <- saved_plan(browser)
    expect_equal(
      quiet_repair(x, options$newdata, plan = path), do.call(quiet_repair, c(list(x), options))
    )
    expect_setequal(read_saved(path)$finding, c(NA, 1, 2))
  }
})

test_that("decisions by mouse reach the table, and the browser remembers them", {
  file <- local_report(inspection, what = with_gaps, title = "Mouse")
  visit(browser, file)
  click(browser, card(5, "b", "[data-choice=keep]"))
  click(browser, card(20, "a", "input"))
  press(browser, strsplit("1,234", "")[[1]], "Enter")
  expect_match(read_page(browser, card(20, "a", ".outcome")), "Type 1234 or 1.234")
  click(browser, "#save")
  expect_match(read_page(browser, "#progress"), "^1 of .* not saved")
  press(browser, "5")
  click(browser, "[data-group=gap]")
  click(browser, card(9, "d", "[data-choice=blank]"))
  click(browser, card(3, "d", "[data-choice=keep]"))
  click(browser, "#undo")
  expect_true(read_page(browser, card(11, "d", "[data-choice=keep]"), "hidden"))
  wanted <- filled_repair(inspection)
  wanted[5, "b"] <- 1000
  wanted[20, "a"] <- 1.2345
  wanted[9, "d"] <- NA
  visit(browser, file)
  path <- saved_plan(browser)
  expect_equal(quiet_repair(inspection, plan = path), wanted)
  expect_setequal(with(read_saved(path), row[reviewed]), c(5, 20, 9))
})

test_that("decisions by keyboard reach the table", {
  marked <- inspection
  marked$flagged[] <- FALSE
  marked$flagged[41:70, "a"] <- !is.na(data$a[41:70])
  visit(browser, local_report(marked, what = "flagged"))
  choose_option(browser, "sort", "Row")
  press(browser, "n", "k", "b", "c", "7", "Enter", "a", "k", "u")
  press(browser, "ArrowDown", rep("k", 17), "p", "a")
  expect_identical(listed_rows(browser), 61:70)
  repaired <- quiet_repair(marked, plan = downloaded(browser, press(browser, "s")))$a
  proposed <- quiet_repair(marked)$a
  expect_equal(repaired[41:45], c(data$a[41], NA, 7, proposed[44:45]))
  expect_equal(repaired[46:70], c(data$a[46:61], proposed[62:70]))
})

test_that("the list can be sorted and filtered, and decided at once", {
  visit(browser, local_report(inspection, keys = "id", what = with_gaps, threshold = 0))
  plan <- plan_repairs(inspection, threshold = 0)
  likely <- plan[!is.na(plan$probability), ]
  choose_option(browser, "sort", "Row")
  expect_identical(listed_rows(browser), likely$row)
  choose_option(browser, "sort", "Surprise")
  expect_identical(listed_rows(browser)[1:2], c(20L, 5L))
  choose_option(browser, "column", "b")
  expect_setequal(listed_rows(browser), likely$row[likely$column == "b"])
  click(browser, "#search")
  press(browser, "p", "0", "2", "0")
  expect_match(read_page(browser, "#cards"), "No cell fits")
  click(browser, "#map-table button[title^='a in row 20']")
  expect_identical(run_script(browser, "document.activeElement.dataset.row"), "20")
  click(browser, card(20, "a", "[data-choice=accept]"))
  choose_option(browser, "state", "Decided")
  expect_identical(listed_rows(browser), 20L)
  choose_option(browser, "state", "All")
  click(browser, "[data-group=gap]")
  click(browser, "#keep-all")
  repaired <- quiet_repair(inspection, plan = saved_plan(browser))
  expect_identical(repaired$d[c(3, 9)], c(NA, Inf))
  expect_gt(repaired$d[11], 0)
})

test_that("the page shows the roles, the rules, the findings and the causes", {
  table <- transform(summed_table(), site = c("north", "south"), day = 1:120)
  x <- inspect_cells(table, time = "day")
  x$findings <- data.frame(
    column = "a", rows = 9L, factor = 10, probability = 1,
    finding = "In 9 rows, `a` is in other units.", kind = "run", cells = 9L
  )
  visit(browser, local_report(x, threshold = 0))
  expect_identical(read_page(browser, "#column-table td:nth-child(2)"), x$roles$role)
  rules <- matrix(read_page(browser, "#rule-table td"), 2)
  expect_identical(rules[2, grepl("+", rules[1, ], fixed = TRUE)], "1")
  expect_match(read_page(browser, "#findings"), "In 9 rows, a is in other units.")
  choose_option(browser, "cause", "Breaks a rule")
  # The total of row 5 was computed from a slip.
  expect_identical(listed_rows(browser), c(5L, 7L))
  expect_match(read_page(browser, card(7, "total", ".reason")), "rule")
})

test_that("the user's text stays text, in the page and in the plan", {
  texts <- c(
    "</script><b id=bold>x</b>", "=1+1", "+31 6 1234", "-A", "@home", " =2", "a;=3", "a,\n=4",
    "say \"hi\"", "<!-- & {{data}}", "Zo\u00eb \u4e2d"
  )
  odd <- data
  odd$id[seq_along(texts)] <- texts
  odd$a[seq_along(texts)] <- NA
  odd$b[50] <- -Inf
  names(odd)[1:3] <- c("=who", "-<i>a</i>", "b, \"net\"")
  x <- inspect_cells(odd, na_codes = -99)
  visit(browser, local_report(x, keys = 1, what = with_gaps, title = "<u>Q&A</u>"))
  click(browser, "[data-group=gap]")
  expect_identical(read_page(browser, "h1, title"), rep("<u>Q&A</u>", 2))
  expect_true(all(texts %in% read_page(browser, ".row td:first-child")))
  expect_null(read_page(browser, "#bold, u, h3 i"))
  path <- saved_plan(browser)
  # Whichever separator a spreadsheet takes, and whether or not it heeds the quotes.
  fields <- unlist(strsplit(readLines(path, encoding = "UTF-8"), "[,;]"))
  expect_identical(unique(grep("^[\ufeff\" ]*[-=+@]", fields, value = TRUE)), "-99")
  expect_equal(quiet_repair(x, plan = path), filled_repair(x))
})

test_that("with very many flags the page stays small, says what it leaves out, and saves it all", {
  many <- round(skewed_table(3000), 1)
  many$d[1:2100] <- NA
  x <- inspect_cells(many)
  x$flagged[, c("a", "b")] <- TRUE
  visit(browser, local_report(x, what = with_gaps), width = 360L)
  notice <- read_page(browser, "#notices")
  expect_match(notice, "only the 5,000 of the 6,0\\d\\d flagged .* 2,000 of the 2,100")
  expect_length(listed_rows(browser), 20)
  expect_true(run_script(browser, "document.documentElement.scrollWidth <= innerWidth"))
  expect_equal(quiet_repair(x, plan = saved_plan(browser)), filled_repair(x))
})

test_that("new rows, rows without a flag, a matrix and format 1 all have a page", {
  saved <- readRDS(test_path("fixtures", "inspection-format-1.rds"))$inspection
  visit(browser, local_report(saved))
  expect_match(read_page(browser, ".card h3"), "Peugeot 107", all = FALSE)
  expect_equal(quiet_repair(saved, plan = saved_plan(browser)), quiet_repair(saved))
  visit(browser, local_report(inspection, newdata = data[c(1, 20), 6:1]))
  expect_identical(listed_rows(browser), 2L)
  visit(browser, local_report(inspection, newdata = data[1, ]))
  expect_identical(read_page(browser, "#cards"), "There is no likely error.")
  expect_identical(quiet_repair(inspection, plan = saved_plan(browser)), data)
  visit(browser, local_report(inspect_cells(unname(as.matrix(skewed_table())))))
  expect_match(read_page(browser, ".card h3"), "X2 in row 5", all = FALSE)
})

test_that("no page had an error, or went to the network", {
  expect_identical(page_troubles(browser), character())
})
