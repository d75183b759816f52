# How many cells inspect_cells() flags in simulated tables that have no errors, and how often its
# intervals cover the truth.
#   Rscript inst/bench/clean-tables.R

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R")) sys.source(file.path(dirname(script), file), bench)
bench$describe_run()

gaussian <- function(n, d, rho) matrix(stats::rnorm(n * d), n) %*% chol(cellmcd::cor_a09(d, rho))

# A design draws a table, whose first `n` times are inspected. The later ones are new rows.
design <- function(n, d, draw, ...) list(n = n, d = d, draw = draw, arguments = list(...))

independent <- function(n, d, shape = identity) {
  design(n, d, function(rho) data.frame(time = seq_len(2 * n), shape(gaussian(2 * n, d, rho))))
}

# Each subject has a level of its own, and its values follow an AR(1) process around that.
panel <- function(subjects, n, d) {
  times <- n + ceiling(n / 4)
  of_subject <- function(id, rho) {
    steps <- gaussian(times + 50L, d, rho) * sqrt(1 - 0.8^2)
    series <- unclass(stats::filter(steps, 0.8, "recursive"))[-(1:50), ]
    data.frame(id, time = seq_len(times), series + gaussian(1L, d, rho)[rep(1L, times), ])
  }
  draw <- function(rho) do.call(rbind, lapply(seq_len(subjects), of_subject, rho))
  design(n, d, draw, by = if (subjects > 1L) "id", time = "time")
}

designs <- list(
  "Gaussian, 40 x 6" = independent(40, 6),
  "Gaussian, 100 x 4" = independent(100, 4),
  "Gaussian, 400 x 20" = independent(400, 20),
  "Gaussian, 2,000 x 5" = independent(2000, 5),
  "lognormal, 40 x 6" = independent(40, 6, exp),
  "lognormal, 400 x 20" = independent(400, 20, exp),
  "series, 500 x 5" = panel(1L, 500, 5),
  "panel, 100 subjects x 5 times x 5" = panel(100L, 5, 5),
  "panel, 20 subjects x 50 times x 5" = panel(20L, 50, 5)
)

# For one table: the shares of the cells that are flagged and changed, and the coverage of the cells
# of new rows and of 5% of its own cells, which are hidden.
run <- function(design, rho) {
  drawn <- design$draw(rho)
  columns <- paste0("X", seq_len(design$d))
  parts <- split(drawn[c(unlist(design$arguments), columns)], drawn$time > design$n)
  table <- parts[["FALSE"]]
  truth <- as.matrix(table[columns])
  inspect <- function(table) {
    bench$quietly(do.call(cellmcd::inspect_cells, c(list(table), design$arguments)))
  }
  covers <- function(cells, x) cells$lower[, columns] <= x & x <= cells$upper[, columns]
  inspection <- inspect(table)
  repaired <- as.matrix(cellmcd::repair_cells(inspection, silent = TRUE)[columns])
  new <- stats::predict(inspection, parts[["TRUE"]])
  hidden <- array(sample(length(truth)) <= 0.05 * length(truth), dim(truth))
  table[columns] <- replace(truth, hidden, NA)
  c(
    cells = length(truth),
    "flagged per 1,000" = 1000 * mean(inspection$flagged[, columns]),
    "changed per 1,000" = 1000 * mean(bench$is_changed(truth, repaired)),
    "new cells covered, %" = 100 * mean(covers(new, new$observed[, columns])),
    "gaps covered, %" = 100 * mean(covers(inspect(table), truth)[hidden])
  )
}

# Each design is drawn until it has had 60,000 cells, with the two correlations in turn.
set.seed(bench$seed)
results <- vapply(designs, FUN.VALUE = numeric(5L), function(design) {
  runs <- NULL
  while (sum(runs[, "cells"]) < 6e4) {
    runs <- rbind(runs, run(design, 0.5), run(design, 0.9))
  }
  c(tables = nrow(runs), colMeans(runs)[-1L])
})
bench$show_table("Tables without errors", t(results))
