truth <- withr::with_seed(4, {
  kind <- sample(3, 300, TRUE)
  around <- function(centres, spread) round(centres[kind] * exp(stats::rnorm(300, 0, spread)), 1)
  data.frame(
    fruit = c("cherry", "apricot", "melon")[kind], mass = around(c(9, 50, 1400), 0.12),
    sugar = around(c(13, 9, 7), 0.05), water = around(c(81, 86, 91), 0.01)
  )
})

test_that("among many names, only a slip from a very common one is a misspelling", {
  starts <- c("ash", "bel", "cor", "dun", "elm", "fair")
  stems <- do.call(paste0, expand.grid(starts, c("", "s", "er"), c("ton", "don", "ford")))
  names <- paste0(rep(stems, each = 4), c("a", "ville", "burg", "mouth"))
  counts <- withr::with_seed(1, 1 + stats::rgeom(length(names), 0.2))
  meant <- meant_labels(c(names, "springfield", "springfeild"), c(counts, 2000, 1))
  expect_identical(which(!is.na(meant)), length(names) + 2L)
})

test_that("a label that explains its row better than several wrong numbers is a finding", {
  rows <- which(truth$fruit == "melon")[1:3]
  inspection <- inspect_cells(transform(truth, fruit = replace(fruit, rows, "cherry")))
  expect_event(inspection, "label", "`fruit` is \"cherry\", but the numbers fit \"melon\"")
  expect_identical(inspection$findings$rows, 3L)
  expect_asked(inspection, truth)
})

test_that("so it is in new rows, while one wrong number is still an error", {
  new <- truth[match(c("melon", "cherry"), truth$fruit), ]
  new$fruit[1] <- "apricot"
  new$water[2] <- 10 * new$water[2]
  plan <- plan_repairs(inspect_cells(truth), newdata = new)
  expect_identical(plan$column[plan$action == "replace"], "water")
  expect_identical(plan$text[plan$column == "fruit"], "melon")
})

test_that("a label that differs from the other rows of its subject is a finding", {
  truth <- cbind(panel_table(30, 8), arm = rep(c("active", "placebo"), each = 8))
  data <- truth
  data$arm[43] <- "active"
  inspection <- inspect_cells(data, by = "person", time = "visit")
  expect_event(inspection, "label", "In row 43", "the same `person`")
  expect_asked(inspection, truth)
})

test_that("each misspelling is one finding, and is never replaced unasked", {
  data <- truth
  wrong <- c(
    "Melon", "MELON", "melon ", " melon", "m\u00e9lon", "meoln", "meln", "mellon", "mellon"
  )
  data$fruit[which(truth$fruit == "melon")[seq_along(wrong)]] <- wrong
  inspection <- inspect_cells(data)
  expect_event(inspection, "spelling", "2 rows", "\"mellon\"", "a misspelling of \"melon\"")
  expect_identical(nrow(inspection$findings), 8L)
  expect_identical(quiet_repair(inspection, threshold = 0)$fruit, data$fruit)
  expect_asked(inspection, truth)
  misspelt <- data[data$fruit == "meoln", ]
  today <- suppressWarnings(inspect_cells(misspelt, reference = inspect_cells(truth)))
  expect_identical(quiet_repair(today, accept = TRUE)$fruit, "melon")
})

test_that("codes, short labels and words that are both common are no misspellings", {
  expect_none <- function(labels, counts) expect_true(all(is.na(meant_labels(labels, counts))))
  expect_none(c("ward 11", "ward 12", "ward 1"), c(100, 2, 1))
  expect_none(c("CA", "GA", "cat", "car"), c(100, 2, 100, 2))
  expect_none(c("Aa", "AA", "aa", "stone", "store"), c(50, 25, 25, 60, 40))
  expect_none(c("Barry", "Larry"), c(100, 2))
  expect_identical(meant_labels(c("yes ", "yes", "no"), c(90, 10, 50)), c(2L, NA, NA))
})

test_that("a proposal is written in the class of its column", {
  skip_if_not_installed("haven")
  data <- data.frame(
    truth[1:60, -1], word = "a", level = factor(c("low", "high"), c("low", "high")), sure = TRUE,
    named = haven::labelled(rep("x", 60), c(unknown = "x")),
    coded = haven::labelled(rep(1:2, 30), c(no = 1L, yes = 2L)), day = as.Date("2024-01-01"),
    moment = as.POSIXct("2024-01-01", "Asia/Tokyo")
  )
  inspection <- inspect_cells(data)
  plan <- data.frame(
    row = 1, column = names(data)[-(1:3)], value = NA, action = "replace",
    text = c("=b", "middle", "FALSE", "y", "yes", "2023-02-28", "2023-02-28 14:30")
  )
  wanted <- data
  levels(wanted$level)[3] <- "middle"
  wanted[1, -(1:3)] <- list(
    "=b", "middle", FALSE, "y", 2L, as.Date("2023-02-28"),
    as.POSIXct("2023-02-28 14:30", "Asia/Tokyo")
  )
  expect_identical(quiet_repair(inspection, plan = plan), wanted)
  blanked <- quiet_repair(inspection, plan = transform(plan, action = "blank"))
  expect_true(all(is.na(blanked[1, -(1:3)])))
  plan$text[6] <- "28/02/2023"
  expect_refusal(quiet_repair(inspection, plan = plan), "Line 6 ", "\"28/02/2023\"", "`day`")
})

test_that("records that are repeated are one finding, and count once in the learning", {
  data <- cbind(id = sprintf("f%03d", 1:300), truth)
  for (rows in list(c(1:300, 11:50), rep(1:300, 2))) {
    inspection <- inspect_cells(`rownames<-`(data[rows, ], NULL), roles = c(id = "identifier"))
    expect_event(inspection, "repeats", "(301, 302, 303", "in every column")
    expect_identical(inspection$findings$rows, length(rows) - 300L)
    expect_equal(inspection$model$engine, inspect_cells(data)$model$engine)
    expect_spared(inspection)
  }
})

test_that("rows that agree by chance are no repeated records", {
  data <- withr::with_seed(1, {
    data.frame(a = rpois(2000, 9), b = rpois(2000, 20), c = rpois(2000, 7))
  })
  expect_gt(sum(duplicated(data)), 100)
  expect_false("repeats" %in% inspect_cells(data)$findings$kind)
})
