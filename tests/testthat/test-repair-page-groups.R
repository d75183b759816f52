browser <- local_browser()
data <- visits_table()
inspection <- inspect_cells(data)

test_that("the page opens with the findings, and one answer covers all cells of each", {
  visit(browser, local_report(inspection))
  tabs <- read_page(browser, "#tabs button", "dataset.tab")
  expect_identical(tabs[1:3], c("findings", "errors", "labels"))
  expect_match(read_page(browser, finding_card(1, ".reason")), "clinic is \"B\", weight looks")
  expect_length(read_page(browser, finding_card(1, "svg path.observed")), 1)
  expect_identical(count_before(browser, finding_card(1, answer("accept"))), 60L)
  click(browser, finding_card(1, answer("accept")))
  expect_identical(reviewed_table(browser, inspection), quiet_repair(inspection, accept = 1))
  click(browser, finding_card(1, answer("keep")))
  expect_identical(reviewed_table(browser, inspection), quiet_repair(inspection))
  click(browser, finding_card(1, ".link"))
  choose_option(browser, "sort", "Row")
  click(browser, card(5, "weight", answer("keep")))
  click(browser, "#chips .chip")
  expect_identical(count_before(browser, finding_card(1, answer("blank"))), 59L)
  click(browser, finding_card(1, answer("blank")))
  expect_identical(which(is.na(reviewed_table(browser, inspection)$weight)), seq(10L, 300L, 5L))
})

test_that("labels and dates get their proposals, or what was typed", {
  visit(browser, local_report(inspection))
  open_tab(browser, "labels")
  expect_match(read_page(browser, ".cells .observed"), "^south\u2423$")
  expect_identical(read_page(browser, card(41, "day", ".change b")), c("2024-02-11", "2023-02-11"))
  click(browser, "#accept-all")
  wanted <- quiet_repair(inspection)
  wanted$clinic[c(13, 18)] <- "South"
  wanted$day[41] <- as.Date("2023-02-11")
  expect_identical(reviewed_table(browser, inspection), wanted)
  for (text in c("11/02/2023", "2023-02-30", "2023-02-11 10:00")) {
    fill_in(browser, card(41, "day", ".typed"), text)
    expect_match(read_page(browser, card(41, "day", ".outcome")), "year first")
  }
  fill_in(browser, card(41, "day", ".typed"), "2023/2/12")
  click(browser, ".card .link")
  fill_in(browser, card(13, "clinic", ".typed"), " '=a,-b  \"c\"")
  click(browser, card(18, "clinic", answer("blank")))
  wanted$clinic[c(13, 18)] <- c("'=a,-b \"c\"", NA)
  wanted$day[41] <- as.Date("2023-02-12")
  expect_identical(reviewed_table(browser, inspection), wanted)
})

test_that("a swap is one decision, also in a group that has one of its cells", {
  visit(browser, local_report(inspection))
  open_tab(browser, "errors")
  expect_setequal(listed_rows(browser), c(3, 9))
  choose_option(browser, "column", "height")
  expect_identical(count_before(browser, "#accept-all"), 2L)
  click(browser, "#keep-all")
  expect_identical(reviewed_table(browser, inspection)[9, ], data[9, ])
  click(browser, card(9, "height", answer("accept")))
  fill_in(browser, card(9, "height", ".typed"), format(data$height[9]))
  expect_match(read_page(browser, card(9, "height", ".wrong")), "Both cells then hold the same")
})

test_that("the page warns of a sum or a product that stays broken", {
  table <- summed_table()
  table$cost <- round(table$c * table$d / 100, 2) + 40 * (1:120 == 12)
  visit(browser, local_report(inspect_cells(table)))
  open_tab(browser, "unusual")
  warning_of <- function(row, column, value) {
    fill_in(browser, card(row, column, ".typed"), format(value))
    read_page(browser, card(row, column, ".wrong"))
  }
  expect_match(warning_of(7, "total", table$total[7] - 1), "breaks the rule: a . b = total")
  expect_null(warning_of(7, "total", table$total[7] - 3))
  expect_match(warning_of(12, "d", table$d[12] + 1), "cost = .* up to rounding")
  expect_null(warning_of(12, "d", 100 * table$cost[12] / table$c[12]))
})

test_that("accepted gaps and findings get the values that keep the rules", {
  table <- summed_table()
  table[20:25, c("a", "b")] <- NA
  table <- rbind(table, colSums(table, na.rm = TRUE))
  x <- inspect_cells(table)
  visit(browser, local_report(x))
  for (tab in setdiff(read_page(browser, "#tabs button", "dataset.tab"), "unusual")) {
    open_tab(browser, tab)
    click(browser, "#accept-all")
  }
  expect_identical(reviewed_table(browser, x), filled_repair(x, accept = TRUE))
})

