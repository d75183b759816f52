numbers <- body_table(300)
slipped <- replace(numbers, cbind(8, 2), 10 * numbers$weight[8])

test_that("numbers with a word for a gap, a unit or a decimal comma are judged and written alike", {
  ways <- list(
    function(x) replace(as.character(x), 21:24, c(".", "n/a", "", "-")),
    function(x) paste(x, "kg"), function(x) paste0("$", x), function(x) chartr(".", ",", x),
    function(x) paste0(chartr(".", ",", x), "%")
  )
  for (way in ways) {
    expect_silent(inspection <- inspect_cells(transform(slipped, weight = way(weight))))
    expect_identical(quiet_repair(inspection), transform(numbers, weight = way(weight)))
    expect_identical(plan_repairs(inspection)$observed[1], slipped$weight[8])
    planned <- quiet_repair(inspection, plan = plan_repairs(inspection))
    expect_identical(planned, quiet_repair(inspection))
    new <- transform(slipped, weight = way(weight))[6:9, ]
    expect_identical(quiet_repair(inspection, new), quiet_repair(inspection)[6:9, ])
  }
})

test_that("a factor of such text stays a factor", {
  repaired <- quiet_repair(inspect_cells(transform(slipped, weight = factor(paste(weight, "kg")))))
  expect_identical(as.character(repaired$weight), paste(numbers$weight, "kg"))
  expect_s3_class(repaired$weight, "factor")
})

test_that("a limit, a word and another unit stay, whatever is asked", {
  data <- transform(numbers, weight = ifelse(weight < 58, "< 58 kg", paste(weight, "kg")))
  data$weight[1:4] <- c("<7 kg", "165 lb", "refused", "n/a")
  inspection <- inspect_cells(data)
  expect_lte(inspection$probability[1, "weight"], 0.5)
  what <- c("flagged", "missing", "structural")
  repaired <- quiet_repair(inspection, what = what, threshold = 0)
  expect_identical(which(repaired$weight != data$weight)[1], 4L)
  is_limit <- startsWith(data$weight, "<")
  expect_identical(repaired$weight[is_limit], data$weight[is_limit])
})

test_that("one note says how the columns were read", {
  data <- transform(
    numbers,
    height = replace(height, 3, "."), weight = replace(weight, 4:5, c(">200", "lost"))
  )
  expect_identical(inspect_cells(data)$notes, paste(
    "Text that was read as numbers: `height` (\".\" for a gap) and `weight` (\">200\" for a limit,",
    "which stays; \"lost\" not read, and kept)."
  ))
})

test_that("identifiers and codes stay text, and draw no advice", {
  data <- cbind(
    numbers, id = sprintf("%03d", 1:300), post = as.character(rep(10115 + 7 * 1:30, 10)),
    site = factor(rep(c(1:29, "3b"), 10)), card = sprintf("4000123412341%03d", 1:300)
  )
  expect_silent(inspection <- inspect_cells(data))
  expect_identical(colnames(inspection$score), names(numbers))
  with_unit <- transform(numbers, waist = paste(waist, "cm"))
  as_context <- inspect_cells(with_unit, roles = c(waist = "context"))
  expect_identical(colnames(as_context$score), c("height", "weight"))
})
