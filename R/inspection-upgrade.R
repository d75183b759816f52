# Inspections that were saved under an earlier release, in today's format. Their own cells keep
# their verdicts.

upgraded_inspection <- function(x) {
  if (x$format == 1L) {
    x <- from_format_1(x)
  } else {
    stopifnot(identical(x$checksum, model_checksum(x)))
  }
  x <- with_time_zones(from_format_2(x))
  x$format <- inspection_format
  seal(x)
}

from_format_2 <- function(x) {
  engine <- x$model$engine
  engine$columns <- lapply(engine$columns, function(column) {
    c(column, list(ordinary = if (column$is_angle) column$range))
  })
  if (!is.null(engine$context)) {
    engine$context$stretches <- vapply(engine$errors, `[[`, 0, "stretch", USE.NAMES = FALSE)
  }
  x$model$rates <- rates_of_errors(engine$errors, length(engine$columns))
  x$model$engine <- engine[names(engine) != "errors"]
  x$findings <- new_frame(c(x$findings, list(
    kind = rep("category", nrow(x$findings)), cells = x$findings$rows
  ), lapply(no_inspection_findings[c("first", "last", "direction")], `[`, x$findings$rows + 1L)))
  if (!is.null(x[["proposals"]])) {
    x$verdicts <- verdicts_of_proposals(x, x$proposals)
    x$others <- new_frame(no_others)
  }
  x$proposals <- NULL
  x
}

# Format 2 kept the zone of its times only in its table, and in the phases of the calendar.
with_time_zones <- function(x) {
  reading <- x$model$reading
  if (identical(reading$time$key$kind, "time")) {
    phases <- which(lengths(lapply(reading$labels, `[[`, "phase")) > 0L)
    own <- if (!is.null(x$input$table)) new_key(flat_columns(x$input$table)[[reading$time$column]])
    zone <- c(own$zone, vapply(reading$labels[phases], `[[`, "", "zone"), "UTC")[1L]
    x$model$reading$time$key$zone <- zone
    for (k in phases) x$model$reading$labels[[k]]$clock$zone <- zone
  }
  x
}

# Format 2 kept the shares of ten causes and of six shapes of tail, and no counts.
rates_of_errors <- function(errors, count) {
  cells <- 1000
  errors <- if (length(errors) > 0L) errors else vector("list", count)
  shares <- Reduce(`+`, lapply(errors, function(own) otherwise(own$shares, numeric(10L)))) / count
  slips <- pmax(c(shares[c(1:4, 8L, 6L, 7L, 5L)], 0, sum(shares[9:10])), 1e-9)
  columns <- lapply(errors, function(own) {
    tails <- lapply(own$tails, function(tail) tail$share * colSums(matrix(tail$shapes, 3L)))
    common <- sum(matrix(as.double(own$common), 2L)[2L, ])
    list(
      cells = cells, tails = cells * otherwise(unlist(tails, use.names = FALSE), numeric(4L)),
      unexplained = rep(cells * common / 8, 16L), events = numeric(2L), slips = numeric(10L)
    )
  })
  # Most of a row had to be flagged. The engine reads an integer as an index, counted from 1.
  fewest <- max(3L, count %/% 2L + 1L) + 1L
  list(
    columns = columns, slips = slips, high = 0.5, rare = 0, fewest_in_row = fewest,
    precedents = list()
  )
}

verdicts_of_proposals <- function(cells, proposals) {
  at <- proposals$cell
  cause <- cells$cause[at]
  sure <- which(cells$findings$probability > 0.5)
  finding <- sure[match(colnames(cells$score)[column_of(cells, at)], cells$findings$column[sure])]
  finding[!at %in% proposals$in_findings] <- NA
  ratio <- ifelse(cause %in% c("decimal", "unit"), cells$observed[at] / proposals$value, NA)
  c(proposals[c("cell", "kinds", "indices")], list(
    cause = cause, value = replace(proposals$value, cause %in% c("zero", "code", "unknown"), NA),
    probability = cells$probability[at], is_flagged = rep(TRUE, length(at)),
    factor = as.double(ifelse(is.na(finding), signif(ratio, 3L), cells$findings$factor[finding])),
    hypothesis = ifelse(cause == "swapped", -row_of(cells, at), seq_along(at)),
    finding = replace(finding, is.na(finding), 0L),
    written_unit = character(length(at)), meant_unit = character(length(at))
  ))
}

