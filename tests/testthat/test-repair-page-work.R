browser <- local_browser()
marked <- marked_inspection(41:70)
data <- marked$input$table
proposed <- quiet_repair(marked)$a

# The cards are then in the order of the rows.
visit_sorted <- function(file, ...) {
  visit(browser, file, ...)
  choose_option(browser, "sort", "Row")
}
focused_row <- function() as.integer(run_script(browser, "document.activeElement.dataset.row"))
said <- function() read_page(browser, "#said")
progress <- function() read_page(browser, "#progress")

test_that("each keystroke is kept, through a reload and a look at another tab", {
  file <- local_report(marked)
  visit_sorted(file)
  click(browser, card(41, "a", ".typed"))
  press(browser, "1", "2", ".", "0")
  first <- browser$session
  switch_to(browser, new_tab(browser))
  switch_to(browser, first)
  press(browser, "5")
  click(browser, card(42, "a", ".typed"))
  press(browser, "4", ".", "4")
  click(browser, "#next")
  visit(browser, file)
  expect_identical(listed_rows(browser), 61:70)
  expect_identical(reviewed_table(browser, marked)$a[41:43], c(12.05, 4.4, proposed[43]))
})

test_that("a value that cannot be read is kept, and saving stops at it", {
  visit_sorted(local_report(marked))
  fill_in(browser, card(60, "a", ".typed"), "1,234")
  click(browser, "#next")
  click(browser, "#accept-all")
  click(browser, "#save")
  expect_match(said(), "Not saved: 1 typed value")
  expect_identical(run_script(browser, "document.activeElement.value"), "1,234")
  expect_match(read_page(browser, card(60, "a", ".outcome")), "Do you mean 1234 or 1.234?")
  click(browser, card(60, "a", ".outcome button:last-child"))
  expect_identical(reviewed_table(browser, marked)$a[59:60], c(proposed[59], 1.234))
  for (text in c("123", "1,23,4", "123")) {
    fill_in(browser, card(60, "a", ".typed"), text)
    expect_length(read_page(browser, "[aria-invalid=true]"), as.integer(text != "123"))
  }
  fill_in(browser, card(60, "a", ".typed"), "")
  expect_identical(decided_count(browser), 29L)
  expect_identical(reviewed_table(browser, marked)$a, proposed)
})

test_that("two tabs share their work", {
  file <- local_report(marked)
  first <- browser$session
  visit_sorted(file)
  second <- new_tab(browser)
  visit_sorted(file)
  switch_to(browser, first)
  press(browser, "n", rep("k", 10))
  switch_to(browser, second)
  click(browser, card(55, "a", answer("blank")))
  wait_until(function() decided_count(browser) == 11L, "the work of the first tab")
  switch_to(browser, first)
  wait_until(function() decided_count(browser) == 11L, "the work of the second tab")
  visit(browser, file)
  wanted <- replace(proposed, c(41:50, 55), c(data$a[41:50], NA))
  expect_identical(reviewed_table(browser, marked)$a, wanted)
})

test_that("undo and redo say what they did, keep the filter, and outlast a reload", {
  file <- local_report(marked)
  visit_sorted(file)
  click(browser, card(41, "a", answer("blank")))
  choose_option(browser, "column", "a")
  click(browser, "#keep-all")
  fill_in(browser, "#search", "row 70")
  visit(browser, file)
  click(browser, "#undo", times = 2L)
  expect_identical(said(), "Undone: keep 29 cells.")
  expect_identical(decided_count(browser), 1L)
  expect_identical(read_page(browser, "#search, #column, #sort", "value"), c("row 70", "0", "row"))
  press(browser, "u", more = list(autoRepeat = TRUE))
  expect_identical(decided_count(browser), 1L)
  press(browser, "r")
  expect_identical(said(), "Done again: keep 29 cells.")
  click(browser, "#again")
  expect_identical(decided_count(browser), 0L)
  click(browser, "#undo")
  expect_identical(reviewed_table(browser, marked)$a, replace(data$a, 41, NA))
  click(browser, card(70, "a", answer("accept")))
  expect_true(read_page(browser, "#redo", "disabled"))
})

test_that("the page knows what was last saved, and asks before unsaved work is left", {
  file <- local_report(marked)
  is_asked <- function() {
    before <- browser$asked
    visit(browser, file)
    browser$asked > before
  }
  visit_sorted(file)
  press(browser, "n")
  expect_false(is_asked())
  press(browser, "n", "k")
  expect_match(progress(), ", not saved$")
  expect_true(is_asked())
  saved_plan(browser)
  expect_false(is_asked())
  expect_match(progress(), "change, saved$")
  press(browser, "u")
  expect_match(progress(), ", not saved$")
  press(browser, "r")
  expect_match(progress(), "change, saved$")
})

