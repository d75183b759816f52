# Checks of single arguments. Each returns the value in the form that the package works with.

otherwise <- function(value, default) {
  if (is.null(value)) default else value
}

wrong_argument <- function(name, wanted, value) {
  abort("argument", code(name), " must be ", wanted, ", not ", describe(value), ".")
}

optional <- function(check) {
  function(value, name) if (!is.null(value)) check(value, name)
}

# `holds` is evaluated only for a number.
check_number <- function(value, name, wanted = "a finite number", holds = is.finite(value)) {
  if (!is.numeric(value) || length(value) != 1L || is.na(value) || !holds) {
    wrong_argument(name, wanted, value)
  }
  as.double(value)
}

check_share <- function(value, name) {
  check_number(value, name, "a number from 0 to 1", value >= 0 && value <= 1)
}

check_positive <- function(value, name) {
  check_number(value, name, "a positive number", value > 0 && value < Inf)
}

check_count <- function(value, name, least = 1L) {
  check_number(
    value, name, paste("a whole number of at least", least),
    value >= least && value <= .Machine$integer.max && value == trunc(value)
  )
}

# 0 and 1 pass too, as they do in cellWise.
check_flag <- function(value, name) {
  if (is.logical(value) && length(value) == 1L && !is.na(value)) {
    return(value)
  }
  check_number(value, name, "TRUE or FALSE", value == 0 || value == 1) == 1
}

check_choice <- function(value, name, choices) {
  if (!is.character(value) || length(value) != 1L || !value %in% choices) {
    wrong_argument(name, c("one of ", enumerate(quoted(choices), "or")), value)
  }
  value
}

# Methods must take `...`, where a misspelt argument would vanish.
check_no_dots <- function(...) {
  if (...length() > 0L) {
    name <- c(...names(), "")[1L]
    abort(
      "argument", "The argument ", if (nzchar(name)) code(name) else "without a name",
      " is not one that this function takes. Check its spelling, or leave it out."
    )
  }
}

# Callers of broom's generics pass the same arguments to every model, so a tidier ignores those that
# it does not know. To ignore a table would give results about the wrong rows.
check_tidier_dots <- function(...) {
  names <- otherwise(...names(), character(...length()))
  is_near <- utils::adist(names, c("data", "newdata"), ignore.case = TRUE) <= 1L
  refused <- names[is.na(names) | !nzchar(names) | rowSums(is_near) > 0L]
  do.call(check_no_dots, `names<-`(as.list(refused), refused))
}

check_covariance <- function(S, name, size = nrow(S)) {
  if (!is_square(S, size)) {
    wanted <- if (missing(size)) "a square matrix" else c("a ", size, " by ", size, " matrix")
    wrong_argument(name, wanted, S)
  }
  if (!is_symmetric(S) || any(diag(S) <= 0) || !has_cholesky_factor(stats::cov2cor(S))) {
    abort("argument", code(name), " must be finite, symmetric and positive definite.")
  }
  S + 0
}

is_square <- function(S, size) {
  is.matrix(S) && is.numeric(S) && all(dim(S) == size, size > 0L)
}

is_symmetric <- function(S) {
  all(is.finite(S)) && isSymmetric(unname(S), tol = 1e-8)
}

has_cholesky_factor <- function(S) {
  is.matrix(tryCatch(chol(S), error = identity))
}
