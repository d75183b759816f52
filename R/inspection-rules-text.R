# A rule that was found, as R code.

rule_text <- function(rule, frame) {
  name <- function(name) if (nzchar(name)) as_text(as.name(name)) else "`?`"
  if (rule$kind == "constant") {
    key <- frame[[if (rule$is_label) "label_names" else "number_names"]][rule$key]
    return(paste0(
      "constant(", name(frame$number_names[rule$column]), ", by = ", name(key),
      if (rule$is_partial) ", everywhere = FALSE", ")"
    ))
  }
  terms <- vapply(frame$number_names[rule$columns], name, "")
  if (rule$kind == "product") {
    return(product_text(terms, rule$coefficients, rule$factor))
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

# The side with fewer columns comes first.
product_text <- function(names, powers, factor) {
  side <- function(sign) {
    paste0(names, ifelse(abs(powers) == 1, "", paste0("^", abs(powers))))[sign * powers > 0]
  }
  first <- if (length(side(-1)) %in% seq_along(side(1))) -1 else 1
  written <- sprintf("%.12g", c(factor^first, factor^-first))
  is_divided <- nchar(written[2L]) < nchar(written[1L]) && length(side(-first)) > 0L
  has_factor <- !is_divided && (factor != 1 || all(first * powers > 0))
  others <- c(if (has_factor) written[1L], side(-first))
  paste0(
    paste(side(first), collapse = " * "), " == ", paste(others, collapse = " * "),
    if (is_divided) paste(" /", written[2L])
  )
}
