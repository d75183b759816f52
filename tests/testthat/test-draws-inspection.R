skip_if_not_installed("mice")

body <- body_table()
damaged <- body
damaged$height[3] <- 10 * body$height[3]
damaged$weight[8] <- 131.7
damaged$waist[11:12] <- NA
inspection <- inspect_cells(damaged)

test_that("a slip is undone, a gap is drawn, and nothing else changes", {
  tables <- drawn_tables(inspection, 20)
  expect_identical(tables, drawn_tables(inspection, 20, threads = 1))
  heights <- cells_in(tables, 3, "height")
  expect_true(all(heights %in% c(body$height[3], damaged$height[3])))
  expect_gt(mean(heights == body$height[3]), 0.7)
  waists <- cells_in(tables, 11:12, "waist")
  expect_true(all(abs(waists - body$waist[11:12]) < 8, apply(waists, 1, sd) > 0.5))
  is_sure <- !inspection$flagged & !is.na(damaged)
  for (table in tables) {
    expect_identical(as.matrix(table)[is_sure], as.matrix(damaged)[is_sure])
  }
  expect_message(draw_tables(inspection, 2), "Drew 2 tables, with 2 gaps and")
})

test_that("a suspect cell is wrong by its probability, and the cells of a swap together", {
  data <- body
  data[5, c("height", "waist")] <- data[5, c("waist", "height")]
  x <- inspect_cells(data)
  x$verdicts$probability[] <- 0.6
  tables <- drawn_tables(x, 200)
  is_undone <- cells_in(tables, 5, "height") == body$height[5]
  expect_lt(abs(mean(is_undone) - 0.6), 0.1)
  expect_identical(cells_in(tables, 5, "waist") == body$waist[5], is_undone)
})

test_that("mice and mitools take the tables as they are", {
  skip_if_not_installed("mitools")
  tables <- drawn_tables(inspection, 5)
  by_mice <- summary(mice::pool(lapply(tables, function(table) lm(waist ~ weight, table))))
  by_mitools <- mitools::MIcombine(with(mitools::imputationList(tables), lm(waist ~ weight)))
  expect_equal(by_mice$std.error, unname(sqrt(diag(vcov(by_mitools)))))
})

test_that("a person's decisions are not drawn again", {
  plan <- plan_repairs(inspection)
  plan$action[plan$row == 3] <- "keep"
  plan$action[plan$row == 8] <- "replace"
  plan[plan$row == 11, c("value", "action")] <- list(80.25, "replace")
  tables <- drawn_tables(inspection, 10, plan = plan)
  expect_true(all(cells_in(tables, 3, "height") == damaged$height[3]))
  expect_true(all(cells_in(tables, 11, "waist") == 80.25))
  # Our estimate was accepted, which does not make it known. Nobody decided on the other gap.
  for (drawn in list(cells_in(tables, 8, "weight"), cells_in(tables, 12, "waist"))) {
    expect_true(all(drawn < 110) && sd(drawn) > 0.5)
  }
  own <- data.frame(
    row = c(3, 12, 20), column = c("height", "waist", "weight"), value = NA,
    action = c("blank", "keep", "blank")
  )
  tables <- drawn_tables(inspection, 10, plan = own)
  expect_true(all(is.na(cells_in(tables, 12, "waist"))))
  expect_gt(min(sd(cells_in(tables, 3, "height")), sd(cells_in(tables, 20, "weight"))), 0.5)
  expect_identical(drawn_tables(inspection, plan = own[0, ]), drawn_tables(inspection))
  unreviewed <- cbind(own, reviewed = FALSE)
  expect_identical(drawn_tables(inspection, plan = unreviewed), drawn_tables(inspection))
})

