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
    is.finite(cells$score) != is.na(cells$observed)
  ))
  expect_flags_follow_scores(inspection)
}

# A cell within the cutoff is flagged only for a rule, a finding or a hypothesis of several cells.
expect_flags_follow_scores <- function(inspection) {
  is_beyond <- !is.na(inspection$score) & abs(inspection$score) > inspection$cutoff
  testthat::expect_true(all(inspection$flagged[is_beyond]))
  verdicts <- inspection$verdicts
  is_shared <- verdicts$hypothesis %in% verdicts$hypothesis[duplicated(verdicts$hypothesis)]
  breaks <- cellmcd:::broken_rules(inspection, inspection$input$table)$row
  others <- setdiff(
    which(inspection$flagged & !is_beyond & !row(is_beyond) %in% breaks),
    verdicts$cell[is_shared | verdicts$finding > 0L]
  )
  testthat::expect_identical(others, integer())
}

# The table with its errors replaced and its gaps filled.
cleaned <- function(...) {
  cellmcd::repair_cells(cellmcd::inspect_cells(...), what = c("flagged", "missing"), silent = TRUE)
}

# People's measures, written with one decimal.
body_table <- function(n = 400, seed = 1) {
  withr::local_seed(seed)
  size <- stats::rnorm(n)
  around <- function(centre, slope, sd) round(centre + slope * size + stats::rnorm(n, 0, sd), 1)
  data.frame(height = around(170, 8, 2), weight = around(70, 8, 2), waist = around(84, 6, 1.5))
}

# Each person has levels of their own, and drifts around them from visit to visit.
panel_table <- function(people, visits, seed = 1) {
  withr::local_seed(seed)
  person <- rep(seq_len(people), each = visits)
  drift <- function() {
    c(replicate(people, stats::arima.sim(list(ar = 0.8), visits, sd = 0.6)))
  }
  shared <- drift()
  measure <- function(centre) {
    round(centre + stats::rnorm(people, 0, 6)[person] + 2 * shared + drift(), 2)
  }
  data.frame(
    person = sprintf("p%03d", person), visit = rep(seq_len(visits), people), a = measure(70),
    b = measure(120), c = measure(90)
  )
}

# Two smooth series, whose steps are small beside their spread.
smooth_table <- function(n = 300, seed = 1) {
  withr::local_seed(seed)
  step <- seq_len(n)
  data.frame(
    when = step, a = round(100 + 30 * sin(step / 25) + stats::rnorm(n, 0, 0.3), 2),
    b = round(60 + cumsum(stats::rnorm(n, 0, 0.5)), 2)
  )
}
