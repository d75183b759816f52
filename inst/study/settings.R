# What the study simulates, and with how many replications.

paper_sizes <- data.frame(n = c(100, 400, 800), d = c(10, 20, 40))
paper_quantiles <- c(0.95, 0.975, 0.99, 0.995, 0.999, 0.9999)

cross <- function(part, sizes, type = c("A09", "ALYZ"), eps = 0, gamma = 0) {
  merge(sizes, expand.grid(part, type, eps, gamma, stringsAsFactors = FALSE)) |>
    stats::setNames(c("n", "d", "part", "type", "eps", "gamma"))
}

# One row for each kind of data. The part decides which estimators see it.
study_settings <- function() {
  five_cases <- function(part, sizes, type, gamma) {
    rbind(cross(part, sizes, type), cross(part, sizes, type, c(0.1, 0.2), gamma))
  }
  ratios <- expand.grid(ratio = c(2, 3, 5, 10, 20, 50, 100), d = c(10, 20))
  settings <- rbind(
    cross("discrepancy", paper_sizes, eps = c(0.1, 0.2), gamma = 1:10),
    cross("efficiency", paper_sizes),
    cross("quantile", data.frame(n = 10000, d = 3), "A09"),
    five_cases("order", paper_sizes[1L, ], "A09", 4),
    five_cases("steps", paper_sizes, c("A09", "ALYZ"), c(4, 10)),
    # One of the noisiest of those cases again, with many more replications.
    cross("longer", paper_sizes[1L, ], "A09", 0.2, 4),
    cross("clean", data.frame(n = ratios$ratio * ratios$d, d = ratios$d))
  )
  settings[order(settings$d), ]
}

# The counts are for d = 10, 20 and 40. Slow methods get fewer, and so do the large tables of the
# many contaminated settings.
replications <- function(setting, method) {
  counts <- if (setting$part == "longer") {
    3000
  } else if (setting$part %in% c("efficiency", "quantile")) {
    switch(method,
      DI = ,
      "2SGS" = c(100, 10, 2),
      caseMCD = ,
      GKnpd = ,
      refined = c(100, 100, 20),
      500
    )
  } else if (setting$part == "discrepancy") {
    switch(method,
      DI = ,
      "2SGS" = if (setting$gamma %% 2 == 0) c(20, 3, 1) else c(20, 0, 0),
      refined = c(100, 20, 5),
      caseMCD = ,
      GKnpd = c(50, 3, 1),
      c(100, 30, 10)
    )
  } else if (setting$eps > 0) {
    c(100, 100, 30)
  } else {
    100
  }
  if (length(counts) == 1L) counts else counts[match(setting$d, paper_sizes$d)]
}

# The seed depends on the kind of data and the replication alone: all estimators see the same data.
seed_replication <- function(setting, replication) {
  key <- utf8ToInt(paste(setting$n, setting$d, setting$type, setting$eps, setting$gamma))
  base <- Reduce(function(hash, code) (hash * 131 + code) %% 2000003, key, 0)
  set.seed(base * 1000 + replication, "Mersenne-Twister", "Inversion", "Rejection")
}

simulate_data <- function(setting, replication) {
  seed_replication(setting, replication)
  Sigma <- if (setting$type == "A09") cellmcd::cor_a09(setting$d) else cellmcd::cor_alyz(setting$d)
  clean <- matrix(stats::rnorm(setting$n * setting$d), setting$n) %*% chol(Sigma)
  c(cellmcd::contaminate_cells(clean, Sigma, setting$eps, setting$gamma), list(Sigma = Sigma))
}
