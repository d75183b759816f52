# Loading recipes asks the system for its time zone, which warns in some containers.
withr::local_envvar(TZ = "UTC")
skip_if_not_installed("recipes")

table <- data.frame(
  exp(a09_table(300, 3, 0.03) / 2), y = seq(0, 1, length.out = 300), dummy = c(0, 1),
  site = factor(rep(c("north", "south"), each = 150))
)
table$a[c(3, 250)] <- NA
table$b[260] <- 500
training <- table[c(1:100, 151:249), ]
new <- tibble::as_tibble(table[c(101:150, 250:300), ])
blank <- recipes::recipe(y ~ ., training)
inspection <- inspect_cells(training[names(training) != "y"])
prepared <- function(recipe, ...) recipes::prep(step_repair_cells(recipe, ...))

test_that("the step learns on the training rows, and repairs new ones", {
  trained <- recipes::prep(step_repair_cells(blank, recipes::all_numeric_predictors()))
  baked <- recipes::bake(trained, new)
  expect_identical(baked[names(new)], filled_repair(inspection, new))
  expect_false(anyNA(baked$a))
  expect_lt(max(baked$b), 20)
  expect_identical(recipes::bake(trained, new[61, names(new) != "y"]), baked[61, -6])
  expect_identical(recipes::bake(trained, new[0, ]), baked[0, ])
  expect_identical(
    recipes::bake(trained, NULL)[names(new)],
    filled_repair(inspection, tibble::as_tibble(training)[199:1, ])[199:1, ]
  )
  expect_identical(recipes::bake(unserialize(serialize(trained, NULL)), new), baked)
  expect_null(trained$steps[[1]]$inspection$input$table)
  expect_null(trained$steps[[1]]$inspection[["score"]])
  expect_error(recipes::bake(trained$steps[[1]], new[-2]), "missing")
})

test_that("the arguments reach the inspection", {
  baked <- function(...) {
    recipes::bake(recipes::prep(step_repair_cells(blank, a, b, c, ...)), new)[names(new)]
  }
  expect_identical(baked(what = "missing"), quiet_repair(inspection, new, "missing"))
  expect_identical(baked(threshold = 1), quiet_repair(inspection, new, "missing"))
  expect_identical(baked(threshold = 0), filled_repair(inspection, new, threshold = 0))
  expect_identical(baked(skip = TRUE), new)
  other <- inspect_cells(training[-4], by = "site", transform = FALSE, cutoff = 2.5)
  expect_identical(
    baked(by = site, cutoff = 2.5, options = list(transform = FALSE)), filled_repair(other, new)
  )
})

test_that("tidy() and print() describe the step, before and after training", {
  recipe <- step_repair_cells(blank, a, b, c, dummy, id = "mine")
  before <- recipes::tidy(recipe, 1)
  expect_identical(before$terms, c("a", "b", "c", "dummy"))
  expect_true(all(is.na(before[2:5])))
  trained <- recipes::prep(recipe)
  after <- recipes::tidy(trained, 1)
  expect_identical(lapply(after, class), lapply(before, class))
  expect_equal(after$flagged, c(unname(colSums(inspection$flagged)), NA))
  expect_identical(after$missing, c(1L, 0L, 0L, NA))
  expect_identical(is.na(after$set_aside), c(TRUE, TRUE, TRUE, FALSE))
  expect_identical(unique(after$id), "mine")
  # Later versions of recipes print with messages.
  for (one in list(recipe, trained)) {
    text <- paste(unlist(evaluate_promise(print(one))[c("output", "messages")]), collapse = " ")
    expect_match(text, "Cell repair for:? a, b, c,? (and )?dummy")
  }
})

test_that("an empty selection changes nothing", {
  recipe <- step_repair_cells(blank)
  expect_identical(nrow(recipes::tidy(recipe, 1)), 0L)
  trained <- recipes::prep(recipe)
  expect_identical(nrow(recipes::tidy(trained, 1)), 0L)
  expect_identical(recipes::bake(trained, new)[names(new)], new)
})

test_that("the step names its package, and its cutoff and threshold can be tuned", {
  recipe <- step_repair_cells(blank, a, b, c, cutoff = quote(tune()), threshold = quote(tune()))
  expect_true("cellmcd" %in% generics::required_pkgs(recipe))
  expect_identical(generics::tunable(recipe)$name, c("cutoff", "threshold"))
  expect_length(unique(lapply(generics::tunable(recipe)$call_info, `[[`, "fun")), 2)
  recipe$steps[[1]] <- stats::update(recipe$steps[[1]], cutoff = 5, threshold = 1)
  trained <- recipes::prep(recipe)
  expect_identical(trained$steps[[1]]$inspection$cutoff, 5)
  expect_identical(recipes::bake(trained, new)$b, new$b)
  expect_false(any(startsWith(setdiff(ls(asNamespace("cellmcd")), "step_repair_cells"), "step_")))
})

