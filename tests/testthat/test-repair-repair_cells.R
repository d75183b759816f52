test_that("a repair changes the flagged cells and the gaps, and nothing else", {
  data <- skewed_table()
  data$a <- as.integer(data$a)
  data$c[c(2, 9)] <- c(NA, -999)
  data <- cbind(name = paste("row", 1:300), data, day = as.Date("2020-01-01") + 1:300)
  attr(data, "source") <- "survey"
  attr(data$b, "label") <- "price"
  rownames(data) <- paste0("r", 300:1)
  before <- unserialize(serialize(data, NULL))
  inspection <- inspect_cells(data, na_codes = -999)
  changed <- function(...) {
    repaired <- quiet_repair(inspection, ...)
    expect_mapequal(attributes(repaired), attributes(data))
    expect_identical(lapply(repaired, attributes), lapply(data, attributes))
    expect_identical(lapply(repaired, typeof), lapply(data, typeof))
    expect_identical(repaired[c("name", "day")], data[c("name", "day")])
    which(!mapply(identical, unlist(repaired[2:5], use.names = FALSE), unlist(data[2:5])))
  }
  flagged <- which(inspection$flagged)
  expect_identical(changed(threshold = 0), sort(c(flagged, 609L)))
  expect_identical(changed(what = "missing"), c(602L, 609L))
  expect_identical(changed(what = with_gaps, threshold = 0), sort(c(flagged, 602L, 609L)))
  expect_equal(quiet_repair(inspection)$b[5], 100, tolerance = 0.15)
  expect_identical(quiet_repair(inspection, data), quiet_repair(inspection))
  expect_identical(data, before)
})

test_that("no repair is impossible", {
  for (seed in 1:5) {
    withr::local_seed(seed)
    Z <- gaussian_rows(200, cor_a09(4))
    X <- cbind(
      amount = pmax(Z[, 1] + 1, 0), count = stats::rpois(200, exp(Z[, 2] + 1)),
      share = stats::pnorm(2 * Z[, 3]), debt = -abs(Z[, 4] + 2)
    )
    X[sample(800, 120)] <- NA
    inspection <- inspect_cells(X)
    repaired <- quiet_repair(inspection, what = c("flagged", "missing", "structural"))
    expect_false(anyNA(repaired))
    expect_true(all(repaired[, 1:3] >= 0, repaired[, "share"] <= 1, repaired[, "debt"] <= 0))
    expect_identical(repaired[, "count"], round(repaired[, "count"]))
    expect_true(all(inspection$lower[, 1:3] >= 0, inspection$upper[, "debt"] <= 0))
  }
})

test_that("a repaired table keeps its class", {
  data <- skewed_table()
  for (package in c("tibble", "data.table", "xts", "units")) {
    skip_if_not_installed(package)
  }
  tables <- list(
    as.matrix(data), unname(round(as.matrix(data))), `storage.mode<-`(as.matrix(data), "integer"),
    tibble::as_tibble(data), data.table::as.data.table(data), stats::ts(data),
    xts::xts(data, as.Date("2020-01-01") + 1:300), transform(data, b = units::set_units(b, "cm"))
  )
  for (table in tables) {
    repaired <- quiet_repair(inspect_cells(table))
    expect_identical(class(repaired), class(table))
    expect_identical(typeof(repaired), typeof(table))
    expect_identical(dimnames(repaired), dimnames(table))
    expect_equal(as.double(as.data.frame(repaired)[5, 2]), 100, tolerance = 0.15)
  }
  metres <- transform(tables[[8]], b = units::set_units(b, "m"))
  repaired <- quiet_repair(inspect_cells(tables[[8]]), metres)
  expect_equal(repaired$b[5], units::set_units(1, "m"), tolerance = 0.15)
})

test_that("sorting the user's table in place does not reach the inspection", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(skewed_table())
  inspection <- inspect_cells(table)
  before <- as.matrix(quiet_repair(inspection))
  data.table::setorder(table, c)
  data.table::setorder(quiet_repair(inspection), d)
  expect_identical(as.matrix(quiet_repair(inspection)), before)
})

test_that("repair_cells() refuses what it cannot use", {
  inspection <- inspect_cells(skewed_table())
  expect_refusal(repair_cells(quiet_fit(a09_table())), "`x` must be a result of `inspect_cells()`")
  expect_refusal(quiet_repair(inspection, what = "gaps"), "\"structural\", not \"gaps\"")
  expect_refusal(repair_cells(inspection, threshold = 2), "`threshold` must be a number from 0")
  expect_refusal(repair_cells(inspection, what = "missing", plan = "a.csv"), "Leave out `what`")
  inspection$input$table <- NULL
  expect_refusal(quiet_repair(inspection), "Pass the table as `newdata`")
})

