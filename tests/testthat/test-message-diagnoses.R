# Each piece of advice on a fit is tested by following it.
Z <- withr::with_seed(1, gaussian_rows(500, 0.7 + 0.3 * diag(3)))
frame <- stats::setNames(as.data.frame(100 + 10 * Z), c("a", "b", "c"))

with_b <- function(cells, values) transform(frame, b = replace(b, cells, values))

# The warnings, the error and the report.
said <- function(table, ...) {
  report <- printed(advice <- advice_on(table, ..., fit = cellMCD))
  paste(advice, report)
}

# The advice is given, and a user who follows it hears nothing but the shares of flags.
expect_cured <- function(before, advice, after) {
  expect_match(before, advice, fixed = TRUE)
  expect_match(after, "^ Share of cells flagged[^`]*%$")
}

test_that("the advised `alpha` leaves no column crowded", {
  tables <- lapply(c(130, 170, 200, 235), function(count) with_b(seq_len(count), NA))
  tables <- c(tables, list(with_b(1:140, 400 * (-1)^(1:140) * exp(Z[1:140]))))
  for (table in tables) {
    advice <- said(table)
    alpha <- as.double(sub(".*lower `alpha` to (0[.][0-9]+).*", "\\1", advice))
    expect_cured(advice, "Crowded", said(table, alpha = alpha))
    expect_match(said(table, alpha = alpha + 0.02), "Crowded")
  }
  gappy <- with_b(1:260, NA)
  unscreened <- list(coreOnly = TRUE)
  expect_cured(said(gappy, checkPars = unscreened), "leave out the rows", said(gappy[-(1:260), ]))
  expect_cured(said(gappy, checkPars = unscreened), "Leave out those", said(gappy[-2]))
  expect_match(said(tables[[1]], control = list(crowded = "error")), "crowded = \"relax\"")
  expect_s3_class(hushed_fit(tables[[1]], control = list(crowded = "relax")), "cellMCD")
})

test_that("the advice on the shape of a column cures it", {
  expect_cured(said(with_b(1:60, -99)), "replace it by `NA`", said(with_b(1:60, NA)))
  expect_cured(said(exp(frame / 10)), "Transform first", said(log(exp(frame / 10))))
  groups <- with_b(1:200, frame$b[1:200] + 150)
  expect_cured(said(groups), "fit each on its own", said(groups[1:200, ]))
  expect_cured(said(cbind(frame, id = 501:1000)), "Leave out a column", said(frame))
  expect_cured(said(transform(frame, sum = a + b)), "Leave out a column", said(frame))
})

test_that("the row that is called a total is the user's, although rows were set aside", {
  table <- rbind(NA, NA, frame, colSums(frame))
  advice <- said(table)
  row <- as.integer(sub(".*Row ([0-9]+) looks like a line of totals.*", "\\1", advice))
  expect_cured(advice, "Remove that row", said(table[-c(1, 2, row), ]))
})

test_that("inspect_cells() takes the tables for which it is advised", {
  wide <- withr::with_seed(1, gaussian_rows(30, cor_a09(40)))
  groups <- with_b(1:200, frame$b[1:200] + 150)
  for (table in list(exp(frame / 10), with_b(1:150, 0), groups, wide)) {
    expect_match(said(table), "`inspect_cells()`", fixed = TRUE)
    inspection <- suppressWarnings(inspect_cells(table), classes = "cellmcd_warning")
    expect_lt(mean(inspection$flagged), 0.02)
  }
})

test_that("the advice on sizes, scales and steps cures them", {
  expect_cured(said(frame[1:12, ]), "5 rows per column", said(frame[1:12, 1:2], alpha = 0.5))
  expect_cured(said(frame[1:2, ]), "Give more rows", said(frame))
  expect_cured(said(frame * 1e-20), "rescale the column", said(frame * 1e-10))
  expect_cured(said(frame * 1e160), "between 1e-150 and 1e150", said(frame * 1e148))
  expect_cured(said(frame, noCits = 1), "raise `noCits`", said(frame, noCits = 50))
  coarse <- as.data.frame(pmin(pmax(round(Z), -2), 2))
  expect_cured(
    said(coarse), "relax the rules in `checkPars`", said(coarse, checkPars = list(numDiscrete = 4))
  )
  constant <- cbind(frame, k = 1)
  expect_match(said(constant, checkPars = list(coreOnly = TRUE)), "coreOnly` off")
  expect_same_numbers(quiet_fit(constant), quiet_fit(frame))
  apart <- transform(with_b(1:250, NA), c = replace(c, 251:500, NA))
  expect_match(said(apart), "add rows that have both")
  expect_false(grepl("never observed", said(rbind(apart, frame[1:50, ]))))
})

test_that("the advice of the methods works", {
  fit <- quiet_fit(frame)
  expect_refusal(predict(fit, frame[-2]), "add one that you do not have as `NA`")
  expect_true(all(predict(fit, cbind(frame[-2], b = NA))$W[, "b"] == 0))
  expect_refusal(augment.cellMCD(fit, frame[500:1, ]), "pass it as `newdata`")
  expect_identical(augment.cellMCD(fit, newdata = frame[500:1, ])$a, rev(frame$a))
  small <- quiet_fit(frame, control = list(cells = FALSE))
  expect_refusal(fitted(small), "`predict(object, newdata)`")
  expect_identical(predict(small, frame), predict(fit, frame))
  expect_doubt(row_distances(quiet_fit(frame, quant = 0.9)), "`quant` of at least 0.99")
  expect_silent(row_distances(quiet_fit(frame, quant = 0.99)))
  expect_refusal(cellMCD(as.list(frame)), "`as.data.frame()`")
  expect_same_numbers(quiet_fit(as.data.frame(as.list(frame))), fit)
})
