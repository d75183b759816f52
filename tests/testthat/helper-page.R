# The review page in a browser of helper-browser.R.

local_report <- function(x, ..., frame = parent.frame()) {
  cellmcd::write_report(x, withr::local_tempfile(fileext = ".html", .local_envir = frame), ...)
}

card <- function(row, column, part = "") {
  sprintf(".card[data-row='%d'][data-column='%s'] %s", row, column, part)
}

answer <- function(choice) {
  sprintf("[data-choice=%s]", choice)
}

finding_card <- function(number, part = "") {
  sprintf(".card[data-finding='%d'] %s", number, part)
}

open_tab <- function(browser, tab) {
  click(browser, sprintf("[data-tab=%s]", tab))
}

listed_rows <- function(browser) {
  as.integer(read_page(browser, ".card", "dataset.row"))
}

# The number that stands before these words in an element, in which "no" is 0.
count_before <- function(browser, selector, words = "cells? will change") {
  text <- read_page(browser, selector, "innerText")
  found <- regmatches(text, regexpr(paste0("(\\d[\\d,]*|no)(?= ", words, ")"), text, perl = TRUE))
  as.integer(sub("no", "0", gsub(",", "", found)))
}

decided_count <- function(browser) {
  count_before(browser, "#progress", "of")
}

saved_plan <- function(browser) {
  downloaded(browser, click(browser, "#save"))
}

# Returns what the page says to that.
load_plan <- function(browser, path) {
  run_script(browser, "document.getElementById('said').replaceChildren()")
  choose_file(browser, "file", normalizePath(path))
  wait_until(function() nzchar(read_page(browser, "#said")), "loading the plan")
  read_page(browser, "#said")
}

read_saved <- function(path, ...) {
  utils::read.csv(path, fileEncoding = "UTF-8-BOM", check.names = FALSE, ...)
}

# For each cell of two tables, whether it differs.
differing <- function(before, after) {
  mapply(before, after, FUN = function(a, b) {
    xor(is.na(a), is.na(b)) | (as.character(a) != as.character(b)) %in% TRUE
  })
}

# The table that R makes of the saved plan. It must differ in as many cells as the page says.
reviewed_table <- function(browser, x, path = saved_plan(browser)) {
  repaired <- cellmcd::repair_cells(x, plan = path, silent = TRUE)
  changes <- sum(differing(x$input$table, repaired))
  testthat::expect_identical(changes, count_before(browser, "#progress"))
  repaired
}

fits_window <- function(browser) {
  run_script(browser, "document.documentElement.scrollWidth <= innerWidth")
}

# An inspection in which just these rows of `a` are flagged, by hand.
marked_inspection <- function(rows) {
  marked <- cellmcd::inspect_cells(round(skewed_table(120), 2))
  marked$flagged[] <- FALSE
  marked$flagged[rows, "a"] <- TRUE
  marked
}

# Clinic B weighs in pounds. There is a slip, a swap, a misspelt label, a wrong date and a gap.
visits_table <- function() {
  data <- body_table(300, 7)
  data$clinic <- rep_len(c("North", "North East", "South", "West", "B"), 300)
  is_b <- data$clinic == "B"
  data$weight[is_b] <- round(2.2046 * data$weight[is_b], 1)
  data$waist[3] <- 10 * data$waist[3]
  data[9, c("height", "waist")] <- data[9, c("waist", "height")]
  data$clinic[c(13, 18)] <- "south "
  data$height[22] <- NA
  day <- as.Date("2023-01-01") + 1:300
  day[41] <- day[41] + 365
  cbind(id = sprintf("INV-%d", 5001:5300), day, data)
}
