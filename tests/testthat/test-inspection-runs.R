run_of <- function(inspection) {
  as.list(inspection$findings[c("kind", "column", "first", "last", "direction")])
}

test_that("a run inside one table is named, with or without a time, and is left", {
  data <- shifted(shifted(boiler_table(500), 301:360, "heat", 4), 301:360, "fuel", -40)
  for (time in list(NULL, "day")) {
    inspection <- inspect_cells(data[c(time, "heat", "steam", "fuel")], time = time)
    expect_identical(run_of(inspection), list(
      kind = "run", column = "heat, fuel", first = 301L, last = 360L, direction = "both"
    ))
    expect_event(inspection, "run", "In rows 301 to 360", "`heat` is higher", "`fuel` is lower")
    expect_spared(inspection)
  }
})

test_that("with a time, a run does not depend on the order of the rows", {
  data <- shifted(boiler_table(400), 101:150, "heat", 2.5)
  order <- withr::with_seed(1, sample(400))
  found <- inspect_cells(data[order, ], time = "day")$findings
  expect_identical(order[c(found$first, found$last)], c(101L, 150L))
})

test_that("the cells of a run get no flag for that, and accepting it undoes the shift", {
  truth <- boiler_table(400)[-1]
  inspection <- inspect_cells(shifted(truth, 201:280, "heat", 1.6))
  expect_lt(sum(inspection$flagged), 5)
  plan <- plan_repairs(inspection)
  expect_gt(sum(plan$finding %in% 1 & plan$action == "keep"), 70)
  expect_lt(sum(quiet_repair(inspection, threshold = 0) != inspection$input$table), 5)
  left <- quiet_repair(inspection, accept = 1)$heat - truth$heat
  expect_lt(abs(mean(left[201:280])), 0.3)
})

test_that("a slip within a run is still an error", {
  data <- shifted(boiler_table(400)[-1], 201:280, "heat", 2.5)
  repaired <- quiet_repair(inspect_cells(replace(data, cbind(240, 1), 10 * data$heat[240])))
  expect_equal(repaired, data)
})

test_that("a random walk, a season and the rows of a category are no runs", {
  withr::local_seed(3)
  walks <- as.data.frame(round(replicate(4, random_walk(600, 100, 0.01)), 2))
  season <- data.frame(a = 10 * sin(1:600 / 15), b = 8 * cos(1:600 / 15)) + stats::rnorm(1200)
  for (table in list(walks, season, datasets::iris, grouped_table(c(200, 40, 200)))) {
    expect_false("run" %in% inspect_cells(table)$findings$kind)
  }
})

test_that("a level that lasts in new rows is one finding, and nothing is set back", {
  data <- shifted(boiler_table(260), 221:260, "heat", 20)
  for (time in list(NULL, "day")) {
    table <- data[c(time, "heat", "steam", "fuel")]
    today <- inspect_cells(table[201:260, ], reference = inspect_cells(table[1:200, ], time = time))
    expect_identical(run_of(today), list(
      kind = "run", column = "heat", first = 21L, last = 60L, direction = "higher"
    ))
    expect_spared(today)
  }
})

test_that("so is a drift of any steepness", {
  for (seed in 1:6) {
    data <- shifted(boiler_table(400, seed)[-1], 331:400, "heat", seq(0, 3 * seed, length.out = 70))
    today <- inspect_cells(data[301:400, ], reference = inspect_cells(data[1:300, ]))
    expect_identical(run_of(today)[c("column", "last")], list(column = "heat", last = 100L))
    expect_spared(today)
  }
})

test_that("a shift of 1.5 standard deviations shows within 20 rows, and few clean batches alarm", {
  for (link in c(0, 0.7)) {
    outcomes <- vapply(1:40, FUN.VALUE = logical(3), function(seed) {
      data <- boiler_table(400, seed, link)
      reference <- inspect_cells(data[1:300, ], time = "day")
      findings <- function(data) inspect_cells(data[301:400, ], reference = reference)$findings
      shift <- function(data, j) shifted(data, 381:400, j, 1.5 * sd(data[[j]]))
      together <- Reduce(shift, 2:4, data)
      c(
        nrow(findings(data)) > 0, "heat" %in% findings(shifted(data, 381:400, "heat", 3.2))$column,
        link > 0 || "run" %in% findings(together)$kind
      )
    })
    expect_lte(sum(outcomes[1, ]), 2)
    expect_gte(min(rowSums(outcomes[2:3, ])), 38)
  }
})

test_that("each subject is compared with its own past", {
  data <- do.call(rbind, lapply(1:3, function(k) {
    cbind(boiler = paste0("no", k), shifted(boiler_table(200, k), TRUE, "heat", 10 * k))
  }))
  is_new <- rep(1:200 > 160, 3)
  data <- shifted(data, is_new & data$boiler == "no2", "steam", -1.5)
  reference <- inspect_cells(data[!is_new, ], by = "boiler", time = "day")
  today <- inspect_cells(data[is_new, ], reference = reference)
  expect_event(today, "run", "`boiler` is \"no2\"", "`steam` is lower")
  expect_identical(nrow(today$findings), 1L)
})
