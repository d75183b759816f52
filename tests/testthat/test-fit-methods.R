fit <- quiet_fit(paper_cars())
old <- readRDS(test_path("fixtures", "fit-format-1.rds"))

test_that("residuals(), fitted() and nobs() describe the fitted rows", {
  for (one in list(fit, old$fit)) {
    expect_identical(residuals(one), one$Zres)
    expect_identical(residuals(one, "standardized"), one$Zres)
    expect_identical(fitted(one), one$preds)
    expect_equal(fitted(one) + stats::resid(one, type = "response"), one$X)
    expect_identical(nobs(one, use.fallback = TRUE), nrow(one$W))
  }
  expect_refusal(residuals(fit, "pearson"), "\"response\"")
  expect_refusal(fitted(fit, newdata = topgear), "`newdata`")
})

test_that("princomp() decomposes raw.S, and scores the imputed table", {
  for (one in list(fit, old$fit)) {
    pca <- princomp(covmat = one)
    expect_equal(unname(pca$sdev^2), eigen(one$raw.S)$values)
    expect_identical(list(pca$center, pca$n.obs, pca$scores), list(one$mu, nrow(one$W), NULL))
    expect_identical(pca$call, quote(princomp(covmat = one)))

    pca <- princomp(one, cor = TRUE)
    expect_equal(unname(pca$sdev^2), eigen(stats::cov2cor(one$raw.S))$values)
    expect_equal(pca$scores, scale(one$Ximp, one$mu, sqrt(diag(one$raw.S))) %*% pca$loadings)
    is_alike <- rowSums(predict(one, one$X)$W != one$W) == 0
    expect_gt(mean(is_alike), 0.8)
    expect_equal(predict(pca, one$X)[is_alike, ], pca$scores[is_alike, ])
    expect_null(princomp(one, scores = FALSE)$scores)
  }
  expect_identical(princomp(fit$Ximp, covmat = fit)$scores, princomp(fit)$scores)
  expect_refusal(princomp(fit, covmat = fit), "do not give both")
})

test_that("factanal() takes a fit, and gives no p-value for it", {
  ours <- stats::factanal(covmat = fit, factors = 2)
  theirs <- stats::factanal(covmat = fit$raw.S, factors = 2, n.obs = NA_integer_)
  expect_null(ours$PVAL)
  expect_identical(ours[names(ours) != "call"], theirs[names(ours) != "call"])
})

test_that("robustbase::covPlot() takes a fit, and an old one with the fields added", {
  skip_if_not_installed("robustbase")
  upgraded <- old$fit
  upgraded[c("center", "cov", "n.obs")] <- list(upgraded$mu, upgraded$raw.S, NA_integer_)
  for (one in list(fit, upgraded)) {
    drawing <- drawn(robustbase::covPlot(one$Ximp, "distance", m.cov = one, tol = 1e-14))
    expect_equal(
      calls_to(drawing, "C_plotXY")[[1]][[1]]$y,
      unname(sqrt(stats::mahalanobis(one$Ximp, one$mu, one$raw.S)))
    )
    expect_silent(drawn(robustbase::covPlot(one$Ximp, m.cov = one, tol = 1e-14)))
  }
  expect_identical(predict(upgraded, old$newdata), predict(old$fit, old$newdata))
})

test_that("a fit without cells has its covariance, and says what it lacks", {
  light <- quiet_fit(paper_cars(), control = list(cells = FALSE))
  expect_identical(nobs(light), 295L)
  expect_identical(princomp(covmat = light)$sdev, princomp(fit)$sdev)
  for (method in list(residuals, fitted, princomp, plot, autoplot.cellMCD)) {
    expect_refusal(method(light), "cells = FALSE")
  }
})

test_that("a fit saved in format 1 has distances and the new plots", {
  today <- hushed_fit(old$fit$input$table)
  expect_equal(row_distances(old$fit), row_distances(today), tolerance = 1e-6)
  expect_equal(
    row_distances(old$fit, old$newdata), row_distances(today, old$newdata), tolerance = 1e-6
  )
  drawn(points <- plot(old$fit, "distance", labels = "Type"))
  expect_identical(points$all_cells > 1, row_distances(today)$p_value < 0.01)
  skip_if_not_installed("ggplot2", "3.4.0")
  expect_identical(ggplot2::autoplot(old$fit)$data, ggplot2::autoplot(today)$data)
})