test_that("repeated records are a finding with a note, and no word of R", {
  table <- body_table(200)
  x <- inspect_cells(rbind(table, table[1:8, ]))
  visit(browser, local_report(x))
  expect_match(read_page(browser, finding_card(1, ".reason")), "in every column.$")
  expect_null(read_page(browser, finding_card(1, "[data-choice]")))
  expect_equal(as.double(read_page(browser, finding_card(1, "dd"))), unname(unlist(table[1, ])))
  fill_in(browser, finding_card(1, ".note"), "Entered twice")
  path <- saved_plan(browser)
  expect_identical(with(read_saved(path), finding[review_note == "Entered twice"]), 1L)
  expect_identical(reviewed_table(browser, x, path), quiet_repair(x))
  click(browser, "#again")
  load_plan(browser, path)
  expect_identical(read_page(browser, finding_card(1, ".note"), "value"), "Entered twice")
})

test_that("gaps in which no value belongs stand apart, and a code never stays", {
  table <- transform(body_table(300), kind = c("car", "van", "bike"))
  table$waist[table$kind == "bike"] <- NA
  table$height[1:7] <- c(NA, NA, NA, NA, NA, -99, -99)
  x <- inspect_cells(table, na_codes = -99)
  visit(browser, local_report(x, what = with_gaps))
  expect_identical(count_before(browser, "[data-tab=absent]", "gaps where"), 100L)
  open_tab(browser, "gaps")
  expect_identical(count_before(browser, "#bulk button"), c(7L, 2L))
  click(browser, "#accept-all")
  expect_identical(reviewed_table(browser, x), filled_repair(x))
  click(browser, "#undo")
  click(browser, "#keep-all")
  expect_match(read_page(browser, "#said"), "never stays, so 2 codes become empty")
  expect_identical(reviewed_table(browser, x), quiet_repair(x))
})

test_that("the search finds what a card shows, in any tab, and chooses no group", {
  table <- data
  table$id[22] <- "\u0130stanbul"
  visit(browser, local_report(inspect_cells(table)))
  found <- function(text) {
    fill_in(browser, "#search", text)
    as.integer(read_page(browser, "#tabs b"))[1:3]
  }
  open_tab(browser, "errors")
  for (text in c("5003", "row 3", "inv-5003 waist", "2023-01-04", format(data$waist[3]))) {
    expect_identical(found(text)[2], 1L, label = text)
  }
  expect_identical(found("500"), c(0L, 0L, 0L))
  expect_identical(found("2024"), c(0L, 0L, 1L))
  expect_identical(found("istanbul"), c(0L, 0L, 0L))
  expect_identical(read_page(browser, "[data-tab=gaps] b"), "1")
  expect_match(read_page(browser, "#cards"), "some of another kind do")
  found("2023")
  expect_true(read_page(browser, "#bulk", "hidden"))
})

test_that("a group is exact, and covers its cells beyond those with a picture", {
  many <- round(skewed_table(6000), 1)
  many$d[1:2400] <- NA
  many$sex <- c("male", "female", "female")
  many$site <- rep_len(c("North", "North East", "South", "West"), 6000)
  x <- inspect_cells(many)
  x$flagged[, "a"] <- TRUE
  visit(browser, local_report(x, what = c(with_gaps, "structural")), width = 400L)
  wanted <- quiet_repair(x, what = c(with_gaps, "structural"))
  open_tab(browser, "errors")
  expect_match(read_page(browser, "#brief"), "^\\d{3} cells are listed without a picture")
  choose_option(browser, "column", "a")
  fill_in(browser, "#search", "male north")
  offers <- read_page(browser, "#offers button")
  expect_identical(offers[1:3], c("sex is male", "site is North", "sex is female"))
  click(browser, "#offers button")
  click(browser, "#offers button")
  is_chosen <- many$sex == "male" & many$site == "North" & wanted$a != many$a
  expect_identical(count_before(browser, "#bulk-label", "cells not"), sum(is_chosen))
  expect_identical(count_before(browser, "#accept-all"), sum(is_chosen))
  click(browser, "#keep-all")
  wanted$a[is_chosen] <- many$a[is_chosen]
  click(browser, "#chips .chip:last-child")
  open_tab(browser, "gaps")
  choose_option(browser, "category", "site")
  choose_option(browser, "entry", "West")
  click(browser, "#keep-all")
  wanted$d[many$site == "West" & is.na(many$d)] <- NA
  fill_in(browser, "#search", "row 2400")
  expect_null(read_page(browser, card(2400, "d", "figure")))
  fill_in(browser, card(2400, "d", ".typed"), "77")
  wanted$d[2400] <- 77
  expect_true(fits_window(browser))
  expect_identical(reviewed_table(browser, x), wanted)
  fill_in(browser, "#search", "")
  run_script(browser, "dispatchEvent(new Event('beforeprint'))")
  expect_length(read_page(browser, "#printed tbody tr", "rowIndex"), 600)
})

test_that("after any steps, R changes as many cells as the page says", {
  withr::local_seed(33)
  file <- local_report(inspection)
  visit(browser, file)
  for (round in 1:4) {
    for (tab in sample(5)) {
      press(browser, as.character(tab), "n", sample(c("a", "k", "b", "n", "p", "u", "r"), 4, TRUE))
    }
    repaired <- reviewed_table(browser, inspection)
    visit(browser, file)
    expect_identical(reviewed_table(browser, inspection), repaired)
  }
})

test_that("no page had an error, or went to the network", {
  expect_identical(page_troubles(browser), character())
})
