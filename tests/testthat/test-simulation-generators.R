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

test_that("the first nonzero entry of a direction has the sign of (-1)^(k + 1)", {
  expect_equal(least_direction(matrix(4)), 2)
  expect_equal(least_direction(cor_a09(2)), c(-1, 1) * sqrt(0.1))
  expect_equal(least_direction(cor_a09(2, -0.9)), c(-1, -1) * sqrt(0.1))
  expect_equal(least_direction(rbind(c(1, 0, 0), cbind(0, cor_a09(2)))), c(0, 1, -1) * sqrt(0.15))
  # The least eigenvalue is repeated.
  expect_equal(least_direction(diag(2)), c(-sqrt(2), 0))
  expect_equal(least_direction(0.5 + diag(3) / 2), c(1, -0.5, -0.5))
})

test_that("a seed gives the same data whatever LAPACK chooses, and however it rounds", {
  # Another LAPACK: it meets the columns in reverse, rounds otherwise, and flips some signs.
  other_eigen <- function(S, ...) {
    back <- rev(seq_len(nrow(S)))
    spectrum <- base::eigen(S[back, back, drop = FALSE] * (1 + 2e-16 * sin(S + outer(back, back))))
    spectrum$vectors <- t(t(spectrum$vectors[back, , drop = FALSE]) * sign(cos(back + sum(S))))
    spectrum
  }
  elsewhere <- list2env(list(eigen = other_eigen), parent = asNamespace("cellmcd"))
  for (name in c("cor_alyz", "contaminate_cells", "least_direction")) {
    assign(name, `environment<-`(get(name), elsewhere), elsewhere)
  }
  seeded <- function(make, ...) withr::with_seed(1, make(...))
  expect_equal(seeded(elsewhere$cor_alyz, 8), seeded(cor_alyz, 8))
  matrices <- list(
    cor_a09(8), cor_a09(8, -0.9), cor_a09(8, 0.1), seeded(cor_alyz, 8), diag(8), 0.5 + diag(8) / 2,
    diag(4) %x% cor_a09(2), cor_a09(8) * tcrossprod(1:8)
  )
  for (Sigma in matrices) {
    contaminated <- function(make) seeded(make, matrix(0, 200, 8), Sigma, eps = 0.4)
    expect_equal(contaminated(elsewhere$contaminate_cells), contaminated(contaminate_cells))
  }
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
