# Any table gets a result or a classed error. test-any-table.R tries that on a few hundred tables,
# and scripts/try-tables.R on as many as you like.

# What went wrong with this table, one line for each fault: an error or a warning that is not the
# package's own, an error that it calls a fault, a hint that failed, or a change to the table.
faults_with <- function(table) {
  faults <- character()
  try_out <- function(label, code, may_refuse = FALSE) {
    note <- function(condition) {
      faults <<- c(faults, paste0(label, ": ", conditionMessage(condition)[1L]))
      NULL
    }
    tryCatch(
      withCallingHandlers(
        {
          utils::capture.output(result <- code)
          result
        },
        cellmcd_failed_hint = note,
        warning = function(warning) {
          if (!inherits(warning, "cellmcd_warning")) note(warning)
          invokeRestart("muffleWarning")
        },
        message = function(message) invokeRestart("muffleMessage")
      ),
      cellmcd_error_fault = note,
      cellmcd_error = function(error) if (!may_refuse) note(error),
      error = note
    )
  }
  show <- function(label, result) {
    try_out(paste("print() of", label), print(result))
    try_out(paste("summary() of", label), print(summary(result)))
    try_out(paste("tidy() of", label), cellmcd::tidy(result))
  }
  contents <- function(table) serialize(unclass(table), NULL, version = 2L)
  before <- contents(table)
  fit <- try_out("cellMCD()", cellmcd::cellMCD(table), may_refuse = TRUE)
  if (!is.null(fit)) {
    show("the fit", fit)
    try_out("augment()", cellmcd::augment(fit))
    try_out("predict() of the fit", stats::predict(fit, table))
  }
  inspection <- try_out("inspect_cells()", cellmcd::inspect_cells(table), may_refuse = TRUE)
  if (!is.null(inspection)) {
    show("the inspection", inspection)
    repaired <- try_out("repair_cells()", cellmcd::repair_cells(inspection))
    try_out("the repaired table", if (!is.null(repaired)) stopifnot(dim(repaired) == dim(table)))
    all <- c("flagged", "missing", "structural")
    try_out("the fullest repair", cellmcd::repair_cells(inspection, what = all, accept = TRUE))
    plan <- try_out("plan_repairs()", cellmcd::plan_repairs(inspection, what = all[1:2]))
    try_out("the plan's repair", if (!is.null(plan)) cellmcd::repair_cells(inspection, plan = plan))
    page <- withr::local_tempfile(fileext = ".html")
    try_out("write_report()", cellmcd::write_report(inspection, page))
    try_out("predict() of the inspection", stats::predict(inspection, table))
  }
  c(faults, if (!identical(contents(table), before)) "The table was changed.")
}

# The data frames and matrices of a package, by name.
tables_of <- function(package) {
  entries <- utils::data(package = package)$results[, "Item"]
  found <- new.env()
  for (file in unique(sub(".*[(](.*)[)]", "\\1", entries))) {
    suppressMessages(suppressWarnings(try(
      utils::data(list = file, package = package, envir = found), silent = TRUE
    )))
  }
  tables <- Filter(function(x) is.data.frame(x) || is.matrix(x), as.list(found, sorted = TRUE))
  stats::setNames(tables, sprintf("%s::%s", package, names(tables)))
}

# A table with awkward names, classes, ties and gaps, which depends on the seed alone.
awkward_table <- function(seed) {
  withr::local_seed(seed)
  pick <- function(...) ...elt(sample.int(...length(), 1L))
  n <- pick(sample(0:12, 1L), 30L, 60L, 60L, 150L)
  d <- pick(1L, 2L, 3L, 4L, 6L, 9L)
  common <- stats::rnorm(n)
  columns <- replicate(d, awkward_values(common + stats::rnorm(n), pick), simplify = FALSE)
  if (d > 2L) {
    columns[[d]] <- pick(columns[[d]], columns[[d]], columns[[1L]], columns[[1L]] + columns[[2L]])
  }
  names <- awkward_names(d, pick)
  row_names <- pick(NULL, NULL, awkward_names(n, pick))
  if (stats::runif(1L) < 0.2) {
    return(matrix(unlist(columns), n, d, dimnames = list(row_names, names)))
  }
  table <- structure(
    lapply(columns, awkward_class, pick), names = names, row.names = seq_len(n),
    class = pick("data.frame", "data.frame", c("tbl_df", "tbl", "data.frame"))
  )
  if (!anyNA(row_names) && !anyDuplicated(row_names) && length(row_names) > 0L) {
    attr(table, "row.names") <- row_names
  }
  table
}

awkward_values <- function(z, pick) {
  n <- length(z)
  some <- function(share) stats::runif(n) < share
  values <- pick(
    z, z, 50 + 10 * z, round(50 + 10 * z), round(z), exp(2 * z), round(exp(z)), pmax(z, 0),
    z + 20 * some(0.4), 1e9 + z, z * 1e-200, z * 1e200, stats::plogis(z), as.double(seq_len(n)),
    2000 + sort(round(3 * z)), as.double(z > 0), rep(7, n)
  )
  gap <- pick(NA, NA, NA, NaN, Inf, -Inf, -999, 0, 1e300)
  values[some(pick(0, 0, 0, 0.03, 0.1, 0.3, 0.6, 1))] <- gap
  pick(values, values, values, values, values, replace(values, n[n > 0L], sum(values[-n])))
}

