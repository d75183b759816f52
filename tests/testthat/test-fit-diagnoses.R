Z <- withr::with_seed(1, gaussian_rows(500, 0.7 + 0.3 * diag(3)))
frame <- stats::setNames(as.data.frame(100 + 10 * Z), c("a", "b", "c"))

with_b <- function(cells, values) {
  frame$b[cells] <- values
  frame
}

test_that("a spike is named with its value and share, and is not called skew", {
  for (value in c(100, -999, 0.125)) {
    message <- poor_fit_warning(with_b(1:150, value))
    expect_match(message, paste0("`b` is ", value, " in 30% of its cells.*`NA`"))
    expect_false(grepl("kew|logarithm", message))
  }
  expect_identical(hushed_fit(with_b(1:150, 100))$diagnoses, data.frame(
    kind = "spike", column = "b", count = 150L, share = 0.3, value = 100, serious = TRUE
  ))
  expect_identical(kinds_in(round(with_b(1:15, -999))), "b spike")
  expect_identical(kinds_in(with_b(1:500, pmin(frame$b, 112))), "b spike")
  expect_printed(print(quiet_fit(with_b(1:300, 0))), "Set aside 1 column", "`b` is 0 in 60%")
})

test_that("skew is named with its side, and counts the long tail", {
  expect_match(poor_fit_warning(exp(0.8 * Z)), "Skewed to the right: `X1`.*`X2`.*`X3`")
  expect_match(poor_fit_warning(-exp(Z), alpha = 0.5), "Skewed to the left")
  found <- hushed_fit(exp(0.8 * Z))$diagnoses
  expect_equal(found$count, colSums(t(t(exp(0.8 * Z)) > found$value)))
  expect_printed(print(expect_silent(quiet_fit(exp(0.5 * Z)))), "Skewed to the right")
})

test_that("heavy tails are named, and row_distances() repeats that", {
  returns <- diff(log(datasets::EuStockMarkets))[1:900, ]
  fit <- expect_silent(quiet_fit(returns))
  expect_identical(kinds_in(returns), paste(c("DAX", "SMI", "CAC"), "heavy_tails"))
  scales <- pmax(fit$locsca$scale, apply(returns, 2, stats::IQR) / 1.349)
  sizes <- abs(scale(returns, fit$locsca$loc, scales))
  is_mild <- sizes > stats::qnorm(0.995) & sizes < 5 & abs(fit$Zres) < 5
  expect_equal(fit$diagnoses$count, unname(colSums(is_mild)[1:3]))
  expect_printed(print(fit), "Heavy tails: `DAX` (3% mildly outlying)")
  expect_doubt(row_distances(fit), "far too small", "Heavy tails: `DAX`")
  expect_warning(row_distances(fit, returns[1:2, ]), class = "cellmcd_warning_calibration")
  expect_doubt(row_distances(quiet_fit(exp(0.5 * Z))), "far too small", "Skewed to the right")

  withr::local_seed(1)
  expect_identical(kinds_in(cbind(a = stats::rt(500, 2), b = Z[, 1])), "a heavy_tails")
})

test_that("neither rounding nor far outliers are called heavy tails", {
  withr::local_seed(1)
  for (gamma in c(2, 4, 6, 10)) {
    X <- contaminate_cells(gaussian_rows(1000, cor_a09(10)), cor_a09(10), 0.2, gamma)$X
    expect_false(any(grepl("heavy_tails", kinds_in(X))))
  }
  for (k in 1:10) {
    expect_length(kinds_in(100 + round(3 * gaussian_rows(1000, cor_a09(5)))), 0)
  }
  expect_length(kinds_in(with_b(1:100, frame$b[1:100] + c(-80, 80))), 0)
})

test_that("a collapse of raw.S draws a warning, whose advice ends it", {
  X <- withr::with_seed(1, gaussian_rows(400, cor_a09(20)))
  expect_warning(fit <- quiet_fit(X, quant = 0.975), class = "cellmcd_warning_collapse")
  start <- ddcw(X, checkPars = list(silent = TRUE))$S
  expect_identical(fit$diagnoses$kind, "collapse")
  expect_equal(fit$diagnoses$value, min(Re(eigen(solve(start, fit$raw.S))$values)))
  expect_printed(print(fit), "seems to have collapsed", "`quant` of at least 0.99")
  given <- list(penalty = fit$penalty, cells = FALSE)
  expect_doubt(quiet_fit(X, control = given), "collapsed", "without `penalty`")
  expect_gt(least_eigenvalue(expect_silent(quiet_fit(X))), 10 * least_eigenvalue(fit))
  expect_silent(quiet_fit(Z, quant = 0.975))

  floored <- hushed_fit(X, quant = 0.8, lmin = 0.001)
  expect_true(floored$binding$floor)
  expect_identical(floored$diagnoses$kind, "collapse")
})

