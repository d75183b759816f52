#' What a fit says about its table
#'
#' A fit looks for signs that its columns are not Gaussian, and prints them. They never change it.
#' Its field `diagnoses` has each one's `kind`, `column`, `count` and `share` of cells, `value`, and
#' whether it is `serious` enough for a warning.
#'
#' | `kind` | what was found | `count` and `value` |
#' |---|---|---|
#' | `"right_skew"`, `"left_skew"` | a long tail | its cells beyond the cutoff `value` |
#' | `"heavy_tails"` | many mild outliers on both sides | those; `value` is the Gaussian number |
#' | `"spike"` | a value that repeats far more than others | the cells that equal `value` |
#' | `"clusters"` | two clusters, each of a seventh or more | the cells below `value` |
#' | `"crowded"` | too many gaps and outliers for `alpha` | those cells |
#' | `"infinite"` | infinite cells | all of them; `value` counts those in fitted rows |
#' | `"identifier"` | serial numbers, or whole numbers named like `id` | |
#' | `"imputed_below"`, `"imputed_above"` | impossible imputations | those beyond `value` |
#' | `"pooled"` | a grouping column of a grouped tibble | the number of groups |
#' | `"collinear"` | `lmin` binds, and this column takes part | the number of rows |
#' | `"few_rows"` | `lmin` binds for lack of rows | the numbers of rows and of columns |
#' | `"collapse"` | `raw.S` has shrunk in one direction | the rows; `value` is the share left |
#' | `"total"` | a row that is the sum of the others | `value` is its number |
#' | `"no_header"` | column names that look like data | |
#'
#' An imputation is impossible if it has a sign that its column lacks, or passes 1 or 100 where the
#' column ends just below. The rules for skew are cautious, and miss much in 50 rows.
#'
#' Heavy tails are cells from 2.58 to 5 marginal scales out, and within 5 standard deviations of
#' their prediction. Mild errors count too. They are not sought with `cells = FALSE`.
#'
#' Below `quant = 0.99`, the fit can flag clean cells until the rest lie near a hyperplane. It has
#' collapsed if some direction keeps under a tenth of the variance of the [start][ddcw()].
#'
#' @section Warnings:
#' Each has the class `"cellmcd_warning"`, and one of these for [suppressWarnings()] or a handler:
#'
#' * `"cellmcd_warning_poor_fit"`: the shape of a column makes its flags unreliable. That is clear
#'   skew with 10% of the cells outlying; a spike of over 25%, or of 10% if it makes as many other
#'   cells outlying; or a cluster of over 25% that is outlying. Use [inspect_cells()].
#' * `"cellmcd_warning_crowded"`: a column is crowded. If its shape is the cause, one warning has
#'   both classes.
#' * `"cellmcd_warning_collapse"`: a low `quant` or `penalty` seems to have let `raw.S` collapse.
#' * `"cellmcd_warning_few_rows"`: there are fewer than 5 rows per column.
#' * `"cellmcd_warning_excess"`: with `refine = TRUE`, a column has far more outliers than `alpha`
#'   provides for.
#' * `"cellmcd_warning_unpaired"`: two columns are never observed in the same row.
#' * `"cellmcd_warning_stray_row"`: there seems to be a line of totals, or no header.
#' * `"cellmcd_warning_text"`: a text column seems to hold numbers.
#' @examples
#' fit <- suppressWarnings(cellMCD(airquality[1:4]), classes = "cellmcd_warning_crowded")
#' fit$diagnoses
#' @name cellMCD-diagnoses
NULL

# The engine makes most findings, in method/diagnosis.rs. R/message-diagnoses.R words them.
no_findings <- list(
  kind = character(), column = character(), count = integer(), share = double(), value = double(),
  serious = logical()
)

new_findings <- function(kind, column, count, share = NA_real_, value = NA_real_, serious = FALSE) {
  findings <- list(kind, column, as.integer(count), share, value, serious)
  `names<-`(lapply(findings, rep_len, length(column)), names(no_findings))
}

# All findings, as a data frame. `crowded` is the engine's record of the crowded columns.
diagnose <- function(result, crowded, rows, table, settings) {
  if (!is.null(result$undiagnosed)) {
    failed_hint(simpleError("The engine could not diagnose the table."))
  }
  is_floored <- !is.null(result$floor_binds) && result$floor_binds
  found <- c(result$findings, result$fit_findings, result$cell_findings, crowded, table$findings)
  if (!is_floored && is.null(found)) {
    return(new_frame(no_findings))
  }
  labels <- table_labels(table)[table$numeric]
  fitted <- labels[result$columns]
  labelled <- function(findings) {
    if (!is.null(findings)) replace(findings, "column", list(labels[findings$column]))
  }
  findings <- join_findings(
    labelled(result$findings),
    if (!is.null(table$findings)) about_fitted(table$findings, fitted, labelled(result$findings)),
    if (!is.null(crowded)) {
      lost <- crowded$missing + crowded$outlying
      new_findings("crowded", fitted[crowded$column], lost, lost / rows)
    },
    if (is_floored) hint(explain_floor(result, table, fitted, rows, settings)),
    labelled(result$fit_findings), labelled(result$cell_findings)
  )
  new_frame(otherwise(findings, no_findings))
}

# NULL if all parts are.
join_findings <- function(...) {
  parts <- c(...)
  if (length(parts) <= length(no_findings)) {
    return(parts)
  }
  fields <- names(no_findings)
  join <- function(field) c(parts[names(parts) == field], recursive = TRUE, use.names = FALSE)
  `names<-`(lapply(fields, join), fields)
}

# The findings that `chosen` picks, as a plain list.
some_findings <- function(findings, chosen) {
  lapply(unclass(findings), `[`, chosen)
}

