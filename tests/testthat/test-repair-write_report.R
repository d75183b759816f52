data <- review_table()
inspection <- inspect_cells(data, na_codes = -99)

test_that("the report is one file, which asks for no other", {
  file <- withr::local_tempfile(fileext = ".html")
  expect_identical(expect_invisible(write_report(inspection, file)), file)
  page <- readLines(file, encoding = "UTF-8")
  expect_false(any(grepl("^\\{\\{|<link|src=|^import |^export |@import [^{]", page)))
  addresses <- unlist(regmatches(page, gregexpr("https?://[^\"]*", page)))
  expect_identical(addresses, "http://www.w3.org/2000/svg")
})

test_that("wrong arguments are refused, and leave no file", {
  folder <- withr::local_tempdir()
  file <- file.path(folder, "a.html")
  expect_refusal(write_report(inspection), "`file` must be the path of a file")
  expect_refusal(write_report(data, file), "`x` must be a result of")
  expect_refusal(write_report(inspection, file, title = 1), "`title`")
  expect_refusal(write_report(inspection, file, keys = "who"), "`keys` has \"who\"")
  expect_refusal(write_report(inspection, file.path(file, "a.html")), "cannot be written to")
  dir.create(file)
  expect_refusal(write_report(inspection, file), "cannot be written to")
  expect_identical(list.files(folder, recursive = TRUE), character())
})

test_that("only a page is written, and only a whole one", {
  folder <- withr::local_tempdir()
  files <- file.path(folder, c("mydata.csv", "a.html.csv", "html", "old.HTM"))
  for (file in files) {
    writeLines("mine", file)
  }
  for (file in files[1:3]) {
    expect_refusal(write_report(inspection, file), basename(file), "ends in \".html\"")
  }
  local({
    # A disk that is full takes the first lines, and may not complain.
    cut_short <- function(text, ...) base::writeLines(text[1:9], ...)
    writer <- replace_file
    environment(writer) <- list2env(list(writeLines = cut_short), parent = environment(writer))
    local_replacement("replace_file", writer)
    expect_refusal(write_report(inspection, files[4]), "cannot be written to", "has room")
  })
  expect_identical(unlist(lapply(files, readLines)), rep("mine", 4))
  Sys.chmod(files[4], "600")
  mode <- file.mode(files[4])
  write_report(inspection, files[4])
  expect_identical(readLines(files[4], 1), "<!DOCTYPE html>")
  expect_identical(file.mode(files[4]), mode)
  expect_setequal(list.files(folder), basename(files))
})

test_that("the data of the page are valid JSON", {
  text <- c("a\"b\\", "</script>\n\t\001", "\u00e9\u2028", NA)
  value <- list(text = text, numbers = c(1.5, NA, -1e300), none = list(), one = TRUE)
  json <- as_json(value)
  expect_false(grepl("<", json, fixed = TRUE))
  expect_identical(jsonlite::fromJSON(json), value)
  withr::local_locale(c(LC_CTYPE = "C"))
  unmarked <- rawToChar(charToRaw("\u00e9"))
  expect_identical(charToRaw(as_json(packed(unmarked)[1])), charToRaw("{\"levels\":[\"\u00e9\"]}"))
})

browser <- local_browser()

test_that("a plan that is saved at once is the default plan", {
  visit(browser, local_report(inspection, keys = c("id", "day"), title = "Our survey"))
  expect_identical(read_page(browser, "h1"), "Our survey")
  expect_match(read_page(browser, "#summary"), "120 rows and 6 columns")
  expect_match(read_page(browser, card(20, "a", "h3")), "a in row 20: P020, 2020-01-29")
  expect_identical(read_page(browser, card(20, "a", ".own dd")), "12345.00")
  expect_length(read_page(browser, card(20, "a", "svg path.observed")), 1)
  path <- saved_plan(browser)
  expect_identical(basename(path), "our-survey-plan.csv")
  expect_identical(reviewed_table(browser, inspection, path), quiet_repair(inspection))
  plan <- plan_repairs(inspection, keys = c("id", "day"))
  classes <- c(day = "Date", finding = "integer", text = "character")
  saved <- read_saved(path, colClasses = classes, na.strings = "")
  same <- setdiff(names(plan), "reason")
  expect_equal(saved[same], plan[same])
  is_replaced <- plan$action == "replace"
  expect_identical(saved$reason[is_replaced], gsub("`", "", plan$reason[is_replaced]))
  expect_false(any(saved$reviewed))
})

