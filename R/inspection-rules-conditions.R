# Stated rules that are neither linear nor products, which R evaluates. `variables` are a table's
# columns, by name.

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

# These work on each row by itself.
row_operators <- c(
  "(", "+", "-", "*", "/", "^", "==", "!=", "<", "<=", ">", ">=", "!", "&", "|", "abs", "ifelse"
)
# A rule is tried on at most so many rows together.
most_tried_rows <- 200L

# A rule is later evaluated on a few rows at a time. So it, and each call in it, must give a row the
# same value among any other rows: alone, in another order, and twice.
check_one_row <- function(condition, variables) {
  is_held <- holds(condition, variables)
  rows <- unique(round(seq(1, length(is_held), length.out = most_tried_rows)))
  tries <- as.list(c(utils::head(which(!is_held), 3L), utils::head(rows, 3L), max(rows)))
  tries <- c(tries, list(c(rev(rows), rows), rows[c(TRUE, FALSE)]))
  calls <- Filter(is.call, operands(condition$expression, row_operators))
  for (part in c(calls[lengths(lapply(calls, variable_names)) > 0L], condition$expression)) {
    value_in <- function(variables) {
      value <- evaluate_rule(part, variables, condition$text)
      # R chooses the unit of a duration by all rows.
      if (inherits(value, "difftime")) as.double(value, units = "secs") else value
    }
    whole <- value_in(variables)
    is_same <- function(rows) {
      own <- value_in(rows_of(variables, condition, rows))
      identical(as.character(as.vector(own)), as.character(as.vector(whole[rows])))
    }
    if (!all(vapply(tries, is_same, NA))) {
      abort(
        "argument", "The rule ", code(condition$text), " is not about one row, since ",
        code(as_text(part)), " depends on the other rows. Use `pmax(a, b)` for `max(a, b)`, and ",
        "`a + b` for `sum(a, b)`. Put a total or a lagged value in a column of its own."
      )
    }
  }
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
  attempt <- function(candidates) {
    open <- which(is.na(values))
    is_mended <- if (length(open) > 0L) mends(candidates[open], open)
    replace(values, open[is_mended], candidates[open[is_mended]])
  }
  for (side in sides) {
    values <- attempt(on_grid(side))
    values <- attempt(side)
  }
  width <- pmax(width, scale$step, 0.01 * scale$spread)
  for (distance in c(0, rbind(2^(-10:6 / 2), -2^(-10:6 / 2)))) {
    values <- attempt(on_grid(start + distance * width))
  }
  values
}

# What `column` is said to be equal to in an expression.
other_sides <- function(expression, column) {
  parts <- operands(expression, setdiff(all.names(expression), "=="))
  unlist(lapply(Filter(function(part) is_call_to(part, "=="), parts), function(equation) {
    sides <- as.list(equation)[-1L]
    is_own <- vapply(sides, identical, NA, as_symbol(column))
    Filter(function(side) any(is_own) && !column %in% variable_names(side), sides)
  }))
}

# The conditions of a `model` as the engine takes them: the `rows` of the frame that break each, and
# for each of its judged `columns` the `least` and the `greatest` value that would mend those.
condition_breaks <- function(model, frame, variables) {
  lapply(model$rules$conditions, function(condition) {
    scales <- judged_scales(model, frame)
    rows <- which(!holds(condition, variables))
    used <- variable_names(condition$expression)
    names <- if (length(rows) > 0L) intersect(used, names(scales))
    own <- rows_of(variables, condition, rows)
    rooms <- lapply(names, function(name) mending_range(condition, own, name, scales[[name]]))
    end <- function(k) as.double(unlist(lapply(rooms, `[[`, k)))
    list(
      kind = "condition", columns = as.double(match(names, frame$number_names)),
      rows = as.double(rows), least = end(1L), greatest = end(2L),
      # A column that is not judged may be the wrong one, too.
      trust = condition$trust / (1 + (length(used) - length(names)) / 10)
    )
  })
}

# For each row of `variables`, the least and the greatest value of `column` that mends the
# condition, as far as a search from both ends of the column finds them.
mending_range <- function(condition, variables, column, scale) {
  starts <- c(list(variables[[column]]), as.list(scale$centre + c(-5, 0, 5) * scale$spread))
  found <- lapply(starts, function(start) {
    start <- rep_len(start, length(variables[[column]]))
    mending_values(condition, variables, column, start, scale$spread, scale)
  })
  list(do.call(pmin, c(found, na.rm = TRUE)), do.call(pmax, c(found, na.rm = TRUE)))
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
      values[k] <- ifelse(is.na(mended), values[k], mended)
      after[[name]][writes$place[k]] <- values[k]
    }
  }
  values
}