test_that("wrong arguments are refused", {
  expect_refusal(step_repair_cells(training, a), "`recipe`")
  expect_refusal(step_repair_cells(blank, a, threshold = -1), "`threshold`")
  expect_refusal(step_repair_cells(blank, a, what = "all"), "`what`")
  expect_refusal(step_repair_cells(blank, a, options = list(by = "site")), "`na_codes`")
  expect_error(recipes::prep(step_repair_cells(blank, a, site)), "the selection has `site`")
})

test_that("every gap of the selected columns is filled, and no other", {
  holed <- transform(training, rating = c(1, 2, 2, -99, NA)[1 + seq_along(a) %% 5], other = y^2)
  holed[7, names(holed) != "y"] <- NA
  recipe <- recipes::recipe(y ~ ., holed)
  trained <- prepared(recipe, a, b, c, rating, options = list(na_codes = -99))
  baked <- recipes::bake(trained, holed)
  expect_false(anyNA(baked[c("a", "b", "c")]))
  expect_identical(baked$rating, ifelse(holed$rating %in% 1, 1, 2))
  expect_identical(baked[c("dummy", "other")], tibble::as_tibble(holed[c("dummy", "other")]))
  kept <- prepared(recipe, a, b, rating, what = "flagged", options = list(na_codes = -99))
  expect_identical(recipes::bake(kept, NULL)$rating, replace(holed$rating, holed$rating < 0, NA))
  for (rows in c(32, 29)) {
    cars <- recipes::recipe(mpg ~ disp + wt + carb, mtcars[seq_len(rows), ])
    gap <- data.frame(disp = 200, wt = 3, carb = NA_real_)
    baked <- recipes::bake(prepared(cars, recipes::all_numeric_predictors()), gap)
    expect_true(baked$carb %in% mtcars$carb)
  }
  empty <- recipes::recipe(y ~ ., transform(training, none = NA_real_))
  expect_doubt(prepared(empty, a, b, none), "cannot fill the gaps of `none`")
})

test_that("the other predictors are context, and outcomes and other roles are not", {
  linked <- transform(training, twin = a * exp(sin(seq_along(a)) / 50), leak = a, y = a)
  recipe <- recipes::update_role(recipes::recipe(y ~ ., linked), leak, new_role = "id")
  trained <- prepared(recipe, a, b)
  roles <- trained$steps[[1]]$inspection$roles
  expect_setequal(roles$column, c("a", "b", "c", "dummy", "site", "twin"))
  expect_identical(roles$role[match(c("c", "twin"), roles$column)], c("context", "context"))
  rows <- transform(linked[21:40, ], a = NA_real_)
  baked <- recipes::bake(trained, rows)
  expect_lt(stats::median(abs(baked$a / linked$a[21:40] - 1)), 0.05)
  expect_identical(recipes::bake(trained, transform(rows, y = 0, leak = 0))$a, baked$a)
  expect_false(anyNA(recipes::bake(trained$steps[[1]], tibble::as_tibble(rows[c("a", "b")]))))
})

test_that("`time`, `roles` and `rules` reach the inspection", {
  dated <- transform(training, day = as.Date("2020-01-01") + seq_along(a), more = a + b + y)
  options <- list(roles = c(c = "context"), rules = quote(a <= more))
  step <- prepared(
    recipes::recipe(y ~ ., dated), a, b, c, more, by = site, time = day, options = options
  )$steps[[1]]
  expect_identical(step$inspection[c("by", "time")], list(by = "site", time = "day"))
  expect_identical(with(step$inspection$roles, role[column == "c"]), "context")
  expect_true("a <= more" %in% step$inspection$rules$rule)
  expect_error(recipes::bake(step, tibble::as_tibble(dated[names(dated) != "day"])), "day")
})

test_that("the outcome draws a warning, wherever it is given", {
  expect_doubt(prepared(blank, recipes::all_numeric()), "the outcome `y`", "leak")
  expect_doubt(prepared(blank, a, b, time = y), "the outcome `y`")
  expect_doubt(prepared(recipes::recipe(site ~ ., training), a, b, by = site), "the outcome `site`")
})

