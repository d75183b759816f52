test_that("A09 has the paper's entries", {
  expect_equal(cor_a09(5), 0.9^abs(outer(1:5, 1:5, "-")))
  expect_equal(cor_a09(2, -0.5), matrix(c(1, -0.5, -0.5, 1), 2))
})

test_that("ALYZ is a random correlation matrix with the given condition number", {
  withr::local_seed(1)
  for (d in c(2, 3, 10, 40)) {
    R <- cor_alyz(d)
    expect_identical(diag(R), rep(1, d))
    expect_identical(R, t(R))
    expect_equal(kappa(R, exact = TRUE), 100)
  }
  expect_equal(kappa(cor_alyz(5, 7), exact = TRUE), 7)
  expect_false(identical(cor_alyz(4), cor_alyz(4)))
})

test_that("contaminated cells lie along the least eigenvector, at their distance", {
  withr::local_seed(1)
  Sigma <- cor_alyz(6)
  X <- gaussian_rows(100, Sigma)
  data <- contaminate_cells(X, Sigma, eps = 0.29, gamma = 3, mu = 1:6)
  expect_identical(colSums(data$mask), rep(29, 6))
  expect_identical(data$X != X, data$mask)
  for (i in which(rowSums(data$mask) > 0)) {
    cells <- which(data$mask[i, ])
    S <- Sigma[cells, cells, drop = FALSE]
    offset <- data$X[i, cells] - cells
    expect_equal(stats::mahalanobis(offset, FALSE, S), 9 * length(cells))
    expect_equal(c(S %*% offset), min(eigen(S)$values) * offset)
  }
  expect_identical(contaminate_cells(X, Sigma, eps = 0)$X, X)
})

test_that("the discrepancy follows its formula", {
  S <- 2 * cor_a09(3, 0.2)
  ratio <- S %*% solve(cor_a09(3))
  expect_equal(kl_discrepancy(S, cor_a09(3)), sum(diag(ratio)) - 3 - log(det(ratio)))
  expect_equal(kl_discrepancy(1e9 * cor_a09(200), 1e9 * cor_a09(200)), 0)
  expect_identical(kl_discrepancy(diag(c(1, -1)), diag(2)), Inf)
})

test_that("wrong arguments are refused by name", {
  expect_refusal(cor_a09(1), "`d`")
  expect_refusal(cor_a09(3, 1), "`rho`")
  expect_refusal(cor_alyz(3, 0.5), "`condition`")
  expect_refusal(contaminate_cells(1, diag(2)), "`X`")
  expect_refusal(contaminate_cells(diag(3), diag(2)), "`Sigma`", "3 by 3")
  expect_refusal(contaminate_cells(diag(2), diag(2), eps = 2), "`eps`")
  expect_refusal(contaminate_cells(diag(2), diag(2), mu = 1:3), "`mu`")
  expect_refusal(kl_discrepancy(diag(2), diag(3)), "`S`")
  expect_refusal(kl_discrepancy(diag(2), -diag(2)), "`Sigma`", "positive definite")
})