test_that("a finding stays unless it is accepted", {
  nile <- data.frame(year = 1871:1970, flow = as.numeric(Nile))
  wrong <- transform(nile, flow = replace(flow, 60:63, 10 * flow[60:63]))
  x <- inspect_cells(wrong, time = "year")
  expect_true(all(cells_in(drawn_tables(x), 60:63, "flow") == wrong$flow[60:63]))
  expect_true(all(cells_in(drawn_tables(x, accept = 1), 60:63, "flow") == nile$flow[60:63]))
  expect_message(draw_tables(x, 1), "Left . findings?, which may be real")
})

test_that("structural gaps stay, in numbers and in labels, and a code never does", {
  withr::local_seed(1)
  data <- cbind(body, sex = c("f", "m"), births = rpois(400, 8))
  data$ward <- sample(c("a", "b"), 400, TRUE)
  data[data$sex == "m", c("births", "ward")] <- NA
  data[1, c("births", "ward")] <- NA
  data[3, c("height", "sex")] <- list(-99, NA)
  data$remark <- replace(rep(NA, 400), sample(6:400, 90), c("late", "ill"))
  data[5, ] <- NA
  table <- tables_for(data, 1, na_codes = -99)[[1]]
  expect_identical(is.na(table), `[<-`(is.na(data), c(1, 3), 1:6, FALSE))
  expect_gt(table$height[3], 140)
})

test_that("the table's rules hold, and the parts of a sum still vary", {
  withr::local_seed(1)
  bills <- data.frame(food = round(rlnorm(200, 3, 0.4), 2), drink = round(rlnorm(200, 2, 0.4), 2))
  bills <- transform(bills, total = food + drink, tip = round(0.1 * food + rlnorm(200), 2))
  data <- bills
  data$drink[1:2] <- data$food[2:3] <- data$total[3] <- NA
  data$food[4] <- 10 * data$food[4]
  data$total[5] <- data$total[5] + 0.37
  tables <- tables_for(data, 10)
  for (table in tables) {
    expect_equal(table$food + table$drink, table$total)
  }
  expect_equal(cells_in(tables, 1, "drink"), rep(bills$drink[1], 10))
  expect_gt(min(apply(cells_in(tables, 2:3, "food"), 1, sd)), 1)
})

test_that("a weak effect of a category stays in the draws", {
  withr::local_seed(1)
  data <- cbind(body_table(3000), arm = c("a", "b"))
  data$waist <- data$waist + 0.4 * (data$arm == "b")
  rows <- sample(3000, 1200)
  data$waist[rows] <- NA
  effect <- function(table) coef(lm(waist ~ ., table))[["armb"]]
  drawn <- mean(sapply(tables_for(data, 10), function(table) effect(table[rows, ])))
  expect_lt(abs(drawn - effect(data)), 0.1)
})

test_that("subjects and times inform the draws", {
  for (truth in list(panel_table(8, 30), panel_table(150, 4))) {
    truth <- truth[c("person", "visit", "a")]
    rows <- seq(2, nrow(truth), 7)
    data <- transform(truth, a = replace(a, rows, NA))
    tables <- tables_for(data, 5, by = "person", time = "visit")
    errors <- cells_in(tables, rows, "a") - truth$a[rows]
    expect_lt(sd(errors), 0.5 * sd(truth$a))
    expect_lt(abs(mean(errors)), 1)
  }
})

test_that("subjects of one row each, with a time, have no neighbours to go by", {
  data <- cbind(damaged, person = paste0("p", 1:400), visit = 1:4)
  expect_false(anyNA(tables_for(data, 1, by = "person", time = "visit")[[1]]))
})

test_that("saved inspections, and those of new rows, can be drawn from", {
  for (name in c("1", "1-plain", "2", "2-units", "3")) {
    saved <- readRDS(test_path("fixtures", paste0("inspection-format-", name, ".rds")))$inspection
    table <- suppressWarnings(drawn_tables(saved, 1))[[1]]
    expect_identical(dimnames(table), dimnames(saved$input$table))
    expect_lte(sum(is.na(table)), sum(is.na(saved$input$table)))
  }
  later <- inspect_cells(damaged[1:60, ], reference = inspect_cells(body))
  expect_false(anyNA(drawn_tables(later, 1)[[1]]))
})