test_that("an inspection has a summary, residuals, fitted values and a number of rows", {
  set.seed(1)
  X <- matrix(rnorm(900), 300) %*% chol(cor_a09(3))
  colnames(X) <- c("a", "b", "c")
  X[cbind(1:5, c(1, 1, 1, 2, 3))] <- c(40, 50, -40, -60, NA)
  inspection <- inspect_cells(X, cutoff = 8, transform = FALSE)
  counts <- data.frame(
    column = c("a", "b", "c"), transformation = "none", missing = c(0L, 0L, 1L),
    high = c(2L, 0L, 0L), low = c(1L, 1L, 0L)
  )
  expect_identical(summary(inspection), counts)
  expect_identical(nobs(inspection), 300L)
  expect_identical(residuals(inspection), inspection$score)
  expect_equal(fitted(inspection) + residuals(inspection, "response"), X)

  inspection$flagged[1, "a"] <- FALSE
  expect_identical(summary(inspection)$high, c(1L, 0L, 0L))
  expect_error(residuals(inspection, "pearson"), "`type`", class = "cellmcd_error_argument")
  expect_error(summary(inspection, cells = 3), "`cells`", class = "cellmcd_error_argument")
})

test_that("sorting the summary of an inspection in place leaves the inspection as it was", {
  skip_if_not_installed("data.table")
  inspection <- inspect_cells(topgear[c("Weight", "Length", "Width", "Height")])
  before <- serialize(inspection, NULL)
  data.table::setorderv(summary(inspection), "column")
  expect_identical(serialize(inspection, NULL), before)
})

test_that("the components predict the user's table, whatever its names", {
  table <- stats::setNames(as.data.frame(a09_table()), c("top speed", "2020", "a.b", "d"))
  fit <- quiet_fit(table)
  plain <- stats::predict(princomp(quiet_fit(a09_table())), a09_table())
  for (components in list(princomp(fit), princomp(covmat = fit))) {
    expect_equal(predict(components, table), plain)
    expect_equal(predict(components, rev(data.frame(table))), plain)
  }
  expect_identical(predict(princomp(fit)), princomp(fit)$scores)
  nameless <- unname(a09_table())
  expect_equal(unname(predict(princomp(quiet_fit(nameless)), nameless)), unname(plain))
})

test_that("the components impute new rows before they score them", {
  sizes <- stats::na.omit(topgear[c("Weight", "Length", "Width", "Height")])
  new <- rbind(sizes["Peugeot 107", ], transform(sizes[1, ], Weight = NA))
  for (control in list(list(), list(refine = TRUE))) {
    fit <- quiet_fit(sizes, control = control)
    pca <- princomp(fit, cor = TRUE)
    imputed <- scale(predict(fit, new)$Ximp, fit$mu, sqrt(diag(fit$raw.S)))
    expect_equal(predict(pca, new), imputed %*% pca$loadings)
    expect_equal(predict(pca, new)[1, ], pca$scores["Peugeot 107", ])
  }
  expect_refusal(predict(pca, new[-1]), "lacks the column `Weight`")
})

test_that("the components read codes and units as the fit did", {
  skip_if_not_installed("haven")
  table <- as.data.frame(a09_table())
  pca <- princomp(quiet_fit(table))
  coded <- table[1:2, ]
  coded$a <- haven::labelled_spss(c(0, coded$a[2]), na_values = 0)
  expect_equal(predict(pca, coded), predict(pca, transform(table[1:2, ], a = c(NA, a[2]))))

  skip_if_not_installed("units")
  table$a <- units::as_units(table$a, "m")
  pca <- princomp(quiet_fit(table))
  converted <- transform(table, a = units::set_units(a, "cm", mode = "standard"))
  expect_equal(unname(predict(pca, converted)), unname(predict(pca, table)))
})