test_that("the page shows the plan that the arguments ask for, also of new rows", {
  table <- clinic_tables()$data
  x <- inspect_cells(table)
  arguments <- list(
    list(), list(accept = 2), list(accept = TRUE, newdata = table[1:180, ]), list(threshold = 0),
    list(threshold = 1), list(what = "missing")
  )
  for (options in arguments) {
    visit(browser, do.call(local_report, c(list(x, frame = environment()), options)))
    path <- saved_plan(browser)
    wanted <- do.call(quiet_repair, c(list(x), options))
    expect_identical(quiet_repair(x, options$newdata, plan = path), wanted)
    changes <- sum(differing(table[seq_len(nrow(wanted)), ], wanted))
    expect_identical(count_before(browser, "#progress"), changes)
    expect_identical(sum(count_before(browser, "#tabs button")), changes)
    expect_setequal(read_saved(path)$finding, c(NA, 1, 2))
  }
  visit(browser, local_report(x, newdata = table[table$clinic == "A", ]))
  expect_null(read_page(browser, "[data-tab=findings]"))
})

test_that("a flag that was cleared by hand is no error", {
  cleared <- inspection
  cleared$flagged[20, "a"] <- FALSE
  visit(browser, local_report(cleared))
  expect_identical(listed_rows(browser), 5L)
  open_tab(browser, "unusual")
  expect_match(read_page(browser, card(20, "a", ".outcome")), "12345.00 .the flag was cleared")
  click(browser, "#keep-all")
  expect_identical(reviewed_table(browser, cleared), quiet_repair(cleared))
})

test_that("the page shows the roles, the counts, the rules and the map", {
  table <- transform(summed_table(), site = c("north", "south"), day = 1:120)
  x <- inspect_cells(table, time = "day")
  visit(browser, local_report(x), width = 400L)
  click(browser, "nav [value=columns]")
  expect_identical(read_page(browser, "#column-table b"), names(table))
  expect_identical(sub(":.*", "", read_page(browser, "#column-table small")), x$roles$role)
  expect_identical(read_page(browser, "#column-table small")[7], "context: it is the time")
  changes <- as.integer(read_page(browser, "#column-table td:last-child"))
  expect_equal(changes, unname(colSums(differing(table, quiet_repair(x)))))
  rules <- matrix(read_page(browser, "#rule-table td"), 2)
  expect_identical(rules[2, rules[1, ] == "a + b = total"], "1")
  expect_true(fits_window(browser))
  click(browser, "#column-table tr:nth-child(5) .link")
  expect_identical(listed_rows(browser), 5L)
  click(browser, "nav [value=map]")
  expect_true(fits_window(browser))
  click(browser, "#map-table .doubted button[title^='total in row 7']")
  expect_identical(run_script(browser, "document.activeElement.dataset.row"), "7")
  expect_match(read_page(browser, card(7, "total", ".reason")), "the rule a . b = total")
})

test_that("an inspection with a reference, clean rows, a matrix and format 1 all have a page", {
  saved <- readRDS(test_path("fixtures", "inspection-format-1.rds"))$inspection
  visit(browser, local_report(saved))
  expect_match(read_page(browser, ".card h3"), "Peugeot 107", all = FALSE)
  expect_equal(quiet_repair(saved, plan = saved_plan(browser)), quiet_repair(saved))
  today <- inspect_cells(data[c(1, 20), 6:1], reference = inspection)
  visit(browser, local_report(today))
  expect_identical(listed_rows(browser), 2L)
  expect_identical(reviewed_table(browser, today), quiet_repair(today))
  visit(browser, local_report(inspection, newdata = data[1, ]))
  expect_identical(read_page(browser, "#cards"), "There is no likely error.")
  expect_identical(quiet_repair(inspection, plan = saved_plan(browser)), data)
  visit(browser, local_report(inspect_cells(unname(as.matrix(skewed_table())))))
  expect_match(read_page(browser, ".card h3"), "X2 in row 5", all = FALSE)
})

test_that("no page had an error, or went to the network", {
  expect_identical(page_troubles(browser), character())
})