awkward_class <- function(values, pick) {
  whole <- suppressWarnings(as.integer(values))
  text <- pick(
    as.character(values), format(values, decimal.mark = ","), sprintf("$%.2f", values),
    replace(as.character(values), is.na(values), pick("n/a", "", "Total", "caf\xe9")),
    rep_len(c("a", "b\xe9", NA), length(values))
  )
  if (stats::runif(1L) < 0.65) {
    return(pick(values, values, whole))
  }
  pick(
    text, factor(text, unique(text)), factor(whole %% 3L), ordered(whole %% 4L), values > 0,
    I(values), structure(values, label = "A"), structure(values, class = "unknown"),
    .Date(whole), .POSIXct(as.double(whole), "UTC"), .difftime(values, "mins"), as.list(values),
    complex(real = values), as.raw(is.na(values)), matrix(values), cbind(values, rev(values)),
    structure(list(inner = values), class = "data.frame", row.names = seq_along(values))
  )
}

awkward_names <- function(count, pick) {
  k <- seq_len(count)
  odd <- c(
    "", NA, "NA", " ", "a b", "a.b", "a", "A", "100%s", "{x}", "`", "\\", "a\nb", "...", "..1",
    "if", "id", "ID", "total", "year", "X", "x", "\u00e9t\u00e9", "\u4e2d", "caf\xe9", "1e5", "-1",
    ".5", iconv("\u00e9", "UTF-8", "latin1"), strrep("long ", 200), "row", "name", "score",
    ".n_flagged"
  )
  prefix <- pick("x", "X", "V", "x.", "X.", "", "-", ".", "...", "Column")
  numbers <- pick(k, rev(k), 2030L - k, sprintf("%.1f", stats::rnorm(count, 50, 10)), 0L * k)
  pick(
    sprintf("%s%s", prefix, numbers), sprintf("%s%s", prefix, numbers), sample(odd, count, TRUE),
    sample(c(odd, sprintf("name %d", k)), count), sprintf("v_%d", k)
  )
}

# The faults of all these tables, each after the name of its table.
faults_among <- function(tables) {
  faults <- lapply(tables, faults_with)
  sprintf("%s, %s", rep(names(tables), lengths(faults)), unlist(faults))
}

awkward_tables <- function(seeds) {
  stats::setNames(lapply(seeds, awkward_table), sprintf("awkward_table(%d)", seeds))
}

# A table with groups, a time, two categories, a sum, gaps and errors of several kinds, which
# depends on the seed alone.
untidy_table <- function(seed) {
  withr::local_seed(seed)
  data <- panel_table(sample(c(6, 15, 40), 1L), sample(c(12, 25), 1L), seed) # nolint
  n <- nrow(data)
  data$shift <- sample(c("early", "late", "night"), n, TRUE)
  data$line <- sample(letters[1:6], n, TRUE)
  data$b <- data$b + 4 * match(data$shift, c("late", "night", "early"))
  data$d <- round(stats::rlnorm(n, 3 + match(data$line, letters) / 5, 0.3), 1)
  data$total <- data$a + data$d
  rows <- matrix(sample(n, 12L), 3L)
  data$a[rows[, 1L]] <- 10 * data$a[rows[, 1L]]
  data[rows[, 2L], c("b", "c")] <- data[rows[, 2L], c("c", "b")]
  data$b[rows[, 3L]] <- data$b[rows[, 3L]] + 30
  data$d[rows[, 4L]] <- NA
  data$c[data$line == "c"] <- round(data$c[data$line == "c"] * sample(c(1, 2.54), 1L), 2)
  data
}

# The same table with other spellings of its labels, which sort in another order.
respelt <- function(table) {
  is_label <- vapply(table, function(column) is.character(column) || is.factor(column), NA)
  table[is_label] <- lapply(table[is_label], function(column) {
    labels <- levels(factor(column))
    spellings <- paste0(sample(c(letters, LETTERS), length(labels), TRUE), "_", toupper(labels))
    spelt <- spellings[match(column, labels)]
    if (is.factor(column)) factor(spelt) else spelt
  })
  table
}

# The parts of the result that differ between the inspections of a table and of its `twin`.
differences_from <- function(table, twin, ...) {
  results <- lapply(list(table, twin), function(data) {
    inspection <- cellmcd::inspect_cells(data, ..., silent = TRUE)
    names <- sort(colnames(inspection$score))
    fields <- c("score", "flagged", "expected", "probability", "cause")
    repaired <- cellmcd::repair_cells(inspection, what = c("flagged", "missing"), silent = TRUE)
    c(
      lapply(unclass(inspection)[fields], function(cells) cells[, names]),
      list(findings = inspection$findings[c("kind", "cells")], repaired = repaired[names])
    )
  })
  is_same <- function(one, other) isTRUE(all.equal(one, other, tolerance = 1e-6))
  names(which(!mapply(is_same, results[[1L]], results[[2L]])))
}

# One line for each table whose result changes under `change`, with or without its context.
changes_under <- function(change, seeds) {
  withr::local_seed(1)
  cases <- list(topgear = list(cellmcd::topgear), iris = list(datasets::iris, by = "Species"))
  for (seed in seeds) {
    name <- sprintf("untidy_table(%d)", seed)
    cases[[name]] <- list(untidy_table(seed))
    cases[[paste(name, "in time")]] <- list(untidy_table(seed), by = "person", time = "visit")
  }
  changed <- vapply(cases, FUN.VALUE = "", function(case) {
    toString(do.call(differences_from, c(list(case[[1L]], change(case[[1L]])), case[-1L])))
  })
  paste0(names(cases), ": ", changed)[nzchar(changed)]
}
