browser <- local_browser()

test_that("a value has all the decimals of its column", {
  withr::local_seed(1)
  table <- data.frame(net = round(stats::rnorm(200, 1e5, 5000), 2), other = stats::rnorm(200))
  table$tax <- round(stats::rnorm(200, 25000, 900), 2)
  table[8, c("net", "tax")] <- c(100775.53, 25000)
  table$total <- round(table$net + table$tax - 0.03 * (1:200 == 8), 2)
  x <- inspect_cells(table)
  visit(browser, local_report(x, threshold = 0))
  fill_in(browser, "#search", "row 8")
  shown <- read_page(browser, ".card dd")[1:4]
  expect_identical(shown[-2], c("100775.53", "25000.00", "125775.50"))
  digits <- substr(format(table$other[8], digits = 15), 1, 8)
  expect_match(shown[2], paste0("^", digits, "\\d*\u2026$"))
  change <- read_page(browser, ".card .change b")[1:2]
  expect_match(change, "\\.\\d\\d$")
  expect_equal(abs(diff(as.double(change))), 0.03)
  expect_match(read_page(browser, ".card .reason")[1], sub("\\.?0+$", "", change[2]), fixed = TRUE)
})

test_that("a typed number has one meaning, or the page asks", {
  marked <- marked_inspection(41)
  visit(browser, local_report(marked))
  outcome_of <- function(text) {
    fill_in(browser, card(41, "a", ".typed"), text)
    read_page(browser, card(41, "a", ".outcome p"))
  }
  meanings <- c(
    "1.234,5" = "1234.50", "1,234.5" = "1234.50", "1 234" = "1234.00", "12,345,678" = "12345678.00",
    "1e3" = "1000.00", "0,125" = "0.125", "912.345" = "912.345"
  )
  meanings["\u22127,25"] <- "-7.25"
  for (text in names(meanings)) {
    expect_identical(outcome_of(text), paste0("Decided: the cell becomes ", meanings[[text]], "."))
  }
  expect_match(outcome_of("2.500"), "Do you mean 2.5 or 2500?", fixed = TRUE)
  for (text in c("12 kg", "1.2.3", "Inf", "1e999", "-")) {
    expect_match(outcome_of(text), "Type a number")
  }
})

test_that("the page and R read any number alike", {
  withr::local_seed(2)
  signs <- c(0:9, 0:9, ".", ",", ".", ",", " ", "-", "e", "000")
  texts <- replicate(1500, paste(sample(signs, sample(8, 1), TRUE), collapse = ""))
  read <- unlist(lapply(split(texts, 1:1500 > 750), function(own) {
    run_script(browser, as_js(own), ".flatMap(numberReadings).map(String)")
  }))
  wanted <- c(t(number_readings(texts)))
  expect_equal(read_numbers(read), replace(wanted, !is.finite(wanted), NA))
})

test_that("a column of integer64 takes only whole numbers, with all their digits", {
  skip_if_not_installed("bit64")
  table <- transform(skewed_table(120), b = bit64::as.integer64(b))
  x <- inspect_cells(table)
  visit(browser, local_report(x))
  fill_in(browser, card(5, "b", ".typed"), "512,5")
  expect_match(read_page(browser, card(5, "b", ".outcome")), "only whole numbers")
  fill_in(browser, card(5, "b", ".typed"), "9,008,199,254,740,993")
  expect_identical(as.character(reviewed_table(browser, x)$b[5]), "9008199254740993")
})

test_that("labelled values, numbers with a unit and times are shown and changed in their class", {
  skip_if_not_installed("haven")
  table <- body_table(200)
  table$weight <- paste(replace(table$weight, 4, 10 * table$weight[4]), "kg")
  table$sex <- haven::labelled(rep(1:2, 100), c(male = 1L, female = 2L))
  table$seen <- as.POSIXct("2024-01-01 09:30", "Asia/Tokyo") + 86400 * (1:200 + 365 * (1:200 == 50))
  x <- inspect_cells(table, time = "seen")
  visit(browser, local_report(x))
  expect_match(read_page(browser, card(4, "weight", ".own dd")), "^\\d+ kg$")
  expect_identical(read_page(browser, card(4, "weight", "dd"))[4], "2 (female)")
  fill_in(browser, card(4, "weight", ".typed"), "70,5")
  open_tab(browser, "labels")
  fill_in(browser, card(50, "seen", ".typed"), "2024-02-20 9:45")
  repaired <- reviewed_table(browser, x)
  expect_identical(repaired$weight[4], "70.5 kg")
  expect_identical(format(repaired$seen[50]), "2024-02-20 09:45:00")
})

test_that("the user's text stays text, in the page and in the plan", {
  texts <- c(
    "</script><b id=bold>x</b>", "=1+1", "+31 6 1234", "-A", "@home", " =2", "a;=3", "a,\n=4",
    "say \"hi\"", "<!-- & {{data}}", "Zo\u00eb \u4e2d", "\n=5", "\t=6", "a|-7", "\";=8"
  )
  odd <- review_table()
  odd$id[seq_along(texts)] <- texts
  odd$a[seq_along(texts)] <- NA
  odd$b[50] <- -Inf
  names(odd)[1:3] <- c("=who", "-<i>a</i>", "b, \"net\"")
  x <- inspect_cells(odd, na_codes = -99)
  visit(browser, local_report(x, keys = 1, what = with_gaps, title = "<u>Q&A</u>"))
  open_tab(browser, "gaps")
  choose_option(browser, "column", "-<i>a</i>")
  expect_identical(read_page(browser, "h1, title"), rep("<u>Q&A</u>", 2))
  expect_true(all(texts %in% read_page(browser, ".row div:first-child dd")))
  fill_in(browser, ".card .note", "=SUM(A1);-2,<b id=bold>")
  fill_in(browser, "#reader input", "@me")
  expect_null(read_page(browser, "#bold, u, h3 i"))
  path <- saved_plan(browser)
  # Whichever separator a spreadsheet takes, and whether or not it heeds the quotes.
  fields <- unlist(strsplit(readLines(path, encoding = "UTF-8"), "[,;|\t]"))
  expect_identical(unique(grep("^[\ufeff\" ]*[-=+@]", fields, value = TRUE)), "-99")
  expect_identical(reviewed_table(browser, x, path), filled_repair(x))
  click(browser, "#again")
  load_plan(browser, path)
  expect_identical(read_page(browser, ".card .note", "value")[1], "=SUM(A1);-2,<b id=bold>")
})

