# The form of a stated rule: a constant, a linear rule, a product or any other condition.

# The rules that one statement makes: several if they are joined by `&`.
read_statement <- function(statement, scales, frame, variables) {
  expression <- with_known_names(statement, union(names(variables), frame$label_names))
  lapply(operands(expression, c("&", "&&", "(")), function(part) {
    rule <- if (is_call_to(part, "constant")) {
      read_constant(part, frame)
    } else {
      linear <- read_linear(part, scales, frame$number_names)
      formula <- otherwise(linear, read_product(part, scales, frame$number_names))
      otherwise(formula, read_condition(part, variables))
    }
    c(rule, text = as_text(part))
  })
}

# What these `operators` join, at any depth. A long sum is too deep for a recursion.
operands <- function(expression, operators) {
  open <- list(expression)
  done <- list()
  while (length(open) > 0L) {
    is_joined <- is_call_to(open[[1L]], operators)
    done <- c(done, if (!is_joined) open[1L])
    open <- c(if (is_joined) as.list(open[[1L]])[-1L], open[-1L])
  }
  unname(done)
}

# A name that is no column is replaced by its value, so the rule needs no environment.
with_known_names <- function(statement, columns) {
  expression <- statement$expression
  others <- setdiff(variable_names(expression), columns)
  values <- lapply(stats::setNames(nm = others), function(name) {
    value <- otherwise(get0(name, statement$home), get0(name, baseenv()))
    if (is.null(value) || !is.atomic(value)) {
      abort(
        "argument", "The rule ", code(as_text(expression)), " uses ", code(name),
        ", which is no column of `data`. Use the names ", enumerate(code(columns), "or", 30L), "."
      )
    }
    value
  })
  if (!any(variable_names(expression) %in% columns)) {
    abort(
      "argument", "The rule ", code(as_text(expression)), " uses no column of `data`. ",
      "Write it with the names of columns, as in `~ low <= high`."
    )
  }
  do.call(substitute, list(expression, values))
}

# As all.vars(), but nothing in `stats::plogis` is a variable.
variable_names <- function(expression) {
  names <- all.names(expression)
  intersect(all.vars(expression), replace(names, rep(which(names == "::"), each = 2L) + 1:2, NA))
}

read_constant <- function(expression, frame) {
  form <- function(column, by, everywhere) NULL
  call <- tryCatch(as.list(match.call(form, expression)), error = function(error) list())
  place <- function(name, among) if (is.name(name)) match(as.character(name), among) else NA
  column <- place(call[["column"]], frame$number_names)
  key <- c(place(call[["by"]], frame$label_names), place(call[["by"]], frame$number_names))
  everywhere <- otherwise(call[["everywhere"]], TRUE)
  if (is.na(column) || all(is.na(key)) || !is_flags(everywhere, 1L)) {
    abort(
      "argument", "The rule ", code(as_text(expression)), " must name one numeric column and one ",
      "column of categories, as in `constant(height, by = person)`. Categories that hardly repeat ",
      "count only if they are also given as `by`. `everywhere` must be TRUE or FALSE."
    )
  }
  list(
    kind = "constant", column = as.double(column), key = as.double(key[!is.na(key)][1L]),
    is_label = !is.na(key[1L]), is_partial = !everywhere
  )
}

# A linear equality or inequality among the `numbers`, or else NULL.
read_linear <- function(expression, scales, numbers) {
  if (!is_call_to(expression, c("==", "<=", ">=", "<", ">"))) {
    return(NULL)
  }
  relation <- as.character(expression[[1L]])
  sides <- as.list(expression)[if (startsWith(relation, ">")) 3:2 else 2:3]
  bounds <- linear_bounds(sides, relation == "==", numbers)
  columns <- which(bounds$form[-1L] != 0)
  if (!all(is.finite(bounds$form)) || length(columns) == 0L) {
    return(NULL)
  }
  coefficients <- bounds$form[columns + 1L]
  range <- bounds$range
  slack <- if (all(scales$step[columns] > 0)) 1e-13 else 1e-9
  size <- sum(abs(coefficients) * (abs(scales$centre[columns]) + scales$spread[columns]))
  if (!is.finite(size)) {
    abort(
      "argument", "The rule ", code(as_text(expression)), " gives numbers that are too large to ",
      "compute with. Divide both of its sides by a constant."
    )
  }
  if (relation %in% c("<", ">")) {
    range <- range + c(1, -1) * min(max(1e-11 * size, 1e-100), diff(range) / 4)
    slack <- 0
  }
  list(
    kind = "linear", columns = as.double(columns), coefficients = coefficients,
    range = range - bounds$form[1L], slack = slack, trust = 1
  )
}

