# The accuracy, the probabilities and the cost of cellMCD_control(refine = TRUE).
#
#   Rscript inst/bench/refinement.R [accuracy] [sizes] [rows] [tails] [cost]
#
# Without arguments it runs all five parts. BENCH_SEED sets the seed.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
bench <- new.env()
for (file in c("common.R", "contamination.R")) {
  sys.source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), file), bench)
}

fit_of <- function(X, ..., quant = 0.99) {
  unscreened <- list(coreOnly = TRUE, silent = TRUE)
  control <- cellmcd::cellMCD_control(...)
  suppressWarnings(cellmcd::cellMCD(X, quant = quant, checkPars = unscreened, control = control))
}

# EM on the cells that are known to be clean, which is the oracle's estimate. With so
# high a cutoff, the reweighting flags only the gaps.
oracle_of <- function(data) {
  X <- replace(data$X, data$mask, NA)[rowSums(!data$mask) > 0, ]
  fit_of(X, reweight = TRUE, quant = 1 - 1e-15, threads = 1)
}

bins <- c("0-0.2", "0.2-0.4", "0.4-0.6", "0.6-0.8", "0.8-1")

measure <- function(data, with_oracle) {
  fits <- list(
    paper = fit_of(data$X, threads = 1), refined = fit_of(data$X, refine = TRUE, threads = 1)
  )
  discrepancy <- function(S) cellmcd::kl_discrepancy(S, data$Sigma)
  p <- fits$refined$probability
  bin <- factor(pmin(floor(5 * p), 4), 0:4)
  by_bin <- function(values) tapply(values, bin, sum, default = 0)
  c(
    oracle = if (with_oracle) discrepancy(oracle_of(data)$raw.S) else NA,
    classical = discrepancy(stats::cov(data$X)),
    vapply(fits, function(fit) discrepancy(fit$raw.S), 0),
    flagged = vapply(fits, function(fit) 100 * mean(fit$W == 0), 0),
    cluster = !is.null(fits$refined$refinement$cluster),
    cells = by_bin(rep(1, length(p))), stated = by_bin(p), true = by_bin(data$mask)
  )
}

# The means in each setting.
run_settings <- function(kinds, sizes, replications, with_oracle = TRUE) {
  settings <- merge(merge(kinds, data.frame(type = c("A09", "ALYZ"))), sizes)
  means <- lapply(seq_len(nrow(settings)), function(k) {
    rowMeans(sapply(seq_len(replications), function(r) {
      set.seed(1e5 * bench$seed + 100 * k + r)
      measure(do.call(bench$contaminated, settings[k, ]), with_oracle)
    }))
  })
  cbind(settings, do.call(rbind, means))
}

geometric_mean <- function(x) exp(mean(log(x)))

show <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  print(table, digits = 3)
}

show_calibration <- function(title, results) {
  total <- function(name) colSums(results[paste0(name, ".", 0:4)])
  shares <- rbind(stated = total("stated"), true = total("true")) / rep(total("cells"), each = 2)
  show(title, `colnames<-`(round(shares, 3), bins))
}

label <- function(results) {
  labels <- paste(results$kind, results$eps, results$gamma)
  factor(labels, unique(labels))
}

over_oracle <- function(results, groups) {
  t(sapply(split(results[c("paper", "refined")] / results$oracle, groups), sapply, geometric_mean))
}

accuracy <- function() {
  results <- run_settings(bench$usual_kinds, data.frame(n = c(100, 400), d = c(10, 20)), 10)
  show("Discrepancy over the oracle", over_oracle(results, label(results)))
  show("In all settings", over_oracle(results, "all"))
  show("The worst setting, over the paper's estimator", max(results$refined / results$paper))
  clean <- results[results$kind == "clean", ]
  show("Clean data: the worst over the oracle", max(clean$refined / clean$oracle))
  show("Clean data: % flagged", clean[c("type", "n", "d", "flagged.paper", "flagged.refined")])
  show_calibration("Calibration", results)
}

sizes <- function() {
  few <- data.frame(n = c(20, 40, 50, 100), d = c(10, 20, 10, 20))
  results <- rbind(
    run_settings(bench$usual_kinds, few, 10, with_oracle = FALSE),
    run_settings(bench$usual_kinds, data.frame(n = 800, d = 40), 3, with_oracle = FALSE)
  )
  size <- paste(results$n, "x", results$d)
  results$ratio <- results$refined / results$paper
  summary <- function(x) c(mean = geometric_mean(x), worst = max(x), lost = sum(x > 1))
  show("Over the paper's estimator, in 24 settings", t(sapply(split(results$ratio, size), summary)))
  show("Where it loses", results[results$ratio > 1, c(1:6, ncol(results))])
  for (ratio in unique(results$n / results$d)) {
    rows <- results[results$n == ratio * results$d, ]
    show_calibration(paste("Calibration at", ratio, "rows per column"), rows)
  }
}

rows <- function() {
  results <- run_settings(bench$row_kinds, data.frame(n = c(100, 400), d = c(10, 20)), 10)
  found <- tapply(results$cluster, label(results), mean)
  show("Bad rows: discrepancy over the oracle", cbind(over_oracle(results, label(results)), found))
}

tails <- function() {
  kinds <- data.frame(kind = "t5", eps = 0, gamma = 0)
  results <- run_settings(kinds, data.frame(n = c(100, 400), d = c(10, 20)), 10, FALSE)
  shown <- c("type", "n", "d", "classical", "paper", "refined", "flagged.paper", "flagged.refined")
  show("Clean t with 5 degrees of freedom: discrepancy, and % flagged", results[shown])
}

cost <- function() {
  cases <- merge(bench$usual_kinds[1:3, ], data.frame(type = "A09", n = c(400, 10000), d = 20))
  ratios <- sapply(seq_len(nrow(cases)), function(k) {
    set.seed(bench$seed)
    X <- do.call(bench$contaminated, cases[k, ])$X
    task <- function(refine, threads) {
      control <- cellmcd::cellMCD_control(refine = refine, threads = threads)
      function() bench$ours(X, control = control)
    }
    # The tasks take turns, so that a busy machine slows them alike.
    tasks <- Map(task, c(FALSE, TRUE, FALSE, TRUE), c(1, 1, 2, 2))
    turns <- replicate(if (nrow(X) > 1000) 5 else 15, vapply(tasks, bench$seconds_of, 0))
    ms <- 1000 * apply(turns, 1L, stats::median)
    peer <- if (bench$has_cellwise) 1000 * bench$seconds_of(function() bench$theirs(X)) else NA
    c(ms = ms[2], ratio_on_1 = ms[2] / ms[1], ratio_on_2 = ms[4] / ms[3], cellWise_ms = peer)
  })
  show("Time on 1 thread, and over that of a plain fit", cbind(cases, t(ratios)))
}

parts <- list(accuracy = accuracy, sizes = sizes, rows = rows, tails = tails, cost = cost)
chosen <- commandArgs(TRUE)
bench$describe_run()
for (part in parts[if (length(chosen) > 0L) match.arg(chosen, names(parts), TRUE) else TRUE]) {
  part()
}