test_that("work belongs to one page, and a saved plan takes it to another", {
  file <- local_report(marked, title = "Anna")
  visit_sorted(file)
  fill_in(browser, "#reader input", "Reader")
  press(browser, "Escape", "k", "b", "c", "1", ".", "2", "5", "Enter", "t", "o", "k", "Enter", "a")
  path <- withr::local_tempfile(fileext = ".csv")
  file.copy(saved_plan(browser), path)
  write_report(marked, file, title = "Otto")
  visit_sorted(file)
  expect_identical(decided_count(browser), 0L)
  expect_false(read_page(browser, "#other-work", "hidden"))
  expect_match(load_plan(browser, path), "^Loaded 4 decisions")
  expect_match(progress(), "^4 of .*change, saved$")
  expect_identical(readLines(saved_plan(browser)), readLines(path))
  click(browser, card(41, "a", answer("accept")))
  expect_match(load_plan(browser, path), "changed 1 earlier decision")
})

test_that("a plan from R or a spreadsheet is loaded, and one for another table is not", {
  visit(browser, local_report(marked))
  plan <- plan_repairs(marked)
  plan$value[plan$row == 41] <- 1.234
  plan$action[plan$row %in% 42:43] <- c("keep", "blank")
  path <- withr::local_tempfile(fileext = ".csv")
  for (write in c(utils::write.csv, utils::write.csv2)) {
    write(rbind(plan, transform(plan[2, ], row = 1, observed = data$a[1])), path)
    told <- load_plan(browser, path)
    expect_match(told, "Loaded 3 decisions .* Not loaded: 1 line")
    expect_identical(reviewed_table(browser, marked), quiet_repair(marked, plan = plan))
    click(browser, "#undo")
  }
  utils::write.csv(transform(plan, observed = rev(observed)), path)
  expect_match(load_plan(browser, path), "was not loaded. It seems to be for another table")
  utils::write.csv(transform(plan, action = "mend"), path)
  expect_match(load_plan(browser, path), "unknown action \"mend\"")
  utils::write.csv(data, path)
  expect_match(load_plan(browser, path), "It is no plan")
  expect_identical(decided_count(browser), 0L)
})

test_that("the page works without storage, and says so", {
  refusal <- "for (const name of ['localStorage', 'sessionStorage'])
    Object.defineProperty(window, name, { get() { throw new Error('refused') } })"
  script <- send(browser, "Page.addScriptToEvaluateOnNewDocument", source = refusal)$identifier
  withr::defer(send(browser, "Page.removeScriptToEvaluateOnNewDocument", identifier = script))
  visit_sorted(local_report(marked))
  expect_false(read_page(browser, "#no-storage", "hidden"))
  press(browser, "n", "k", "b", "u")
  expect_identical(reviewed_table(browser, marked)$a[41:42], c(data$a[41], proposed[42]))
})

test_that("all is within reach of the keyboard, in a window of 400 pixels", {
  visit_sorted(local_report(marked), width = 400L, height = 700L)
  expect_gt(read_page(browser, "#keys", "offsetHeight"), 0)
  press(browser, "n", "k", "b", "c", "7", "Enter", "a", "k", "u")
  downloaded(browser, press(browser, "s"))
  expect_identical(focused_row(), 45L)
  press(browser, "ArrowDown", rep("k", 16))
  # The key in the place of K, on a Russian layout.
  press(browser, "\u043b", more = list(code = "KeyK"))
  press(browser, "p", "a")
  expect_identical(listed_rows(browser), 61:70)
  expect_true(fits_window(browser))
  press(browser, "f", "r", "o", "w", " ", "7", "0", "Enter", "b")
  repaired <- reviewed_table(browser, marked, downloaded(browser, press(browser, "s")))$a
  expect_identical(repaired[41:45], c(data$a[41], NA, 7, proposed[44:45]))
  expect_identical(repaired[46:70], c(data$a[46:61], proposed[62:69], NA))
})

test_that("a key decides only a card that is in view, and the place is kept", {
  visit_sorted(local_report(marked))
  press(browser, "n", rep("k", 7))
  saved_plan(browser)
  press(browser, "n")
  expect_identical(focused_row(), 48L)
  run_script(browser, "scrollTo(0, 0)")
  press(browser, "b")
  expect_match(said(), "nothing was decided")
  expect_identical(decided_count(browser), 7L)
})

test_that("no page had an error, or went to the network", {
  expect_identical(page_troubles(browser), character())
})