# A name counts only in a column that is fitted, and that the engine did not take for an identifier.
about_fitted <- function(findings, fitted, known) {
  open <- setdiff(fitted, known$column[known$kind == "identifier"])
  some_findings(findings, findings$kind != "identifier" | findings$column %in% open)
}

# Format 1 kept no findings, and cellWise keeps none.
diagnoses_of <- function(fit) {
  if (!is.null(fit[["diagnoses"]])) {
    return(fit$diagnoses)
  }
  if (!isTRUE(fit[["binding"]]$floor)) {
    return(new_frame(no_findings))
  }
  hint(fallback = new_frame(no_findings), {
    values <- fit$X[spaced(seq_len(nrow(fit$X)), fit$mu), , drop = FALSE]
    new_frame(
      floor_findings(values, fit$mu, fit$raw.S, fit$locsca$scale, fit_labels(fit), nrow(fit$X))
    )
  })
}

# id, ID, row_id, Patient.ID, customerId, key, zip and the like, but not `acid` or `valid`.
identifier_pattern <- paste0(
  "(^|[._ ])(?i:id|key|zip|zipcode|postcode|rownames|rowid)$|^(?i:id)[._ ]|[a-z]I[Dd]$"
)

# What the names and the groups of a data frame tell. `numbers` has each column's, or NULL.
frame_findings <- function(X, numbers, table) {
  signs <- name_signs(table$given_names[table$numeric])
  groups <- if (inherits(X, "grouped_df")) attr(X, "groups")
  if (is.null(c(signs, groups))) {
    return(NULL)
  }
  numbers <- numbers[table$numeric]
  labels <- table_labels(table)[table$numeric]
  named <- labels[Filter(function(j) is_whole(numbers[[j]]), signs$identifiers)]
  join_findings(
    if (length(named) > 0L) new_findings("identifier", named, nrow(X), 1),
    if (NROW(groups) > 1L) new_findings("pooled", setdiff(names(groups), ".rows"), nrow(groups)),
    if (!is.null(signs$row) && is_header_data(signs$row, numbers)) {
      new_findings("no_header", labels, 1L, serious = TRUE)
    }
  )
}

# The names that suit `identifiers`, and the `row` of data that all may be. NULL without either.
name_signs <- remembering(function(names) {
  identifiers <- grep(identifier_pattern, names, perl = TRUE, useBytes = TRUE)
  row <- names_as_row(names)
  if (length(identifiers) > 0L || !is.null(row)) list(identifiers = identifiers, row = row)
})

is_whole <- function(values) {
  all(values == trunc(values), na.rm = TRUE)
}

# Why the floor under the eigenvalues binds: collinear columns, or few rows.

# With so many complete rows per column, their number is not the cause.
ample_rows_per_column <- 10L

explain_floor <- function(result, table, labels, rows, settings) {
  # The refinement goes on from the steps, and may leave the floor behind.
  if (settings$refine) {
    least <- least_directions(result$raw.S / tcrossprod(result$scale))
    if (least$variance > 2 * settings$lmin) {
      return(NULL)
    }
  }
  values <- table$values[spaced(kept_rows(result, table), labels), result$columns, drop = FALSE]
  has_collapsed <- "collapse" %in% result$fit_findings$kind
  floor_findings(values, result$mu, result$raw.S, result$scale, labels, rows, has_collapsed)
}

# Enough of the rows to judge the floor by.
spaced <- function(rows, columns) {
  most <- 2L * ample_rows_per_column * length(columns) + 200L
  if (length(rows) > most) rows[seq.int(1L, length(rows), length.out = most)] else rows
}

# With few rows or after a collapse, the flags can put the other cells on a hyperplane by chance.
# Columns are collinear only if the data show it without the flags.
floor_findings <- function(values, centre, covariance, scales, labels, rows,
                           has_collapsed = FALSE) {
  d <- length(labels)
  Z <- t((t(values) - centre) / scales)
  is_complete <- is.finite(.rowSums(Z, nrow(Z), d))
  least <- least_directions(matrix(covariance, d) / tcrossprod(scales))
  has_few_rows <- sum(is_complete) < ample_rows_per_column * d
  if ((has_few_rows || has_collapsed) && !lies_flat(Z, least)) {
    plain <- if (sum(is_complete) >= d + 5L) suppressWarnings(stats::cor(Z[is_complete, ]))
    least <- if (!is.null(plain) && !anyNA(plain)) least_directions(plain, 2 * least$variance)
    if (!any(least$is_involved)) {
      return(if (has_few_rows) new_findings("few_rows", NA_character_, rows, value = as.double(d)))
    }
  }
  new_findings("collinear", labels[least$is_involved], rows)
}

# The directions with at most this variance, by default the least, and the columns in them.
least_directions <- function(S, variance = NULL) {
  spectrum <- eigen(S, symmetric = TRUE)
  variance <- otherwise(variance, 1.01 * spectrum$values[nrow(S)])
  vectors <- spectrum$vectors[, spectrum$values <= variance, drop = FALSE]
  weights <- sqrt(.rowSums(vectors^2, nrow(S), ncol(vectors)))
  list(vectors = vectors, variance = variance, is_involved = weights > 0.15 * max(weights))
}

# Whether most rows, and more than chance could place, are on the hyperplane of the last direction.
lies_flat <- function(Z, least) {
  Z[!is.finite(Z) & !least$is_involved[col(Z)]] <- 0
  distances <- abs(Z %*% least$vectors[, ncol(least$vectors)])
  is_near <- distances[is.finite(distances)] <= 3 * sqrt(least$variance)
  sum(is_near) >= max(length(is_near) / 2, 4 * ncol(Z))
}
