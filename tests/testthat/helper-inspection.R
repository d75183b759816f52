# Correlated amounts, in which row 5 has `b` ten times too large.
skewed_table <- function(n = 300, seed = 1) {
  withr::local_seed(seed)
  X <- 100 * exp(0.6 * gaussian_rows(n, 0.8 + 0.2 * diag(4)))
  X[5, ] <- c(100, 1000, 100, 100)
  stats::setNames(as.data.frame(X), c("a", "b", "c", "d"))
}

# Groups of these sizes, whose centres lie far apart.
grouped_table <- function(sizes, seed = 1) {
  withr::local_seed(seed)
  group <- rep(seq_along(sizes), sizes)
  centres <- 50 * cbind(seq_along(sizes), rev(seq_along(sizes)), seq_along(sizes) %% 3 + 1)
  X <- centres[group, ] + gaussian_rows(sum(sizes), cellmcd::cor_a09(3, 0.7))
  data.frame(site = paste0("s", group), a = X[, 1], b = X[, 2], c = X[, 3])
}

matrices_of <- function(inspection) {
  unclass(inspection)[c("score", "flagged", "observed", "expected", "lower", "upper")]
}

coverage <- function(cells) {
  mean(cells$observed >= cells$lower & cells$observed <= cells$upper)
}

expect_consistent <- function(inspection) {
  cells <- matrices_of(inspection)
  testthat::expect_true(all(
    is.finite(unlist(cells[c("expected", "lower", "upper")])),
    cells$lower <= cells$expected, cells$expected <= cells$upper,
    is.finite(cells$score) != is.na(cells$observed),
    cells$flagged == (!is.na(cells$score) & abs(cells$score) > inspection$cutoff)
  ))
}