test_that("two clusters are not called skew", {
  message <- poor_fit_warning(datasets::faithful)
  expect_match(message, "Two clusters: `eruptions` has 36% of its values below 3")
  expect_false(grepl("kew|logarithm", message))
  for (count in c(100L, 250L, 350L)) {
    found <- hushed_fit(with_b(1:count, frame$b[1:count] + 90))$diagnoses[1, ]
    expect_identical(list(found$kind, found$count), list("clusters", 500L - count))
  }
})

test_that("outliers beside a flat bulk are not called skew", {
  X <- withr::with_seed(1, matrix(stats::runif(4000), 2000))
  X[1:240, 1] <- X[1:240, 1] * 20 + 3
  expect_false(any(grepl("skew", expect_silent(quiet_fit(X))$diagnoses$kind)))
})

test_that("infinite cells are not called missing", {
  fit <- expect_silent(quiet_fit(with_b(1:10, c(Inf, -Inf))))
  expect_printed(print(fit), "10 of them infinite;", "`b` has 10 infinite cells")
  expect_false(grepl("missing", printed(print(fit))))
  expect_printed(print(quiet_fit(with_b(1:10, c(Inf, NA)))), "5 of them missing and 5 infinite")
  expect_doubt(quiet_fit(with_b(1:150, Inf)), "150 infinite cells", "30% missing or infinite")
  expect_printed(print(quiet_fit(with_b(1:300, Inf))), "50% missing or infinite", "300 infinite")
  expect_refusal(quiet_fit(with_b(1:300, Inf)[1:2]), "`b` has 300 infinite cells")
  frame[1, ] <- Inf
  expect_printed(print(quiet_fit(frame)), "0 of them missing", "missing or infinite (`fracNA`)")
})

test_that("an identifier is known by its values or by its name", {
  withr::local_seed(1)
  for (x in list(1001:1500, sample(500), 500:1, cumsum(sample(50, 500, TRUE)))) {
    expect_identical(kinds_in(cbind(x, 100 + Z)), "x identifier")
  }
  for (name in c("id", "Patient.ID", "customerId", "row_id")) {
    frame[[name]] <- sample(1e6, 500)
    expect_printed(print(quiet_fit(frame[c(name, "a")])), "looks like an identifier")
  }
  expect_identical(kinds_in(cbind(id = 1001:1500, frame[1:2])), "id identifier")
  expect_length(kinds_in(data.frame(acid = round(frame$a), id = frame$b, case_id = 1:500)), 0)
  expect_length(kinds_in(round(1e4 * frame[order(frame$a), 1:3])), 0)
})

test_that("imputations beyond the sign or the bound of a column are counted", {
  fit <- hushed_fit(datasets::airquality[1:4])
  found <- fit$diagnoses[fit$diagnoses$kind == "imputed_below", ]
  expect_identical(list(found$column, found$count), list("Ozone", sum(fit$Ximp < 0)))
  expect_printed(print(summary(fit)), "negative, although no observed value is: `Ozone` (2 cells)")
  share <- 0.87 + Z[, 1] / 10
  fit <- quiet_fit(cbind(share = replace(share, share > 1, NA), x = Z[, 1] + (Z[, 2] - Z[, 3]) / 2))
  expect_printed(print(fit), paste0("`share` (", sum(fit$Ximp[, 1] > 1), " cells above 1)"))
})

test_that("pooled groups are named", {
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(datasets::iris, dplyr::across("Species"))
  expect_printed(fit <- cellMCD(grouped), "3 groups by `Species` were pooled")
  expect_same_numbers(fit, quiet_fit(datasets::iris))
})

test_that("the floor is blamed on few rows, or on the columns that are collinear", {
  few <- withr::with_seed(1, matrix(stats::rnorm(1800), 60))
  fit <- hushed_fit(few)
  expect_printed(print(fit), "too few rows")
  expect_false(grepl("collinear", printed(print(summary(fit)))))
  expect_identical(kinds_in(cbind(few, few[, 2])), c("X2 collinear", "X31 collinear"))
  for (rows in c(25, 500)) {
    sums <- cbind(frame, sum = frame$a + frame$c)[seq_len(rows), ]
    sums$a[1:2] <- 1000
    expect_printed(print(hushed_fit(sums)), "`a`, `c` and `sum` are (nearly) collinear")
  }
  fit[c("diagnoses", "format")] <- list(NULL, 1L)
  expect_printed(print(fit), "too few rows")
})

test_that("a line of totals draws a warning with its row", {
  totals <- round(colSums(frame))
  expect_doubt(quiet_fit(rbind(frame, totals)), "Row 501 looks like a line of totals", "Remove")
  expect_doubt(quiet_fit(rbind(NA, totals, as.matrix(frame[1:500, ]))), "Row 2 ")
  expect_doubt(quiet_fit(rbind(frame[1:15, ], colSums(frame[1:15, ]))), "Row 16")
  expect_silent(quiet_fit(rbind(frame, 1.1 * totals)))
})

