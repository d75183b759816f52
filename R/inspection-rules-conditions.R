# Stated rules that are not linear, which R evaluates. `variables` are a table's columns, by name.

# Whether a condition holds in each row, or NA where a gap hides that.
holds <- function(condition, variables) {
  rows <- NROW(variables[[1L]])
  names <- variable_names(condition$expression)
  if (!all(names %in% names(variables))) {
    return(rep(NA, rows))
  }
  result <- evaluate_rule(condition$expression, variables[names], condition$text)
  if (!is.logical(result) || length(result) != rows) {
    abort(
      "argument", "The rule ", code(condition$text), " must give TRUE or FALSE for each row, but ",
      "gives ", describe(result), ". Write a condition on the cells of one row."
    )
  }
  as.vector(result)
}

evaluate_rule <- function(expression, variables, text) {
  # A value that was computed is equal to one that was typed, if only the last bits differ.
  tolerant <- list2env(parent = baseenv(), list("==" = function(left, right) {
    if (is.double(left) && !is.object(left) && is.numeric(right) && !is.object(right)) {
      left == right | (is.finite(left - right) & abs(left - right) <= 1e-9 * abs(left))
    } else {
      left == right
    }
  }))
  tryCatch(suppressWarnings(eval(expression, variables, tolerant)), error = function(error) {
    abort(
      "argument", "The rule ", code(text), " cannot be evaluated: ", conditionMessage(error),
      ". A rule can use the functions of base R, and others as `package::name()`."
    )
  })
}

rows_of <- function(variables, condition, rows) {
  lapply(variables[intersect(variable_names(condition$expression), names(variables))], `[`, rows)
}

# For each row of `variables`, the value of `column` that mends the condition, or NA. It is the
# other side of an equation, if there is one, and else the nearest to `start` on a grid.
mending_values <- function(condition, variables, column, start, width, scale) {
  on_grid <- function(values) {
    if (scale$step > 0) round(values, -round(log10(scale$step))) else values
  }
  mends <- function(values, rows) {
    cells <- replace(lapply(variables, `[`, rows), column, list(values))
    holds(condition, cells) %in% TRUE & is.finite(values) & values >= scale$least
  }
  sides <- lapply(other_sides(condition$expression, column), function(side) {
    values <- evaluate_rule(side, variables, condition$text)
    rep_len(if (is.numeric(values)) as.double(values) else NA_real_, length(start))
  })
  values <- rep(NA_real_, length(start))
  is_exact <- logical(length(start))
  attempt <- function(candidates) {
    open <- which(is.na(values))
    is_mended <- if (length(open) > 0L) mends(candidates[open], open)
    replace(values, open[is_mended], candidates[open[is_mended]])
  }
  for (side in sides) {
    values <- attempt(on_grid(side))
    values <- attempt(side)
    is_exact <- !is.na(values)
  }
  width <- pmax(width, scale$step, 0.01 * scale$spread)
  for (distance in c(0, rbind(2^(-10:6 / 2), -2^(-10:6 / 2)))) {
    values <- attempt(on_grid(start + distance * width))
  }
  list(values = values, is_exact = is_exact)
}

# What `column` is said to be equal to, anywhere in an expression.
other_sides <- function(expression, column) {
  if (!is.call(expression)) {
    return(list())
  }
  parts <- as.list(expression)[-1L]
  is_own <- vapply(parts, identical, NA, as.name(column))
  if (is_call_to(expression, "==") && any(is_own)) {
    Filter(function(side) !column %in% variable_names(side), parts[!is_own])
  } else {
    unlist(lapply(parts[vapply(parts, is.call, NA)], other_sides, column))
  }
}

# For each row that breaks a condition, its likeliest cell: a data frame with its place `at` in the
# matrices, its `proposal`, whether that `is_exact`, its `probability` and the `rule`'s number.
# `scales` has those of the matrices' columns.
blame_cells <- function(conditions, variables, cells, scales) {
  blamed <- lapply(seq_along(conditions), function(k) {
    condition <- conditions[[k]]
    rows <- which(!holds(condition, variables))
    names <- intersect(variable_names(condition$expression), names(scales))
    if (length(rows) == 0L || length(names) == 0L) {
      return(NULL)
    }
    own <- rows_of(variables, condition, rows)
    stories <- do.call(rbind, lapply(names, function(name) {
      at <- rows + (match(name, colnames(cells$expected)) - 1) * nrow(cells$expected)
      width <- cells$upper[at] - cells$lower[at]
      mended <- mending_values(condition, own, name, cells$expected[at], width, scales[[name]])
      spread <- pmax(width / 3.92, 1e-3 * scales[[name]]$spread, 1e-300)
      density <- function(x) pmax(stats::dt((x - cells$expected[at]) / spread, 5), 1e-30)
      weight <- density(mended$values) / density(cells$observed[at])
      data.frame(
        row = rows, at = at, proposal = ifelse(is.na(weight), cells$expected[at], mended$values),
        is_exact = mended$is_exact, weight = ifelse(is.na(weight), 0, weight), rule = k
      )
    }))
    stories <- stories[!is.na(cells$observed[stories$at]), ]
    # A column that is not judged may be the wrong one, too.
    others <- length(variable_names(condition$expression)) - length(names)
    total <- stats::ave(stories$weight, stories$row, FUN = sum) + 0.5 * others
    stories$probability <- ifelse(total > 0, stories$weight / total, 1 / length(names))
    stories <- stories[order(-stories$weight, -abs(cells$score[stories$at])), ]
    stories[!duplicated(stories$row), ]
  })
  blamed <- do.call(rbind, blamed)
  blamed[!duplicated(blamed$at), ]
}