test_that("the repair says what it did, unless it is silent", {
  data <- cbind(skewed_table(), note = "x")
  data[7, ] <- NA
  data$a[c(2, 3)] <- NA
  data$d[1] <- 100 * data$d[1]
  inspection <- with_flags(inspect_cells(data), c(5, 2))
  expect_message(
    repair_cells(inspection),
    "^Replaced 1 cell. Kept .* by hand. Left 6 gaps. To fill gaps, add \"missing\" to `what`.\n$"
  )
  said <- expect_message(
    repair_cells(inspection, what = with_gaps), class = "cellmcd_message_repair"
  )
  expect_match(
    conditionMessage(said),
    "^Replaced 1 cell and filled 2 gaps. Kept .* by hand. Left 5 gaps: .*empty.* \\(4\\); `note`"
  )
  expect_message(repair_cells(inspection, what = "missing"), "^Filled 2 gaps. Left 5 gaps")
  expect_message(repair_cells(inspection, data[4, ]), "^Changed nothing.\n$")
  expect_silent(repair_cells(inspection, silent = TRUE))
  expect_identical(
    tally_sentence("Left", c(a = 1, b = 2, c = 3, d = 4, e = 5), "gap"),
    "Left 15 gaps: e (5); d (4); c (3); other reasons, which `plan_repairs()` lists (3)."
  )
})

test_that("a flagged cell is replaced if its probability is above the threshold", {
  data <- skewed_table()
  data$a[1:4] <- 1e4
  inspection <- inspect_cells(data)
  local_probabilities(c(0, 0.3, 0.5, 0.8), at = 1:4)
  is_replaced <- function(...) quiet_repair(inspection, ...)$a[1:4] != 1e4
  expect_identical(is_replaced(), c(FALSE, FALSE, FALSE, TRUE))
  expect_identical(is_replaced(threshold = 0.2), c(FALSE, TRUE, TRUE, TRUE))
  expect_identical(is_replaced(threshold = 0), rep(TRUE, 4))
  expect_identical(is_replaced(threshold = 1), rep(FALSE, 4))
  expect_message(repair_cells(inspection), "Kept 3 flagged cells: more likely right than wrong.")
  expect_message(repair_cells(inspection, threshold = 0.9), "not above the threshold \\(1")
})

test_that("flags that were set or cleared by hand are obeyed, also in `newdata`", {
  data <- skewed_table()
  inspection <- inspect_cells(data)
  inspection$flagged[5, "b"] <- FALSE
  inspection$flagged[8, "c"] <- TRUE
  repaired <- quiet_repair(inspection, threshold = 1)
  expect_identical(which(repaired != data), 608L)
  expect_identical(quiet_repair(inspection, data, threshold = 1), repaired)
  some <- quiet_repair(inspection, data[c(8, 1, 5, 5), 4:1])
  expect_identical(some$b[3:4], c(1000, 1000))
  expect_equal(some$c[1], repaired$c[8])
  other <- replace(data[5, ], "a", 101)
  expect_lt(quiet_repair(inspection, other)$b, 200)
})

test_that("a structural gap stays unless it is asked for", {
  data <- skewed_table()
  data[7, ] <- NA
  data$a[2] <- NA
  inspection <- inspect_cells(data)
  gaps <- function(...) which(is.na(quiet_repair(inspection, ...)$a))
  expect_identical(gaps(), c(2L, 7L))
  expect_identical(gaps(what = with_gaps), 7L)
  expect_identical(gaps(what = "structural"), 2L)
  expect_identical(gaps(what = c("missing", "structural")), integer())
})

test_that("a cell is kept if every value would break a rule", {
  data <- skewed_table()
  data$a[2] <- NA
  inspection <- with_flags(inspect_cells(data), c(5, 2))
  local_replacement("keep_rules", function(x, cells, at, values, table) ifelse(at == 2, 77, NA))
  expect_message(repaired <- repair_cells(inspection, what = with_gaps), "would break a rule")
  expect_identical(repaired, `[<-`(data, 2, "a", 77))
  local_replacement("keep_rules", function(x, cells, at, values, table) values * Inf)
  expect_identical(filled_repair(inspection), data)
})

test_that("a plan that breaks a rule is carried out, with a warning", {
  data <- summed_table()
  data$a[2] <- NA
  inspection <- inspect_cells(data)
  plan <- plan_repairs(inspection, what = with_gaps, threshold = 0)
  expect_silent(repaired <- quiet_repair(inspection, plan = plan))
  expect_identical(repaired$a + repaired$b, repaired$total)
  # A row that broke the rule before is not the plan's doing.
  expect_silent(quiet_repair(inspection, plan = plan[plan$row != 7, ]))
  plan$value[plan$row == 2] <- 1
  expect_doubt(repaired <- quiet_repair(inspection, plan = plan), "breaks the rule `", "(row 2)")
  expect_identical(repaired$a[2], 1)
})