test_that("names stand as they are, and can be told apart", {
  table <- round(skewed_table(), 1)
  long <- paste0(strrep("How satisfied are you with ", 3), c("work", "home"))
  names(table) <- c("the `a` one", long, "\u0627\u0644\u0648\u0632\u0646")
  visit(browser, local_report(inspect_cells(table), threshold = 0))
  fill_in(browser, "#search", "row 5")
  expect_identical(read_page(browser, ".card h3 > bdi")[1], long[1])
  expect_setequal(read_page(browser, ".card:first-child .reason bdi"), names(table)[-2])
  expect_true(long[1] %in% read_page(browser, "#column option"))
  labels <- function(...) run_script(browser, "evenTicks(", toString(c(...)), ").map(t => t[1])")
  expect_identical(labels(5819650, 5819850), sprintf("%d", seq(5819650L, 5819850L, 50L)))
  expect_identical(labels(-113.4032, -113.401)[1:2], c("-113.403", "-113.4025"))
  expect_identical(labels(0, 2e6), c("0", "500k", "1m", "1.5m", "2m"))
})

test_that("a rule is told without the words of R", {
  words <- function(text) run_script(browser, "ruleWords({form: {}, text: ", as_js(text), "})")
  expect_identical(words("constant(`a * b`, by = id)"), "a * b is the same for each id")
  expect_identical(words("abs(a + b - c) <= 0.01"), "a + b - c is within 0.01 of 0")
  expect_identical(
    words("if (kind %in% c(\"a == b\", \"c\")) !is.na(x) | y >= 2"),
    "if kind is one of \"a == b\", \"c\", then x is given or y \u2265 2"
  )
})

test_that("the row of a wide table has the cell, those that its reason names, and the labels", {
  withr::local_seed(3)
  factors <- matrix(stats::rnorm(600 * 24), 600)
  table <- as.data.frame(round(50 + 5 * factors[, rep(1:24, each = 3)] + stats::rnorm(600 * 72), 1))
  table$site <- c("north", "south")
  wrong <- cbind(seq(10, 180, 10), seq(4, 72, 4))
  table[1:72][wrong] <- 10 * table[1:72][wrong]
  visit(browser, local_report(inspect_cells(table)))
  open_tab(browser, "errors")
  for (k in seq_len(nrow(wrong))) {
    own <- function(part) read_page(browser, card(wrong[k, 1], names(table)[wrong[k, 2]], part))
    named <- c(own("h3 > bdi"), own(".reason bdi"), "site")
    expect_gt(length(named), 2)
    expect_identical(setdiff(named, own("dt")), character())
  }
})

test_that("the saved plan is a record, and R finds no edit in it", {
  table <- visits_table()
  x <- inspect_cells(table)
  file <- file.path(withr::local_tempdir(), "Spring visits.html")
  visit(browser, write_report(x, file))
  fill_in(browser, "#reader input", "Reader")
  click(browser, finding_card(1, answer("keep")))
  open_tab(browser, "errors")
  # In a plan from a spreadsheet, R would take this for a number that has lost its decimal mark.
  typed <- 1000 * quiet_repair(x)$waist[3]
  fill_in(browser, card(3, "waist", ".typed"), format(typed))
  fill_in(browser, card(3, "waist", ".note"), "From the form")
  open_tab(browser, "gaps")
  click(browser, "#accept-all")
  path <- saved_plan(browser)
  expect_identical(basename(path), "spring-visits-plan.csv")
  saved <- read_saved(path)
  record <- saved[match(c(3, 5, 22, 9), saved$row), ]
  expect_identical(record$id, table$id[record$row])
  choices <- c(paste("typed", typed), "kept with its finding", "accepted with its group", "")
  expect_identical(record$review_choice, choices)
  expect_identical(record$review_note, c("From the form", "", "", ""))
  expect_identical(record$review_by, c("Reader", "Reader", "Reader", ""))
  expect_match(record$reason[3], "^The value is missing")
  expect_message(repaired <- repair_cells(x, plan = path), "as the plan says.\n$")
  expect_identical(repaired$waist[3], typed)
  saved$value[saved$row == 5] <- 7
  expect_message(repair_cells(x, plan = saved), "The edited `value` of line 2 was not used")
  saved$value[saved$row == 3] <- 10 * typed
  expect_refusal(quiet_repair(x, plan = saved), "A spreadsheet has multiplied it")
})

test_that("a plan that the page of 0.4.0 saved does what it did, and can be loaded", {
  path <- test_path("fixtures", "plan-page-0.4.0.csv")
  saved <- readRDS(test_path("fixtures", "plan-page-0.4.0.rds"))
  x <- inspect_cells(saved$table)
  expect_identical(quiet_repair(x, plan = path), saved$repaired)
  visit(browser, local_report(x))
  expect_match(load_plan(browser, path), "^Loaded")
  expect_identical(reviewed_table(browser, x), saved$repaired)
})

test_that("no page had an error, or went to the network", {
  expect_identical(page_troubles(browser), character())
})
