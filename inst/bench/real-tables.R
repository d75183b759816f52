# Plants gross errors in the continuous columns of real tables, and compares inspect_cells() with
# the methods of cellWise.
#   Rscript inst/bench/real-tables.R [tables.rds]
# The file holds a list of complete numeric matrices. Without it, the tables below are used if their
# packages are installed. BENCH_SEED chooses other errors.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R")) sys.source(file.path(dirname(script), file), bench)
bench$describe_run()

# No constant of the method may be chosen on these.
held_out <- list(
  modeldata = c(
    "ad_data", "attrition", "cells", "check_times", "Chicago", "concrete", "hpc_cv", "lending_club",
    "meats", "pd_speech", "penguins"
  ),
  carData = c("Freedman", "KosteckiDillon", "Prestige", "Wong"),
  cellWise = "data_VOC",
  sp = "meuse"
)

# At most 1,000 complete rows, of at most 20 columns that are neither discrete nor sorted.
continuous_part <- function(name, package) {
  table <- as.data.frame(bench$data_set(package, name))
  is_continuous <- function(x) {
    is.numeric(x) && mean(is.na(x)) < 0.3 && length(unique(x)) >= 15 &&
      max(table(x)) < 0.45 * length(x) && is.unsorted(x, na.rm = TRUE)
  }
  X <- as.matrix(Filter(is_continuous, table[toupper(names(table)) != "ID"])) + 0
  X <- X[stats::complete.cases(X), seq_len(min(ncol(X), 20))]
  X[round(seq(1, nrow(X), length.out = min(nrow(X), 1000))), ]
}

tables <- if (length(commandArgs(TRUE)) > 0L) {
  readRDS(commandArgs(TRUE)[1L])
} else {
  tables_of <- function(package) lapply(held_out[[package]], continuous_part, package)
  do.call(c, lapply(Filter(bench$is_installed, names(held_out)), tables_of))
}

# An error is a moved decimal point, another row's value, a zero, or kilograms for pounds, and moves
# its cell by more than the interquartile range. Then 3% of the other cells go missing.
damage <- function(truth, share) {
  n <- nrow(truth)
  apply(truth, 2L, function(column) {
    rows <- sample(n, ceiling(1.5 * share * n))
    k <- length(rows)
    right <- column[rows]
    kinds <- cbind(
      right * sample(c(10, 0.1), k, TRUE), column[sample(n, k)], 0,
      right * sample(c(2.2, 1 / 2.2), k, TRUE)
    )
    wrong <- kinds[cbind(seq_len(k), sample(4, k, TRUE))]
    column[rows] <- ifelse(abs(wrong - right) > stats::IQR(column), wrong, right)
    replace(column, sample(setdiff(seq_len(n), rows), ceiling(0.03 * n)), NA)
  })
}

measure <- function(truth, X, result) {
  seen <- !is.na(X)
  is_error <- (X != truth)[seen]
  flagged <- result$flagged[seen]
  found <- is_error[order(-abs(result$score[seen]), is_error)]
  distance <- function(table) bench$distances(table, truth)
  c(
    ranking = mean((cumsum(found) / seq_along(found))[found]),
    F1 = bench$f1(flagged, is_error),
    "false flags" = mean(flagged[!is_error]),
    "error left" = sum(distance(result$repaired)[seen]) / sum(distance(X)[seen]),
    "gap error" = mean(distance(result$repaired)[!seen]),
    negative = any(result$repaired[, colSums(truth < 0) == 0] < 0)
  )
}

# A column that a method sets aside keeps its errors. A gap that stays open gets the median.
completed <- function(X, columns, score, flagged, repaired) {
  medians <- apply(X, 2L, stats::median, na.rm = TRUE)
  result <- list(
    score = array(0, dim(X)), flagged = array(FALSE, dim(X)),
    repaired = ifelse(is.na(X), medians[col(X)], X)
  )
  result$score[, columns] <- score
  result$flagged[, columns] <- flagged
  result$repaired[, columns] <- ifelse(is.na(repaired), result$repaired[, columns], repaired)
  result
}

core <- list(coreOnly = TRUE, silent = TRUE)
methods <- list(
  "inspect_cells()" = function(X) {
    inspection <- cellmcd::inspect_cells(X)
    columns <- match(colnames(inspection$score), colnames(X))
    repaired <- cellmcd::repair_cells(inspection, what = c("flagged", "missing"), silent = TRUE)
    completed(X, columns, inspection$score, inspection$flagged, repaired[, columns])
  },
  "cellMCD()" = function(X) {
    fit <- cellmcd::cellMCD(X, checkPars = core)
    completed(X, TRUE, fit$Zres, fit$W == 0, fit$Ximp)
  },
  "cellWise::DDC()" = if (bench$has_cellwise) {
    function(X) {
      fit <- cellWise::DDC(X, c(core, fastDDC = FALSE))
      completed(X, TRUE, fit$stdResid, seq_along(X) %in% fit$indcells, fit$Ximp)
    }
  },
  "cellWise::transfo(), then cellMCD()" = if (bench$has_cellwise) {
    function(X) {
      transformation <- cellWise::transfo(X, checkPars = list(silent = TRUE))
      fit <- cellmcd::cellMCD(transformation$Y, checkPars = core)
      back <- cellWise::transfo_transformback(`dimnames<-`(fit$Ximp, dimnames(X)), transformation)
      completed(X, TRUE, fit$Zres, fit$W == 0, ifelse(fit$W == 0, back, X))
    }
  }
)

for (share in c(0.02, 0.07)) {
  means <- vapply(Filter(length, methods), FUN.VALUE = numeric(7L), function(method) {
    results <- vapply(seq_along(tables), FUN.VALUE = numeric(6L), function(k) {
      set.seed(1000 * bench$seed + k)
      X <- damage(tables[[k]], share)
      utils::capture.output(result <- try(suppressWarnings(method(X)), silent = TRUE))
      if (inherits(result, "try-error")) rep(NA_real_, 6L) else measure(tables[[k]], X, result)
    })
    is_done <- is.finite(colSums(results))
    c(rowMeans(results[, is_done, drop = FALSE]), failed = sum(!is_done))
  })
  cat("\nMeans over", length(tables), "tables with", paste0(100 * share, "%"), "errors\n")
  print(round(t(means), 3L))
}
