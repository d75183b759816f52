# Writes R's values of the special functions that the engine uses, for its Rust tests.
#   Rscript scripts/special-functions.R

# A line for each value: the function, its argument, and the value.
lines_of <- function(name, x, compute) sprintf("%s %.17g %.16g", name, x, compute(x))
small <- 10^-c(1:15, 20, 50, 100)
shares <- c(small, seq(1, 63) / 64, 1 - small[1:15])
freedoms <- 1:1000
# Near 1, qchisq() keeps only ten digits, and qnorm() keeps all.
chi2_1 <- function(p) ifelse(p < 0.99, stats::qchisq(p, 1), stats::qnorm((1 - p) / 2)^2)

writeLines(con = "src/rust/core/src/tests/special_functions.txt", c(
  lines_of("chi2_median", freedoms, function(k) stats::qchisq(0.5, k)),
  lines_of("chi2_99", freedoms, function(k) stats::qchisq(0.99, k)),
  lines_of("chi2_1", c(0, shares), chi2_1),
  lines_of("normal_quantile", shares, stats::qnorm),
  lines_of("normal_probability", c(-37:-9, seq(-8, 8, 1 / 8)), stats::pnorm),
  lines_of("within", c(small, seq(0, 9, 1 / 16), 1e100), function(x) stats::pchisq(x^2, 1)),
  lines_of("ln", c(10^seq(-300, 300, 20), seq(32, 128) / 64), log),
  lines_of("tanh", seq(-35, 35) / 16, tanh)
))
