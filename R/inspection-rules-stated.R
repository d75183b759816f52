# The argument `rules`: from the user's expressions to the rules of a model.

# The argument as a list of
#   add   the rules to add, each a list of its `expression`, its `home` environment and its `status`
#   drop  the same for those to drop, or TRUE for all that are found
check_rules <- function(rules) {
  if (is.null(rules) || isTRUE(rules) || isFALSE(rules)) {
    return(list(add = list(), drop = if (isFALSE(rules)) TRUE else list()))
  }
  if (!is.list(rules) || is.data.frame(rules)) {
    return(list(add = as_statements(rules), drop = list()))
  }
  is_drop <- seq_along(rules) %in% which(names(rules) == "drop")
  drop <- Filter(Negate(isFALSE), rules[is_drop])
  list(
    add = as_statements(rules[!is_drop]),
    drop = if (any(vapply(drop, isTRUE, NA))) TRUE else as_statements(drop)
  )
}

as_statements <- function(rules, home = emptyenv()) {
  if (is.data.frame(rules)) {
    texts <- lapply(as.list(otherwise(rules[["rule"]], NA)), as_statements)
    status <- rep_len(as.character(otherwise(rules[["status"]], "stated")), length(texts))
    as.list(do.call(c, Map(function(own, status) lapply(own, c, status = status), texts, status)))
  } else if (typeof(rules) %in% c("list", "expression", "NULL")) {
    do.call(c, c(list(list()), lapply(unname(as.list(rules)), as_statements)))
  } else if (is.character(rules) && !anyNA(rules)) {
    as_statements(lapply(rules, parse_rule))
  } else if (is_call_to(rules, "~") && length(rules) == 2L) {
    as_statements(rules[[2L]], otherwise(environment(rules), home))
  } else if (is.language(rules) && !is_call_to(rules, "~")) {
    list(list(expression = rules, home = home))
  } else {
    abort(
      "argument", "`rules` has ", if (is.language(rules)) code(as_text(rules)) else describe(rules),
      ", which is no rule. Give conditions such as `~ low <= high` or \"a + b == total\"."
    )
  }
}

parse_rule <- function(text) {
  tryCatch(str2expression(text), error = function(error) {
    abort(
      "argument", "`rules` has ", quoted(text), ", which is not valid R code. ",
      "Put backticks around a name that has spaces or signs in it."
    )
  })
}

is_call_to <- function(expression, names) {
  is.call(expression) && is.name(expression[[1L]]) && as.character(expression[[1L]]) %in% names
}

as_text <- function(expression) {
  paste(trimws(deparse(expression, width.cutoff = 500L, backtick = TRUE)), collapse = " ")
}

# The rules that the engine `found` in the `frame`, as the `request` of check_rules() changes them.
# `variables` are the columns of the table, by name.
state_rules <- function(found, request, frame, variables, settings) {
  book <- list(scales = found$scales, rules = unname(found$rules), conditions = list())
  book$rules <- lapply(book$rules, function(rule) {
    replace(rule, "text", otherwise(rule[["text"]], rule_text(rule, frame)))
  })
  signatures <- vapply(book$rules, rule_signature, "")
  delayedAssign("texts", vapply(book$rules, function(rule) as_text(str2lang(rule$text)), ""))
  found_as <- function(statement) match(as_text(statement$expression), texts)
  read <- function(statement) {
    k <- found_as(statement)
    if (is.na(k)) read_statement(statement, book$scales, frame, variables) else book$rules[k]
  }
  is_kept <- rep(!isTRUE(request$drop), length(signatures))
  for (statement in if (is.list(request$drop)) request$drop) {
    is_kept <- is_kept & !are_found(read(statement), signatures, statement, "cannot be dropped")
  }
  stated <- list()
  for (statement in request$add) for (rule in read(statement)) {
    # A rule from the field `rules` of an inspection has no more weight than it had there. Only the
    # search can tell in which categories a constant holds that does not hold everywhere.
    status <- otherwise(statement$status, "stated")
    if (any(rule$is_partial, status != "stated" & !is.na(found_as(statement)))) {
      is_kept <- is_kept | are_found(list(rule), signatures, statement, "is not used")
    } else {
      stated <- c(stated, list(replace(rule, "trust", as.double(status != "tentative"))))
    }
  }
  stated <- stated[!duplicated(vapply(stated, `[[`, "", "text"))]
  is_kept <- is_kept & !signatures %in% vapply(stated, rule_signature, "")
  with_stated(replace(book, "rules", list(book$rules[is_kept])), stated, frame, settings)
}

# Which of the `signatures` these `rules` have. If none, the user learns of the `outcome`.
are_found <- function(rules, signatures, statement, outcome) {
  is_named <- signatures %in% vapply(rules, rule_signature, "")
  if (!any(is_named)) {
    warn(
      "rules", "The rule ", code(as_text(statement$expression)), " was not found, so it ", outcome,
      ". The field `rules` of the inspection lists those that were."
    )
  }
  is_named
}

# The engine learns the values of a constant, and R evaluates a condition.
with_stated <- function(book, stated, frame, settings) {
  kinds <- vapply(stated, `[[`, "", "kind")
  stated[kinds == "constant"] <- lapply(stated[kinds == "constant"], function(rule) {
    task <- c(rule[c("column", "key", "is_label")], task = "constant")
    utils::modifyList(run_rules(book, frame, task, settings)$rule, rule[c("trust", "text")])
  })
  rules <- c(stated, book$rules)
  is_condition <- vapply(rules, `[[`, "", "kind") == "condition"
  replace(book, c("rules", "conditions"), list(rules[!is_condition], rules[is_condition]))
}

# Rules that differ only in their sides, their scale or their tolerance have the same signature.
rule_signature <- function(rule) {
  if (rule$kind == "product") {
    rule$range <- rep(log(rule$factor), 2L)
  } else if (rule$kind != "linear") {
    return(toString(rule[if (rule$kind == "constant") c("column", "key", "is_label") else "text"]))
  }
  terms <- order(rule$columns)
  first <- rule$coefficients[terms[1L]]
  bounds <- sort(rule$range / first)
  centre <- if (all(is.finite(bounds))) mean(bounds) else bounds
  numbers <- c(rule$columns[terms], rule$coefficients[terms] / first, round(centre, 6L) + 0)
  paste(c(rule$kind, signif(numbers, 9L)), collapse = " ")
}
