# How often a 95% interval for a slope covers, if the table had wrong cells and gaps.
#   Rscript inst/bench/coverage.R [replications]
# It needs AER, ggplot2, mice and survival, and takes about five minutes. The variances are sandwich
# estimates, since no model fits a real table exactly.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R", "slips.R")) {
  sys.source(file.path(dirname(script), file), bench)
}
bench$describe_run()
replications <- as.integer(c(commandArgs(TRUE), 100)[1L])

limits <- function(tables, case) {
  each <- lapply(tables, function(table) {
    model <- stats::glm(case$formula, case$family, table)
    cbind(stats::coef(model), diag(sandwich::vcovHC(model)))[-1L, , drop = FALSE]
  })
  cellmcd:::pooled_limits(rep_len(each, max(length(each), 2L)), nrow(tables[[1L]]), 0.95)
}

# A09 data with the paper's outliers and 5% of gaps. The last column is the response.
gaussian_case <- function(n, d, eps, gamma) {
  Sigma <- cellmcd::cor_a09(d)
  fit <- function(table) cellmcd::cellMCD(table, checkPars = list(silent = TRUE, fracNA = 1))
  list(
    formula = stats::reformulate(".", paste0("X", d)), family = stats::gaussian,
    truth = solve(Sigma[-d, -d], Sigma[-d, d]), prepare = fit,
    fill = function(fit) as.data.frame(fit$Ximp),
    sample = function() {
      clean <- matrix(stats::rnorm(n * d), n) %*% chol(Sigma)
      damaged <- if (eps > 0) cellmcd::contaminate_cells(clean, Sigma, eps, gamma)$X else clean
      damaged[stats::runif(n * d) < 0.05] <- NA
      list(clean = data.frame(clean), damaged = data.frame(damaged))
    }
  )
}

# 400 rows of a large table get slips. Then the last of the `measures` loses a quarter of its cells,
# more where the first is high.
real_case <- function(table, formula, measures, family = stats::gaussian, n = 400L) {
  table <- droplevels(stats::na.omit(as.data.frame(table)[union(all.vars(formula), measures)]))
  list(
    formula = formula, family = family, prepare = cellmcd::inspect_cells,
    truth = stats::coef(stats::glm(formula, family, table))[-1L],
    fill = function(x) cellmcd::repair_cells(x, what = c("flagged", "missing")),
    sample = function() {
      damaged <- clean <- table[sample.int(nrow(table), n), ]
      damaged[measures] <- bench$plant(as.matrix(clean[measures]) + 0, bench$errors$slips)$values
      is_lost <- stats::runif(n) < 0.05 + 0.4 * rank(clean[[measures[1L]]]) / n
      damaged[is_lost, measures[length(measures)]] <- NA
      list(clean = clean, damaged = damaged)
    }
  )
}

cases <- list(
  "400 x 10, no outliers" = gaussian_case(400, 10, 0, 0),
  "400 x 10, 10% at 2" = gaussian_case(400, 10, 0.1, 2),
  "400 x 10, 20% at 4" = gaussian_case(400, 10, 0.2, 4),
  "60 x 5, 10% at 4" = gaussian_case(60, 5, 0.1, 4),
  "5,000 x 5, 10% at 4" = gaussian_case(5000, 5, 0.1, 4),
  wages = real_case(
    bench$data_set("AER", "CPSSW8"), earnings ~ age + education + gender + region,
    c("age", "education", "earnings")
  ),
  diamonds = real_case(
    subset(ggplot2::diamonds, z > 0 & pmax(y, z) < 20), price ~ carat + depth + table + color,
    c("x", "depth", "table", "price", "carat")
  ),
  deaths = real_case(
    survival::flchain, death ~ age + sex + kappa + creatinine,
    c("age", "lambda", "creatinine", "kappa"), stats::binomial
  )
)

replicate_case <- function(k, case) {
  set.seed(10000 * bench$seed + k)
  tables <- case$sample()
  x <- case$prepare(tables$damaged)
  found <- lapply(
    list(list(tables$clean), list(case$fill(x)), cellmcd::draw_tables(x)), limits, case
  )
  covers <- function(own) 100 * mean(own[, 1L] <= case$truth & case$truth <= own[, 2L])
  width <- function(own) own[, 2L] - own[, 1L]
  c(vapply(found, covers, 0), mean(width(found[[3L]]) / width(found[[1L]])))
}

figures <- t(vapply(cases, FUN.VALUE = numeric(4L), function(case) {
  runs <- bench$quietly(vapply(seq_len(replications), replicate_case, numeric(4L), case))
  c(rowMeans(runs[1:3, ]), stats::median(runs[4L, ]))
}))
colnames(figures) <- c("undamaged, %", "one filled table, %", "20 draws, %", "width of the draws")
bench$show_table("Coverage, and the median width over that of the undamaged table", figures)
