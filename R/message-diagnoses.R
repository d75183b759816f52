# Words for the findings, and the warnings that come with a fit. R cuts a warning off after 1,000
# characters, so the advice comes before any list.

warn_of_fit <- function(result, diagnoses, rows, table, settings) {
  labels <- table_labels(table)[table$numeric][result$columns]
  if (rows < rows_per_column * length(labels)) {
    warn(
      "few_rows", "There are only ", describe_size(rows, length(labels)), ", so the fit may be ",
      "unreliable. It needs at least ", rows_per_column,
      " rows per column: add rows or choose fewer columns."
    )
  }
  # On a data frame, each `$` would look for a method.
  warn_of_findings(unclass(diagnoses), result$crowded, labels, rows, settings)
  if (!is.null(result$unpaired)) {
    pairs <- paste(
      code(labels[result$unpaired$first]), "with", code(labels[result$unpaired$second])
    )
    warn(
      "unpaired", "The data do not determine the covariance of columns that are never observed ",
      "together. Do not interpret it, or add rows that have both. No row observes ",
      enumerate(pairs, "or"), "."
    )
  }
}

warn_of_findings <- function(diagnoses, crowded, labels, rows, settings) {
  for (class in names(own_warnings)) {
    is_named <- diagnoses$kind %in% own_warnings[[class]]
    if (any(is_named)) {
      warn(class, paste(finding_lines(some_findings(diagnoses, is_named)), collapse = " "))
    }
  }
  is_poor <- any(diagnoses$serious[diagnoses$kind %in% shape_kinds])
  if (is_poor || !is.null(crowded)) {
    warn(
      c(if (is_poor) "poor_fit", if (!is.null(crowded)) "crowded"),
      describe_poor_fit(diagnoses, crowded, labels, rows, settings),
      # The refinement knows no `alpha`.
      if (!is.null(crowded) && !settings$refine) {
        c(
          " In these columns, at least ", 100 * settings$alpha,
          "% (`alpha`) of the remaining cells stay unflagged."
        )
      }
    )
  }
}

# These findings are about one row, and not about the shape of a column.
misread_kinds <- c("total", "no_header")
# The findings that are warnings by themselves, by the class of the warning.
own_warnings <- list(stray_row = misread_kinds, collapse = "collapse")
shape_kinds <- c("spike", "clusters", "right_skew", "left_skew")

# Why the fit is poor, and why columns are crowded. `labels` are those of the fitted columns.
describe_poor_fit <- function(diagnoses, crowded, labels, rows, settings) {
  # A cause is named if it accounts for a quarter of the lost cells.
  by_gaps <- 3 * crowded$missing >= crowded$outlying
  by_outliers <- 3 * crowded$outlying >= crowded$missing
  kind <- diagnoses$kind
  is_shape <- kind %in% shape_kinds &
    (diagnoses$serious | diagnoses$column %in% labels[crowded$column[by_outliers]])
  is_cause <- is_shape | (kind == "infinite" & diagnoses$column %in% labels[crowded$column]) |
    (kind == "pooled" & any(is_shape, by_outliers))
  advice <- if (any(is_shape)) {
    paste(
      "Some columns are far from Gaussian, so the fit is not reliable for them.",
      "Use `inspect_cells()`, which allows for that."
    )
  } else if (any(by_outliers)) {
    paste(
      "Some columns have more outliers than `alpha` provides for. If these are errors,",
      paste0(alpha_advice(crowded, rows), "."),
      "If the columns are not Gaussian, use `inspect_cells()`."
    )
  } else {
    paste0(
      "Some columns have many gaps. Leave out those that you can do without, or ",
      alpha_advice(crowded, rows), "."
    )
  }
  lines <- c(advice, finding_lines(some_findings(diagnoses, is_cause), most = 3L))
  if (!is.null(crowded)) {
    notes <- sprintf(
      " (by %s: %.0f%% %s, %.0f%% outlying)",
      c("gaps", "outliers", "gaps and outliers")[by_gaps + 2L * by_outliers],
      100 * crowded$missing / rows,
      ifelse(
        labels[crowded$column] %in% diagnoses$column[kind == "infinite"], "missing or infinite",
        "missing"
      ),
      100 * crowded$outlying / rows
    )
    entries <- paste0(code(labels[crowded$column]), notes)
    fitting <- sum(cumsum(nchar(entries) + 2L) < 750L - sum(nchar(lines)))
    lines <- c(lines, paste0(
      "Crowded, with more than ", 100 * (1 - settings$alpha), "% of the cells missing or ",
      "marginally outlying: ", enumerate(entries, most = max(2L, fitting)), "."
    ))
  }
  paste(lines, collapse = " ")
}