# The `values` of the `writes`, a list with their `rows`, their columns' `names` and their `widths`,
# changed so that no condition is newly broken. With `may_move`, they are moved and never withdrawn.
keep_conditions <- function(conditions, variables, writes, values, scales, may_move) {
  for (condition in conditions) {
    names <- variable_names(condition$expression)
    own <- which(writes$names %in% names & !is.na(values))
    rows <- unique(writes$rows[own])
    if (length(own) == 0L || !all(names %in% names(variables))) {
      next
    }
    after <- rows_of(variables, condition, rows)
    held <- holds(condition, after)
    place <- match(writes$rows, rows)
    for (k in split(own, writes$names[own])) {
      after[[writes$names[k[1L]]]][place[k]] <- values[k]
    }
    if (may_move) {
      values <- moved_values(condition, after, c(writes, list(place = place)), own, values, scales)
    } else {
      values[own[place[own] %in% which(!holds(condition, after) & !held %in% FALSE)]] <- NA
    }
  }
  values
}

# `after` has the rows with the `values` in them, and each of the `writes` its `place` among these.
moved_values <- function(condition, after, writes, own, values, scales) {
  columns <- split(own, writes$names[own])
  # A column that the rule gives a formula for is the first to move.
  has_formula <- lengths(lapply(names(columns), other_sides, expression = condition$expression))
  for (name in intersect(names(columns)[order(-has_formula)], names(scales))) {
    k <- columns[[name]]
    k <- k[writes$place[k] %in% which(!holds(condition, after))]
    if (length(k) > 0L) {
      cells <- lapply(after, `[`, writes$place[k])
      mended <- mending_values(condition, cells, name, values[k], writes$widths[k], scales[[name]])
      values[k] <- ifelse(is.na(mended$values), values[k], mended$values)
      after[[name]][writes$place[k]] <- values[k]
    }
  }
  values
}

# The `cells` of judge_frame(), with a flag in each row that breaks a condition of the `model`.
with_condition_flags <- function(cells, model, frame, variables, cutoff) {
  book <- model[["rules"]]
  blamed <- if (length(book$conditions) > 0L) {
    blame_cells(book$conditions, variables, cells, judged_scales(model, frame))
  }
  if (NROW(blamed) == 0L) {
    return(cells)
  }
  # The story of a slip stands, and so does the value that a linear rule has given.
  is_told <- cells$cause[blamed$at] %in% exact_causes
  is_told <- is_told & cells$probability[blamed$at] > 0.5 & !blamed$is_exact
  at <- blamed$at
  cells$probability[at] <- pmax(cells$probability[at], blamed$probability)
  blamed <- blamed[!is_told, ]
  at <- blamed$at
  size <- pmax(abs(cells$score[at]), cutoff * (1.001 + 0.1 * blamed$probability))
  cells$score[at] <- ifelse(cells$observed[at] < blamed$proposal, -size, size)
  cells$flagged[at] <- TRUE
  old <- cells$proposals
  is_same <- (old$value[match(at, old$cell)] == blamed$proposal) %in% TRUE
  cells$cause[at[!is_same | cells$cause[at] %in% "unknown"]] <- "rule"
  for (field in c("expected", "lower", "upper")) {
    cells[[field]][at[blamed$is_exact]] <- blamed$proposal[blamed$is_exact]
  }
  stays <- !old$cell %in% at
  cell <- c(old$cell[stays], as.integer(at))
  sorted <- order(cell)
  sources <- function(old, first) {
    new <- matrix(1L, 3L, length(at))
    new[1L, ] <- first
    c(cbind(matrix(old, 3L)[, stays, drop = FALSE], new)[, sorted])
  }
  cells$proposals <- list(
    cell = cell[sorted], value = c(old$value[stays], blamed$proposal)[sorted],
    kinds = sources(old$kinds, match("rule", source_kinds)),
    indices = sources(old$indices, length(book$rules) + blamed$rule)
  )
  cells
}
