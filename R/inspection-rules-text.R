# A rule that was found, as R code.

# In a locale that lacks a letter of the name, R writes it as <U+00E9>, which is no cause to warn.
as_symbol <- function(name) suppressWarnings(as.name(name))

rule_text <- function(rule, frame) {
  name <- function(name) if (nzchar(name)) as_text(as_symbol(name)) else "`?`"
  if (rule$kind == "constant") {
    key <- frame[[if (rule$is_label) "label_names" else "number_names"]][rule$key]
    return(paste0(
      "constant(", name(frame$number_names[rule$column]), ", by = ", name(key),
      if (rule$is_partial) ", everywhere = FALSE", ")"
    ))
  }
  terms <- vapply(frame$number_names[rule$columns], name, "")
  if (rule$kind == "product") {
    return(product_text(terms, rule))
  }
  left <- paste(terms[rule$coefficients > 0], collapse = " + ")
  right <- terms[rule$coefficients < 0]
  if (!is.finite(rule$range[1L])) {
    return(paste(left, "<=", right))
  }
  number <- function(value) sprintf("%.12g", value)
  total <- mean(rule$range)
  plus <- function(value) if (value != 0) paste(if (value > 0) " +" else " -", number(abs(value)))
  if (diff(rule$range) > 0) {
    left <- paste(c(left, right), collapse = " - ")
    paste0("abs(", left, plus(-total), ") <= ", sprintf("%.6g", diff(rule$range) / 2))
  } else if (length(right) > 0L) {
    paste0(left, " == ", paste(right, collapse = " + "), plus(total))
  } else {
    paste(left, "==", number(total))
  }
}

# One column as a formula of the others, and by how much their rounding lets it miss that.
product_text <- function(names, rule) {
  powers <- rule$coefficients
  company <- vapply(powers, function(power) sum(power * powers > 0), 0)
  lead <- order(abs(powers), rule$roundings == 0, company)[1L]
  powers <- -powers / powers[lead]
  terms <- paste0(names, ifelse(abs(powers) == 1, "", paste0("^", abs(powers))))[-lead]
  factors <- sprintf("%.12g", rule$factor^(c(1, -1) / rule$coefficients[lead]))
  is_divided <- nchar(factors[2L]) < nchar(factors[1L])
  above <- c(if (!is_divided && rule$factor != 1) factors[1L], terms[powers[-lead] > 0])
  below <- c(terms[powers[-lead] < 0], if (is_divided) factors[2L])
  formula <- if (length(above) > 0L) paste(above, collapse = " * ") else "1"
  steps <- sprintf("%.6g", 2 * rule$roundings * abs(powers))
  shares <- paste0(steps, " * abs(", names[lead], " / ", names, ")")
  room <- replace(shares, lead, steps[lead])[rule$roundings > 0]
  room <- if (length(room) > 0L) room else paste0("1e-05 * abs(", names[lead], ")")
  paste0(
    "abs(", names[lead], " - ", paste(c(formula, below), collapse = " / "), ") < ",
    paste(room, collapse = " + ")
  )
}