# With this `alpha` no column is crowded. Below a half, the outliers could outvote the clean cells.
alpha_advice <- function(crowded, rows) {
  alpha <- ceiling(100 * (rows - max(crowded$missing + crowded$outlying)) / rows - 1) / 100
  if (alpha >= 0.5) paste("lower `alpha` to", alpha) else "leave out the rows that have the most"
}

# A few sentences for each kind of finding, the serious ones first.
finding_lines <- function(diagnoses, most = 6L) {
  if (length(diagnoses$kind) == 0L) {
    return(character())
  }
  diagnoses <- unclass(diagnoses)
  ranking <- c(which(diagnoses$serious), which(!diagnoses$serious))
  kinds <- unique.default(diagnoses$kind[ranking])
  vapply(kinds, FUN.VALUE = "", USE.NAMES = FALSE, function(kind) {
    found <- some_findings(diagnoses, ranking[diagnoses$kind[ranking] == kind])
    columns <- function(...) enumerate(paste0(code(found$column), ...), most = most)
    paste(finding_words(kind, found, columns), collapse = "")
  })
}

# `columns()` lists the columns that were `found`, each followed by its arguments.
finding_words <- function(kind, found, columns) {
  percent <- sprintf("%.0f%%", 100 * found$share)
  value <- function(digits) vapply(found$value, format, "", digits = digits, scientific = 4L)
  switch(kind,
    spike = c(
      "One value repeats: ", columns(" is ", value(7L), " in ", percent, " of its cells"),
      ". If that stands for a missing value, replace it by `NA`. If it is real, ",
      "`inspect_cells()` allows for it."
    ),
    clusters = c(
      "Two clusters: ", columns(" has ", percent, " of its values below ", value(3L)),
      ". If the rows form groups, fit each on its own, as `inspect_cells(by = )` does."
    ),
    right_skew = ,
    left_skew = c(
      "Skewed to the ", sub("_skew", "", kind, fixed = TRUE), ": ",
      columns(" (", percent, " in the long tail)"),
      ". Ordinary cells of such a tail get flagged. Transform first, or let `inspect_cells()` ",
      "choose a transformation."
    ),
    heavy_tails = c(
      "Heavy tails: ", columns(" (", percent, " mildly outlying)"), ". A Gaussian column has 1%. ",
      "Unless these cells are errors, too many get flagged. `inspect_cells()` allows for heavy ",
      "tails."
    ),
    collapse = c(
      "`raw.S` seems to have collapsed: a combination of columns, led by ", columns(),
      ", has only ", signif(100 * found$value, 2L), "% of its starting variance. That happens ",
      "when cells are flagged more readily than by default. Fit with `quant` of at least ",
      least_sound_quant, " and without `penalty`."
    ),
    infinite = c(
      columns(" has ", counted(found$count, "infinite cell")),
      ". The fit treats these as gaps. Look for a division by 0 or a `log(0)`."
    ),
    identifier = c(
      columns(),
      if (length(found$column) == 1L) " looks like an identifier" else " look like identifiers",
      ". Leave out a column that only numbers the rows."
    ),
    imputed_below = c(
      "Some imputed values are negative, although no observed value is: ",
      columns(" (", counted(found$count, "cell"), ")"),
      ". `inspect_cells()` and `repair_cells()` keep within a column's range."
    ),
    imputed_above = c(
      "Some imputed values are above a bound that no observed value passes: ",
      columns(" (", counted(found$count, "cell"), " above ", value(3L), ")"),
      ". `inspect_cells()` and `repair_cells()` keep within a column's range."
    ),
    pooled = c(
      "The ", big(found$count[1L]), " groups by ", columns(), " were pooled into one fit. ",
      "`inspect_cells()` fits each group on its own."
    ),
    total = c(
      "Row ", big(found$value[1L]), " looks like a line of totals. Remove that row: it holds the ",
      "sum of the other rows in ", columns(), "."
    ),
    no_header = c(
      "The column names look like a row of data. If the file has no header, read it with ",
      "`header = FALSE`. The names are ", columns(), "."
    ),
    crowded = c(
      "Crowded, with more gaps and outliers than `alpha` provides for: ",
      columns(" (", percent, ")"), "."
    ),
    collinear = c(
      "The eigenvalue floor `lmin` is binding: ", columns(), " are (nearly) collinear. ",
      "Leave out a column that follows from the others."
    ),
    few_rows = c(
      "The eigenvalue floor `lmin` is binding, because there are too few rows, or too few ",
      "complete ones, for ", counted(found$value, "column"), ". Add rows or choose fewer columns."
    )
  )
}