test_that("flags that pile up in one class of the outcome draw a warning", {
  withr::local_seed(3)
  is_rare <- stats::runif(1000) < 0.03
  rows <- data.frame(stats::rnorm(1000) + matrix(stats::rnorm(3000, 0, 0.5), 1000))
  rows$X2 <- rows$X2 + 5 * is_rare
  train <- function(y, ...) prepared(recipes::recipe(y ~ ., cbind(rows, y = y)), X1, X2, X3, ...)
  expect_doubt(train(factor(is_rare)), "in which `y` is \"TRUE\"", "The flags of `X2` pile up")
  expect_doubt(train(as.double(is_rare)), "in which `y` is \"1\"")
  expect_silent(train(factor(is_rare), what = "missing"))
  expect_silent(train(factor(sample(is_rare))))
})

test_that("such a column keeps its flagged cells, but its gaps and other columns are repaired", {
  rows <- cbind(body_table(1500, 37), y = factor(rep(c("well", "ill"), c(1476, 24))))
  is_ill <- rows$y == "ill"
  rows$waist[is_ill] <- rows$waist[is_ill] + withr::with_seed(137, round(stats::runif(24, 25, 60)))
  rows$waist[1477] <- 10 * rows$waist[1]
  truth <- rows
  rows$weight[5] <- 10 * rows$weight[5]
  rows$waist[6] <- NA
  expect_doubt(
    trained <- prepared(recipes::recipe(y ~ ., rows), height, weight, waist),
    "The flags of `waist` pile up", "replaces no flagged cell of that column"
  )
  for (baked in list(recipes::bake(trained, NULL), recipes::bake(trained, rows[1:3]))) {
    expect_identical(baked$waist[-6], truth$waist[-6])
    expect_lt(abs(baked$waist[6] - truth$waist[6]), 6)
    expect_equal(baked$weight, truth$weight)
  }
})

test_that("bake() warns of a group that was not seen", {
  trained <- prepared(blank, a, b, c, by = site)
  expect_doubt(recipes::bake(trained, transform(new[1, ], site = factor("east"))), "not seen")
})

test_that("a matrix column is repaired", {
  packed <- tibble::tibble(y = training$y, m = as.matrix(training[1:3]))
  trained <- prepared(recipes::recipe(packed), m)
  plain <- filled_repair(inspect_cells(training[1:3]), training[c(3, 3, 8), 1:3])
  expect_equal(recipes::bake(trained, packed[c(3, 3, 8), ])$m, as.matrix(plain), ignore_attr = TRUE)
  expect_identical(recipes::tidy(trained, 1)$missing, c(1L, 0L, 0L))
})

test_that("tidy() gives no advice that the step cannot follow", {
  numbered <- recipes::recipe(y ~ ., cbind(training, id = seq_len(nrow(training))))
  reason <- recipes::tidy(prepared(numbered, a, b, id = "x", "id"), 1)$set_aside[3]
  expect_false(is.na(reason) || grepl("`columns`", reason, fixed = TRUE))
})

test_that("a trained step does not keep the environment of `by`, and can be trained again", {
  make <- function(ballast) step_repair_cells(blank, a, b, c, by = site)
  trained <- recipes::prep(make(numeric(1e6)))
  step <- trained$steps[[1]]
  expect_lt(length(serialize(step[names(step) != "terms"], NULL)), 1e6)
  again <- recipes::prep(trained, training, fresh = TRUE)
  expect_identical(recipes::bake(again, new), recipes::bake(trained, new))
})

test_that("a recipe that was prepared under 0.2.0 bakes, prints and tidies", {
  saved <- readRDS(test_path("fixtures", "recipe-0.2.0.rds"))
  expect_equal(recipes::bake(saved$recipe, saved$newdata), saved$baked)
  expect_identical(recipes::tidy(saved$recipe, 1), saved$tidied)
  text <- unlist(evaluate_promise(print(saved$recipe))[c("output", "messages")])
  expect_match(paste(text, collapse = " "), "Cell repair for:? Weight")
  expect_identical(generics::tunable(saved$recipe)$name, "cutoff")
  again <- recipes::prep(saved$recipe, topgear, fresh = TRUE)
  expect_false(anyNA(recipes::bake(again, saved$newdata)))
})

test_that("so does one that was prepared under 0.3.0", {
  saved <- readRDS(test_path("fixtures", "recipe-0.3.0.rds"))
  expect_equal(recipes::bake(saved$recipe, saved$newdata), saved$baked)
  expect_identical(recipes::tidy(saved$recipe, 1), saved$tidied)
  text <- unlist(evaluate_promise(print(saved$recipe))[c("output", "messages")])
  expect_match(paste(text, collapse = " "), "Cell repair for:? height")
  expect_identical(generics::tunable(saved$recipe)$name, c("cutoff", "threshold"))
})