test_that("a long warning gives its advice first, and is not cut off", {
  withr::local_seed(1)
  wide <- replace(matrix(stats::rnorm(20000), 500), stats::runif(20000) < 0.3, NA)
  colnames(wide) <- paste0("concentration_", 1:40)
  message <- testthat::capture_warnings(fit <- quiet_fit(wide, noCits = 2))
  expect_match(substr(message, 1, 100), "lower `alpha`")
  expect_lt(nchar(message), 1000)
  expect_identical(fit$diagnoses$column[fit$diagnoses$kind == "crowded"], colnames(wide))
})

test_that("the report, print() and summary() show the findings", {
  table <- with_b(1:30, -999)
  expect_printed(fit <- cellMCD(table), "`b` is -999 in 6%")
  expect_printed(print(fit), "`b` is -999 in 6%")
  expect_printed(print(summary(fit)), "`b` is -999 in 6%")
  expect_printed(print(quiet_fit(table, control = list(cells = FALSE))), "`b` is -999 in 6%")
})

test_that("Gaussian tables have hardly any findings, and the paper's tables no warning", {
  withr::local_seed(1)
  for (n in c(30, 100, 1000)) {
    tables <- replicate(100, 100 + gaussian_rows(n, cor_a09(5)), simplify = FALSE)
    kinds <- unlist(lapply(c(tables, lapply(tables, round, 1)), kinds_in))
    expect_lte(sum(!grepl("crowded", kinds)), 2)
  }
  # Many cars have the same engine, and many are limited to 155 mph. Neither harms the fit.
  found <- expect_silent(quiet_fit(paper_cars()))$diagnoses
  expect_identical(paste(found$column, found$kind), c("Displacement spike", "TopSpeed spike"))
  for (gamma in 1:10) {
    for (Sigma in list(cor_a09(10), cor_alyz(10), cor_a09(3))) {
      clean <- gaussian_rows(c(100, 2000)[gamma %% 2 + 1], Sigma)
      X <- contaminate_cells(clean, Sigma, 0.2, gamma)$X
      expect_false(any(hushed_fit(X)$diagnoses$serious))
    }
  }
})

test_that("the diamonds' prices draw a warning", {
  skip_if_not_installed("ggplot2")
  expect_match(poor_fit_warning(ggplot2::diamonds), "Skewed to the right: `price`")
})

test_that("a crowded column gets its own h, and a warning with the cause", {
  X <- a09_table(200, eps = 0)
  X[1:70, "a"] <- NA
  X[1:60, "b"] <- X[1:60, "b"] + 100
  expect_doubt(
    fit <- quiet_fit(X), "`a` (by gaps: 35% missing", "`b` (by outliers", "`inspect_cells()`"
  )
  inside <- abs(scale(X, fit$locsca$loc, fit$locsca$scale)) <= sqrt(stats::qchisq(0.99, 1))
  expect_equal(fit$h, c(ceiling(0.75 * colSums(inside, na.rm = TRUE)[1:2]), c = 150, d = 150))
  expect_true(all(colSums(fit$W) >= fit$h, fit$W[1:60, "b"] == 0))
  expect_refusal(quiet_fit(X, control = list(crowded = "error")), "`a`", "`b`", "\"relax\"")
})

test_that("gaps alone bring no advice to transform", {
  X <- replace(a09_table(eps = 0), 1:40, NA)
  warning <- expect_warning(quiet_fit(X), class = "cellmcd_warning_crowded")
  expect_false(grepl("Gaussian|inspect_cells", conditionMessage(warning)))
})

test_that("outliers without a known shape bring advice for both causes", {
  X <- a09_table(200, eps = 0)
  X[1:56, "b"] <- X[1:56, "b"] + c(-1, 1) * (10:65)
  expect_doubt(quiet_fit(X), "If these are errors, lower `alpha`", "at least 75% (`alpha`)")
})

test_that("public tables that cellWise refuses get a sound fit", {
  for (name in c("airquality", "swiss", "faithful", "rock", "stackloss", "Indometh")) {
    table <- getExportedValue("datasets", name)
    expect_error(
      hushed_fit(table, control = list(crowded = "error")), class = "cellmcd_error_crowded"
    )
    expect_sound(hushed_fit(table))
  }
})

test_that("the fit stays accurate with 35% and 45% of two columns missing", {
  withr::local_seed(1)
  Sigma <- cor_a09(6)
  runs <- replicate(40, simplify = FALSE, {
    X <- contaminate_cells(gaussian_rows(600, Sigma), Sigma, 0.05, 6)$X
    gappy <- X
    gappy[sample(600, 210), 2] <- gappy[sample(600, 270), 5] <- NA
    tables <- list(whole = X, gappy = gappy, complete_rows = stats::na.omit(gappy))
    lapply(tables, function(table) hushed_fit(table)$raw.S)
  })
  average <- function(table, measure = identity, ...) {
    Reduce(`+`, lapply(runs, function(run) measure(run[[table]], ...))) / length(runs)
  }
  expect_lt(max(abs(average("gappy") - average("whole"))), 0.05)
  expect_lt(
    average("gappy", kl_discrepancy, Sigma), average("complete_rows", kl_discrepancy, Sigma)
  )
})
