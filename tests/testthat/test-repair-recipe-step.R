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
inspection <- inspect_cells(training[c("a", "b", "c")])

test_that("the step learns on the training rows, and repairs new ones", {
  trained <- recipes::prep(step_repair_cells(blank, recipes::all_numeric_predictors()))
  baked <- recipes::bake(trained, new)
  expect_identical(baked[names(new)], repair_cells(inspection, new))
  expect_false(anyNA(baked$a))
  expect_lt(max(baked$b), 20)
  expect_identical(recipes::bake(trained, new[61, names(new) != "y"]), baked[61, -6])
  expect_identical(recipes::bake(trained, new[0, ]), baked[0, ])
  expect_identical(
    recipes::bake(trained, NULL)[names(new)],
    repair_cells(inspection, tibble::as_tibble(training))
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
  expect_identical(baked(what = "missing"), repair_cells(inspection, new, "missing"))
  expect_identical(baked(skip = TRUE), new)
  other <- inspect_cells(training, c("a", "b", "c"), "site", transform = FALSE, cutoff = 2.5)
  expect_identical(
    baked(by = site, cutoff = 2.5, options = list(transform = FALSE)), repair_cells(other, new)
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

test_that("the step names its package, and its cutoff can be tuned", {
  recipe <- step_repair_cells(blank, a, b, c, cutoff = quote(tune()))
  expect_true("cellmcd" %in% generics::required_pkgs(recipe))
  expect_identical(generics::tunable(recipe)$name, "cutoff")
  recipe$steps[[1]] <- stats::update(recipe$steps[[1]], cutoff = 5)
  expect_identical(recipes::prep(recipe)$steps[[1]]$inspection$cutoff, 5)
})

test_that("wrong arguments are refused", {
  expect_refusal(step_repair_cells(training, a), "`recipe`")
  expect_refusal(step_repair_cells(blank, a, what = "all"), "`what`")
  expect_refusal(step_repair_cells(blank, a, options = list(by = "site")), "`na_codes`")
  expect_error(recipes::prep(step_repair_cells(blank, a, site)), "the selection has `site`")
})
