# What the default repair does to public tables in which no error was planted.
#   Rscript inst/bench/harm.R [package ...]
# Each data frame of the packages is repaired as it is, with no argument. These tables have some
# errors of their own, so not every change is harm.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
for (file in c("common.R", "cleaning.R")) sys.source(file.path(dirname(script), file), bench)
bench$describe_run()

# No constant of the method may be chosen on these packages, but some were on the tables below, or
# on copies of them.
held_out <- c("AER", "carData", "HSAUR3", "lme4", "modeldata", "rrcov")
tuned_on <- c(
  "CASchools", "Grunfeld", "Guns", "OECDGas", "PSID7682", "Davis", "Salaries", "UN", "ames",
  "biomass", "credit_data", "grants_test", "mlc_churn", "Sacramento", "bus", "diabetes", "fish",
  "hbk", "machines", "olitos", "OsloTransect", "rice", "soil"
)

distinct <- function(x) length(unique(x[!is.na(x)]))

numbers_of <- function(table) {
  columns <- Filter(function(x) is.numeric(x) && is.null(dim(x)), as.list(table))
  vapply(columns, as.double, numeric(nrow(table)))
}

is_usable <- function(x) {
  is.data.frame(x) && nrow(x) %in% 50:20000 && ncol(x) <= 100L && ncol(numbers_of(x)) >= 3L &&
    sum(apply(numbers_of(x), 2L, distinct) >= 10L) >= 2L
}

tables_of <- function(package) {
  items <- utils::data(package = package)$results[, "Item"]
  items <- items[!sub(" .*", "", items) %in% tuned_on]
  tables <- lapply(items, bench$data_set, package = package)
  Filter(is_usable, stats::setNames(tables, paste0(package, "::", sub(" .*", "", items))))
}

# Whether a condition held in all of at least 40 rows, and no longer does.
is_broken <- function(was, now) {
  sum(!is.na(was)) >= 40L && all(was, na.rm = TRUE) && !all(now, na.rm = TRUE)
}

# Whether `holds` is true of any combination of the values in `...`.
for_any <- function(holds, ...) {
  any(unlist(do.call(Map, c(holds, unname(expand.grid(...))))), na.rm = TRUE)
}

# Each takes the numbers before and after the repair, and the codes of the table's categories. They
# are written apart from the package's own search for rules.
harms <- list(
  "a value of 10 or more rows is mostly erased" = function(was, now, categories) {
    changed <- bench$is_changed(was, now)
    is_erased <- function(changed) length(changed) >= 10L && mean(changed) > 0.5
    for_any(function(j) tapply(changed[, j], was[, j], is_erased), which(colSums(changed) > 0))
  },
  "a column loses a fifth of its standard deviation" = function(was, now, categories) {
    spreads <- function(x) apply(replace(x, is.na(was), NA), 2L, stats::sd, na.rm = TRUE)
    any(spreads(now) < 0.8 * spreads(was), na.rm = TRUE)
  },
  "an order of two overlapping columns is broken" = function(was, now, categories) {
    for_any(seq_len(ncol(was)), seq_len(ncol(was)), holds = function(a, b) {
      is_broken(was[, a] <= was[, b], now[, a] <= now[, b]) &&
        mean(1 - stats::ecdf(was[, a])(was[, b]), na.rm = TRUE) > 0.15
    })
  },
  "a sum of two columns is broken" = function(was, now, categories) {
    varied <- which(apply(was, 2L, distinct) >= 10L)
    for_any(varied, varied, holds = function(a, b) {
      adds_up <- function(x, total) abs(x[, a] + x[, b] - x[, total]) <= 1e-6 * abs(x[, total])
      is_close <- function(total) all(adds_up(was[1:50, ], total), na.rm = TRUE)
      a < b && for_any(Filter(is_close, setdiff(varied, c(a, b))), holds = function(total) {
        is_broken(adds_up(was, total), adds_up(now, total))
      })
    })
  },
  "a constant of a category is broken" = function(was, now, categories) {
    for_any(seq_along(categories), which(apply(was, 2L, distinct) >= 5L), holds = function(k, j) {
      # Each cell but the first of its category is compared with that one.
      agrees <- function(x) {
        codes <- replace(categories[[k]], is.na(x), NA)
        (x == x[match(codes, codes, incomparables = NA)])[duplicated(codes)]
      }
      is_broken(agrees(was[, j]), agrees(now[, j]))
    })
  },
  "a column is filled for a category that never has it" = function(was, now, categories) {
    for_any(which(vapply(categories, distinct, 0L) <= 20L), holds = function(k) {
      known <- function(x) rowsum(+!is.na(x), replace(categories[[k]], is.na(categories[[k]]), 0L))
      known(was) == 0L & known(now) >= 20L
    })
  }
)

harm_to <- function(table) {
  repaired <- tryCatch(
    bench$quietly(cellmcd::repair_cells(cellmcd::inspect_cells(table))),
    cellmcd_error = function(refusal) NULL
  )
  was <- numbers_of(table)
  now <- if (is.null(repaired)) was else numbers_of(repaired)
  is_category <- function(x) is.character(x) || is.factor(x) || is.logical(x)
  categories <- lapply(Filter(is_category, as.list(table)), function(x) as.integer(factor(x)))
  found <- vapply(harms, function(harm) harm(was, now, categories), NA)
  c(
    changed = mean(bench$is_changed(was, now)[!is.na(was)]), refused = is.null(repaired), found,
    "any of these" = any(found)
  )
}

packages <- if (length(commandArgs(TRUE)) > 0L) commandArgs(TRUE) else held_out
tables <- do.call(c, lapply(Filter(bench$is_installed, packages), tables_of))
results <- t(vapply(tables, harm_to, numeric(length(harms) + 3L)))
changed <- 100 * results[, "changed"]
cat(sprintf(
  "\nOf %d tables, %d have no value changed. Mean share %.3f%%, largest %.2f%%: %s.\n",
  length(changed), sum(changed == 0), mean(changed), max(changed), names(which.max(changed))
))
for (harm in colnames(results)[-1L]) {
  harmed <- names(which(results[, harm] > 0))
  writeLines(strwrap(paste0(harm, ": ", length(harmed), ". ", toString(harmed)), exdent = 2L))
}