# A linear `form` and its `range`, if the first of the `sides` equals the second or is at most that.
linear_bounds <- function(sides, is_equality, numbers) {
  right <- linear_form(sides[[2L]], numbers)
  is_distance <- is_call_to(sides[[1L]], "abs") && length(sides[[1L]]) == 2L && !is_equality
  if (is_distance && isTRUE(right[1L] > 0 & all(right[-1L] == 0))) {
    return(list(form = linear_form(sides[[1L]][[2L]], numbers), range = c(-1, 1) * right[1L]))
  }
  list(form = linear_form(sides[[1L]], numbers) - right, range = c(if (is_equality) 0 else -Inf, 0))
}

# The constant and the coefficient of each of the `numbers`. They are NA if it is not linear.
linear_form <- function(expression, numbers) {
  # The terms of a sum are taken one by one, since there may be too many for a recursion.
  later <- 0
  while (is_call_to(expression, c("+", "-")) && length(expression) == 3L) {
    sign <- if (is_call_to(expression, "-")) -1 else 1
    later <- later + sign * linear_form(expression[[3L]], numbers)
    expression <- expression[[2L]]
  }
  later + linear_term(expression, numbers)
}

linear_term <- function(expression, numbers) {
  if (is.name(expression) && as.character(expression) %in% numbers) {
    return(c(0, seq_along(numbers) == match(as.character(expression), numbers)))
  }
  if (!is_call_to(expression, c("+", "-", "*", "/", "("))) {
    is_number <- is.numeric(expression) && length(expression) == 1L && !is.object(expression)
    return(c(if (is_number) as.double(expression) else NA, numeric(length(numbers))))
  }
  parts <- lapply(as.list(expression)[-1L], linear_form, numbers)
  first <- if (length(parts) == 2L) parts[[1L]] else 0
  last <- parts[[length(parts)]]
  as_number <- function(form) if (isTRUE(all(form[-1L] == 0))) form[1L] else NA
  switch(
    as.character(expression[[1L]]),
    "-" = first - last,
    "*" = if (is.na(as_number(first))) first * as_number(last) else as_number(first) * last,
    "/" = first / as_number(last),
    first + last
  )
}

# An equality of products and ratios among the `numbers`, or else NULL. A column that stands alone
# on its side may have been rounded, and so may any with decimals.
read_product <- function(expression, scales, numbers) {
  if (!is_call_to(expression, "==")) {
    return(NULL)
  }
  sides <- as.list(expression)[-1L]
  form <- linear_form(call("-", logarithm(sides[[1L]]), logarithm(sides[[2L]])), numbers)
  columns <- which(form[-1L] != 0)
  powers <- form[columns + 1L]
  if (!all(is.finite(c(form, exp(abs(form[1L])))), powers == round(powers), length(columns) > 1L)) {
    return(NULL)
  }
  step <- scales$step[columns]
  is_rounded <- step < 1 | numbers[columns] %in% as.character(Filter(is.name, sides))
  list(
    kind = "product", columns = as.double(columns), coefficients = powers,
    factor = signif(exp(-form[1L]), 14L), roundings = is_rounded * step / 2, trust = 1
  )
}

# The logarithm of a product, as a sum in which each name stands for its own logarithm.
logarithm <- function(expression) {
  parts <- if (is.call(expression)) as.list(expression)[-1L]
  if (is_call_to(expression, c("*", "("))) {
    Reduce(function(a, b) call("+", a, b), lapply(operands(expression, c("*", "(")), logarithm))
  } else if (is_call_to(expression, "/")) {
    as.call(c(quote(`-`), lapply(parts, logarithm)))
  } else if (is_call_to(expression, "^")) {
    call("*", parts[[2L]], logarithm(parts[[1L]]))
  } else if (is.numeric(expression) && isTRUE(expression > 0)) {
    log(expression)
  } else if (is.name(expression)) {
    expression
  }
}

read_condition <- function(expression, variables) {
  condition <- list(kind = "condition", expression = as_implication(expression), trust = 1)
  check_one_row(c(condition, text = as_text(expression)), variables)
  condition
}

# `if (a) b` holds in the rows where `a` is false, and in those where `b` is true.
as_implication <- function(expression) {
  if (!is_call_to(expression, "if")) {
    return(expression)
  }
  parts <- c(lapply(as.list(expression)[-1L], as_implication), TRUE)
  as.call(c(quote(ifelse), parts[1:3]))
}
