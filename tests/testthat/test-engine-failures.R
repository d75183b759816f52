X <- a09_table()

for (coreOnly in c(FALSE, TRUE)) {
  screening <- list(coreOnly = coreOnly)
  label <- function(text) paste(text, if (coreOnly) "without screening")

  test_that(label("tables without spread are refused"), {
    cause <- if (coreOnly) "the robust scale is 0" else "at least 2 columns"
    expect_refusal(quiet_fit(0 * X, checkPars = screening), cause, "`a`")
    copies <- X[c(rep(1, 60), rep(2, 20), 3:22), ]
    expect_refusal(quiet_fit(copies, checkPars = screening), cause, "half of the values")
    expect_refusal(quiet_fit(X * NA, checkPars = screening), "missing")
  })

  test_that(label("copies of a few points get a sound fit"), {
    expect_sound(hushed_fit(X[c(rep(1:3, 27), 4:22), ], checkPars = screening))
  })

  test_that(label("too few rows or columns are refused with the sizes"), {
    expect_refusal(quiet_fit(X[, 1, drop = FALSE], checkPars = screening), "1 column to fit")
    expect_refusal(quiet_fit(X[1:2, ], checkPars = screening), "2 rows", "at least 3 rows")
    expect_refusal(quiet_fit(a09_table(20, 30), checkPars = screening), "20 rows and 30 columns")
  })

  test_that(label("a table with barely more rows than columns fits, with a warning"), {
    few <- a09_table(13, 12, eps = 0)
    expect_doubt(
      fit <- quiet_fit(few, alpha = 0.5, checkPars = screening), "13 rows and 12 columns"
    )
    expect_sound(fit)
  })

  test_that(label("collinear columns fit, and the floor binds"), {
    for (extra in list(X[, 1], X[, 1] - 2 * X[, 4])) {
      fit <- quiet_fit(cbind(X, extra), checkPars = screening)
      expect_sound(fit)
      expect_equal(least_eigenvalue(fit), 1e-4)
      expect_printed(print(fit), "floor `lmin` is binding")
    }
  })

  test_that(label("150 columns overflow nothing"), {
    fit <- quiet_fit(1e8 * a09_table(800, 150, eps = 0.02), noCits = 5, checkPars = screening)
    expect_sound(fit)
    expect_identical(det(fit$S), Inf)
    expect_equal(fit$objective[6], sum(row_objectives(fit)))
  })

  test_that(label("columns that are never observed together draw a warning"), {
    X[1:50, 1] <- X[51:100, 3] <- NA
    suppressWarnings(
      expect_warning(
        fit <- quiet_fit(X, checkPars = screening), "`a` with `c`",
        class = "cellmcd_warning_unpaired"
      ),
      classes = "cellmcd_warning_crowded"
    )
    expect_sound(fit)
  })
}

test_that("a column that is mostly one value is set aside, or named", {
  mostly <- cbind(X, e = c(rep(3, 70), 1:30))
  expect_same_numbers(quiet_fit(mostly), quiet_fit(X))
  expect_refusal(quiet_fit(mostly, checkPars = list(coreOnly = TRUE)), "Column `e`", "coreOnly")
})

test_that("a robust scale of 0 sets a column aside although its MAD is not 0", {
  half <- c(rep(0, 50), 1:50)
  expect_gt(stats::mad(half), 0)
  expect_match(quiet_fit(cbind(X, half))$set_aside$reason, "robust scale of 0")
})

test_that("reaching noCits shows", {
  expect_printed(fit <- cellMCD(X, noCits = 2), "Did not converge in 2 steps")
  expect_false(fit$converged)
  expect_printed(print(fit), "Did not converge in 2 steps: raise `noCits`")
})

hostile_matrix <- function(n = sample(c(1:12, 20, 40), 1), d = sample(6, 1)) {
  X <- matrix(stats::rnorm(n * d), n)
  for (j in seq_len(d)) {
    z <- X[, j]
    size <- 10^sample(c(-300, -160, -150, -20, 20, 150, 160, 300), 1)
    shapes <- list(z, z, round(z), round(z, 1), X[, 1], z * size, z + 1e15, pmax(z, 0), exp(8 * z))
    X[, j] <- sample(shapes, 1)[[1]]
  }
  spoilt <- stats::runif(n * d) < 0.6 * stats::runif(1)^2
  extremes <- c(NA, NaN, Inf, -Inf, 0, 1e300, -1e300, 1.7e308, -1.7e308, 5e-324)
  replace(X, spoilt, sample(extremes, sum(spoilt), TRUE))
}

test_that("a hostile matrix ends in a sound fit or in an error about the data", {
  withr::local_seed(1)
  outcomes <- replicate(3000, tryCatch(cellmcd_error_data = function(error) "refused", {
    X <- hostile_matrix()
    fit <- hushed_fit(
      X, alpha = sample(c(0, 0.5, 0.75, 1), 1), quant = sample(c(0, 0.5, 0.99), 1),
      lmin = sample(c(1e-6, 1e-4, 0.5), 1), fixedCenter = sample(0:1, 1),
      checkPars = list(coreOnly = sample(0:1, 1), numDiscrete = sample(0:5, 1), precScale = 0),
      control = list(starts = sample(c("ddcw", "all"), 1), reweight = sample(0:1, 1))
    )
    if (is_sound(fit) && all(is.finite(predict(fit, X)$Ximp))) "sound" else "unsound"
  }))
  expect_setequal(outcomes, c("refused", "sound"))
  expect_gt(mean(outcomes == "sound"), 0.25)
})

test_that("a fault of the engine is a classed error too", {
  control <- cellMCD_control(starts = list(mu = numeric(4), S = diag(4)))
  control$starts[[1]]$S <- 1
  expect_error(quiet_fit(X, control = control), "Please report", class = "cellmcd_error_fault")
  expect_sound(quiet_fit(X))
})
