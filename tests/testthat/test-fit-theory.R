Sigma <- cor_a09(4)

test_that("the estimate stays bounded with n - h huge cells in each column", {
  withr::local_seed(1)
  for (round in 1:10) {
    X <- gaussian_rows(200, Sigma)
    cells <- cbind(c(replicate(4, sample(200, 50))), rep(1:4, each = 50))
    signs <- if (round %% 2 == 0) 1 else sample(c(-1, 1), 200, TRUE)
    fits <- lapply(c(1e3, 1e100), function(size) hushed_fit(replace(X, cells, signs * size)))
    expect_true(all(fits[[2]]$W[cells] == 0))
    expect_equal(fits[[2]][c("mu", "raw.S")], fits[[1]][c("mu", "raw.S")], tolerance = 1e-3)
    expect_lt(max(abs(fits[[2]]$mu)), 1)
    expect_lt(kl_discrepancy(fits[[2]]$raw.S, Sigma), 2)
  }
})

test_that("the centre is consistent on clean Gaussian data", {
  withr::local_seed(1)
  for (n in c(100, 2500, 60000)) {
    errors <- replicate(10, quiet_fit(5 + gaussian_rows(n, Sigma))$mu - 5)
    # The sample mean has 1 here, at any n. A bias would grow with n.
    expect_lt(n * mean(errors^2), 2.5)
  }
})

test_that("the fit approaches the maximum likelihood estimate as quant approaches 1", {
  withr::local_seed(1)
  X <- gaussian_rows(3000, Sigma)
  X <- X[apply(abs(X) < 2.5, 1, all), ]
  likeliest <- stats::cov.wt(X, method = "ML")
  fits <- lapply(1 - 10^-c(1, 2, 3, 12), function(quant) quiet_fit(X, quant = quant))
  expect_lt(max(abs(scale(X, fits[[1]]$locsca$loc, fits[[1]]$locsca$scale))), 3)
  gaps <- vapply(fits, function(fit) kl_discrepancy(fit$raw.S, likeliest$cov), 0)
  expect_true(all(diff(gaps) < 0))
  expect_equal(unname(fits[[4]]$raw.S), likeliest$cov, tolerance = 1e-12)
  expect_equal(unname(fits[[4]]$mu), likeliest$center, tolerance = 1e-10)
})