test_that("a broken rule is named if none of its cells is clearly the wrong one", {
  inspection <- inspect_cells(summed_table())
  local_probabilities(0.3, at = which(inspection$cause == "rule" & row(inspection$cause) == 7))
  expect_message(repair_cells(inspection), "the row breaks a rule, but another of its cells")
})

test_that("a gap with a declared reason stays", {
  skip_if_not_installed("haven")
  data <- skewed_table()
  data$a <- haven::labelled_spss(replace(data$a, 1:3, c(996, 996, NA)), na_values = 996)
  data$c <- haven::labelled(replace(data$c, 4, haven::tagged_na("x")))
  inspection <- inspect_cells(data)
  expect_message(
    repaired <- repair_cells(inspection, what = with_gaps), "Left 3 gaps: .*declared reason"
  )
  expect_identical(unclass(repaired$a)[1:3] == 996, c(TRUE, TRUE, FALSE))
  expect_identical(haven::na_tag(repaired$c[4]), "x")
  plan <- plan_repairs(inspection, what = with_gaps)
  expect_identical(quiet_repair(inspection, plan = plan), repaired)
  expect_false(anyNA(quiet_repair(inspection, what = c("missing", "structural"))))
})

test_that("a declared code never survives a repair", {
  data <- skewed_table()
  data$a[2] <- -99
  data[7, ] <- -99
  inspection <- inspect_cells(data, na_codes = -99)
  for (what in list("flagged", "missing", "structural", c("flagged", "missing"))) {
    expect_false(any(quiet_repair(inspection, what = what) == -99, na.rm = TRUE))
    expect_false(any(quiet_repair(inspection, data[1:9, ], what) == -99, na.rm = TRUE))
  }
  expect_message(repair_cells(inspection, what = "flagged"), "blanked 5 declared codes")
  expect_identical(which(is.na(quiet_repair(inspection)$a)), c(2L, 7L))
  expect_identical(which(is.na(filled_repair(inspection)$a)), 7L)
})

test_that("nor does a code in a column that is set aside or only context", {
  data <- cbind(skewed_table(), rating = 1:5, hour = c(0:22, 23, 23), id = 1:300)
  data[1:8, c("rating", "hour")] <- -99
  inspection <- inspect_cells(data, na_codes = -99, roles = c(hour = "context"))
  for (what in c("flagged", "missing")) {
    repaired <- quiet_repair(inspection, what = what)
    expect_identical(repaired$rating, replace(data$rating, 1:8, NA))
    expect_false(any(repaired$hour == -99, na.rm = TRUE))
  }
  lacking <- quiet_repair(inspection, data[1:9, c("a", "b", "c", "d", "rating")])
  expect_identical(lacking$rating, c(rep(NA, 8), 4))
  expect_equal(lacking$b[5], 100, tolerance = 0.15)
})

test_that("rows of a group that was not seen draw a warning", {
  inspection <- inspect_cells(iris[1:100, ], by = "Species")
  expect_doubt(quiet_repair(inspection, iris[99:103, ]), "group of 3 rows (3, 4 and 5)")
  expect_silent(quiet_repair(inspection, iris[99:100, ]))
})

test_that("the repair of a new row does not depend on the type that its batch was read as", {
  withr::local_seed(16)
  z <- stats::rnorm(200)
  noisy <- function(mean) mean + z + stats::rnorm(200, 0, 0.2)
  inspection <- inspect_cells(data.frame(rate = round(plogis(z), 2), a = noisy(10), b = noisy(5)))
  new <- data.frame(rate = c(1L, NA, NA), a = c(13, 9.9, 10.3), b = c(8, 4.9, 5.3))
  repaired <- filled_repair(inspection, new)
  expect_identical(repaired, filled_repair(inspection, transform(new, rate = as.double(rate))))
  expect_equal(repaired$rate[2:3], c(0.47, 0.57), tolerance = 0.1)
  expect_identical(write_cells(matrix(1:4, 2), 1:2, 1:2, c(0.5, 3e9)), matrix(c(0.5, 2, 3, 3e9), 2))
  skip_if_not_installed("haven")
  coded <- function(values, label) data.frame(a = haven::labelled(values, c(one = label)))
  expect_identical(write_cells(coded(1:2, 1L), 2, 1, 2.5), coded(c(1, 2.5), 1))
})

test_that("a table that is grouped by a repaired column gets its new groups", {
  skip_if_not_installed("dplyr")
  inspection <- inspect_cells(iris[1:4])
  new <- transform(iris[1:5, 1:4], Petal.Length = c(140, 1.4, 1.3, 1.5, 1.4))
  for (group in list(dplyr::group_by, dplyr::rowwise)) {
    expect_identical(
      quiet_repair(inspection, group(new, Petal.Length)),
      group(quiet_repair(inspection, tibble::as_tibble(new)), Petal.Length)
    )
  }
})