# Format 1 had the panels of the `whole` table, and with `groups` those of each that got its `own`.
# The latter have transformations of their own, and so stay engines of their own in `parts`.
from_format_1 <- function(x) {
  old <- x$model
  layout <- x$input$layout
  count <- length(layout$used)
  numbers <- unlist(
    rapply(old[c("whole", "own")], as.double, c("numeric", "integer"), how = "list")
  )
  stopifnot(
    is.finite(numbers), is.finite(unlist(old$codes)), is_flags(old$is_whole, count),
    length(old$codes) == count, length(old$own) == sum(old$groups$model == "own"),
    is.null(old$groups) || is_format_1_groups(old$groups)
  )
  scales <- list(centre = 0, spread = 1, step = 0, least = -Inf, is_judged = 1)
  x$model <- list(
    engine = format_2_engine(old$whole, old$is_whole), roles = rep("measure", count),
    rules = list(scales = lapply(scales, rep, count), rules = list()),
    reading = list(numbers = c(layout, list(codes = old$codes))),
    na_codes = replace(vector("list", layout$columns), layout$used, old$codes),
    parts = list(groups = old$groups, engines = lapply(old$own, format_2_engine, old$is_whole))
  )
  roles <- list(column = all_labels(layout), role = "ignored", reason = "not used")
  roles <- lapply(roles, rep_len, layout$columns)
  roles$reason[x$set_aside$index] <- x$set_aside$reason
  roles$role[layout$used] <- "measure"
  roles$reason[layout$used] <- role_reasons[["measured"]]
  x$roles <- new_frame(roles)
  x$columns$role <- x$model$roles
  x$findings <- new_frame(no_inspection_findings[1:5])
  if (is.null(x[["score"]])) x else with_format_1_flags(x, x$cutoff)
}

is_format_1_groups <- function(groups) {
  all(
    is_layout(groups$layout), length(groups$keys) == length(groups$model),
    length(groups$levels) == length(groups$layout$used), length(groups$levels) > 0L,
    vapply(c(groups$levels, groups[c("keys", "model")]), is.character, NA)
  )
}

format_2_engine <- function(panels, is_whole) {
  new_column <- function(j, old, bounds) {
    stopifnot(old$unit * old$scale > 0)
    list(
      number = j, is_judged = TRUE, is_angle = FALSE, transformation = old, spikes = old$spikes,
      codes = old$codes, range = bounds$range, holes = numeric(),
      allowance = min(bounds$allowance, 1),
      digits = list(decimals = if (is_whole[j]) 0L, shares = numeric())
    )
  }
  columns <- list()
  for (panel in panels) {
    columns[panel$indices] <- Map(new_column, panel$indices, panel$columns, panel$bounds)
  }
  stopifnot(length(columns) == length(is_whole))
  panels <- lapply(panels, function(panel) {
    allowances <- vapply(panel$bounds, `[[`, 0, "allowance")
    list(members = panel$indices, allowances = allowances, mixtures = panel$mixtures)
  })
  list(columns = columns, panels = panels, own = list())
}

# Format 1 knew no causes, and took every flagged cell for an error.
with_format_1_flags <- function(cells, cutoff) {
  is_flagged <- abs(cells$score) > cutoff
  at <- which(is_flagged)
  cells$probability <- is_flagged + 0
  cells$cause <- replace(array(NA_character_, dim(is_flagged), dimnames(is_flagged)), at, "unknown")
  none <- rep(1L, 3L * length(at))
  cells$proposals <- list(cell = at, value = cells$expected[at], kinds = none, indices = none)
  cells
}

# What judge_rows() gives, for a model with `parts`. What a small group borrowed could overwrite
# good values, so such a group is judged by the whole table.
judge_by_parts <- function(x, frame, newdata, settings) {
  judge <- function(engine, frame) {
    judge_frame(replace(x$model, "engine", list(engine)), frame, NULL, x$cutoff, settings)
  }
  cells <- judge(x$model$engine, frame)[inspection_matrices]
  groups <- x$model$parts$groups
  index <- if (!is.null(groups)) find_format_1_groups(groups, as_rows(newdata))
  own <- split(seq_along(index), match(index, which(groups$model == "own")))
  for (k in names(own)) {
    part <- frame
    part[c("numbers", "row_names")] <- list(frame$numbers[own[[k]], , drop = FALSE], NULL)
    judged <- judge(x$model$parts$engines[[as.integer(k)]], part)
    for (field in inspection_matrices) {
      cells[[field]][own[[k]], ] <- judged[[field]]
    }
  }
  if (any(groups$model[index] %in% "borrowed")) {
    warn(
      "fit", "This inspection is from version 0.2.0, so the rows of its small groups are compared ",
      "with the whole table. Inspect the data again to compare them with their own groups."
    )
  }
  cells <- with_format_1_flags(cells, x$cutoff)
  cells$flagged <- !is.na(cells$cause)
  cells$verdicts <- verdicts_of_proposals(cells, cells$proposals)
  cells$unseen_group <- if (!is.null(groups)) is.na(index)
  cells$notes <- cells$doubts <- if (anyNA(index)) {
    paste0(
      "The inspection has not seen the group of ", row_words(which(is.na(index)), NULL), ". It is ",
      "from version 0.2.0, so values that are usual there may be replaced. Inspect the data again."
    )
  }
  with_others(c(cells, list(findings = new_frame(no_inspection_findings))), list())
}

# Format 1 kept the values of each grouping column as text, and a group as their positions.
find_format_1_groups <- function(groups, newdata) {
  columns <- flat_columns(newdata)
  found <- match_columns(groups$layout, names(columns), length(columns))
  positions <- Map(columns[found], groups$levels, f = function(column, levels) {
    numbers <- if (inherits(column, "POSIXt")) as.POSIXct(column) else column_numbers(column)
    text <- if (is.null(numbers)) as.character(column) else sprintf("%.17g", as.double(numbers) + 0)
    match(replace(text, is.na(column), NA), levels)
  })
  match(do.call(paste, unname(positions)), groups$keys)
}
