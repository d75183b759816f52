# How many cells inspect_cells() flags in simulated tables that have no errors, and how often its
# intervals cover the truth.
#   Rscript inst/bench/clean-tables.R

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R")) sys.source(file.path(dirname(script), file), bench)
bench$describe_run()

gaussian <- function(n, d, rho) matrix(stats::rnorm(n * d), n) %*% chol(cellmcd::cor_a09(d, rho))

# Each subject has a level of its own, and its values follow an AR(1) process around that.
panel <- function(subjects, times) {
  function(n, d, rho) {
    of_subject <- function(id) {
      steps <- gaussian(times + 50L, d, rho) * sqrt(1 - 0.8^2)
      series <- unclass(stats::filter(steps, 0.8, "recursive"))[-(1:50), ]
      data.frame(id, time = seq_len(times), series + gaussian(1L, d, rho)[rep(1L, times), ])
    }
    do.call(rbind, lapply(seq_len(subjects), of_subject))
  }
}

design <- function(n, d, draw, by = NULL, time = NULL) as.list(environment())
lognormal <- function(...) exp(gaussian(...))
designs <- list(
  "Gaussian, 40 x 6" = design(40, 6, gaussian),
  "Gaussian, 100 x 4" = design(100, 4, gaussian),
  "Gaussian, 400 x 20" = design(400, 20, gaussian),
  "Gaussian, 2,000 x 5" = design(2000, 5, gaussian),
  "lognormal, 40 x 6" = design(40, 6, lognormal),
  "lognormal, 400 x 20" = design(400, 20, lognormal),
  "series, 500 x 5" = design(500, 5, panel(1L, 500L), time = "time"),
  "panel, 100 subjects x 5 times x 5" = design(500, 5, panel(100L, 5L), "id", "time"),
  "panel, 20 subjects x 50 times x 5" = design(1000, 5, panel(20L, 50L), "id", "time")
)

# The numbers of cells that are flagged and changed, and of hidden cells that their intervals cover.
run <- function(design, rho) {
  table <- as.data.frame(design$draw(design$n, design$d, rho))
  table <- table[setdiff(names(table), if (is.null(design$by)) "id")]
  columns <- setdiff(names(table), c("id", "time"))
  truth <- as.matrix(table[columns])
  result <- bench$clean(table, columns, design$by, design$time)
  hidden <- array(stats::runif(length(truth)) < 0.05, dim(truth))
  table[columns] <- replace(truth, hidden, NA)
  gaps <- bench$quietly(cellmcd::inspect_cells(table, by = design$by, time = design$time))
  c(
    cells = length(truth), flagged = sum(result$flagged),
    changed = sum(bench$is_changed(truth, result$repaired)), hidden = sum(hidden),
    covered = sum((gaps$lower[, columns] <= truth & truth <= gaps$upper[, columns])[hidden])
  )
}

# Each design is drawn until it has about 60,000 cells, with the two correlations in turn.
set.seed(bench$seed)
results <- vapply(designs, FUN.VALUE = numeric(4L), function(design) {
  rhos <- rep(c(0.5, 0.9), ceiling(3e4 / (design$n * design$d)))
  counts <- rowSums(vapply(rhos, run, numeric(5L), design = design))
  c(
    tables = length(rhos), 1000 * counts[c("flagged", "changed")] / counts[["cells"]],
    100 * counts["covered"] / counts[["hidden"]]
  )
})
bench$show_table("Flagged and changed per 1,000 cells, and gaps covered in %", t(results))
