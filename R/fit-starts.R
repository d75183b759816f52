# Starts and penalties that the user gives: their checks, and their match to the columns.

# A larger penalty flags nothing either, and could make the objective overflow.
largest_penalty <- 1e100

check_penalty <- function(penalty) {
  if (is.null(penalty)) {
    return(NULL)
  }
  if (!is.numeric(penalty) || !isTRUE(all(length(penalty) > 0L, abs(penalty) <= largest_penalty))) {
    wrong_argument("penalty", "one finite number, or one for each column", penalty)
  }
  stats::setNames(as.double(penalty), names(penalty))
}

check_starts <- function(starts) {
  if (!is.list(starts) || length(starts) == 0L) {
    if (!identical(starts, "ddcw") && !identical(starts, "all")) {
      wrong_argument("starts", "\"ddcw\", \"all\" or a list of starts", starts)
    }
    return(starts)
  }
  if (is.numeric(starts[[1L]]) || is.object(starts)) {
    starts <- list(starts)
  }
  Map(check_start, starts, paste0("starts[[", seq_along(starts), "]]"))
}

check_start <- function(start, name) {
  first_of <- function(fields) start[[c(intersect(fields, names(start)), fields)[1L]]]
  mu <- if (is.list(start)) first_of(c("mu", "center"))
  S <- if (is.list(start)) first_of(c("raw.S", "S", "cov"))
  if (!is.numeric(mu) || !all(is.finite(mu)) || is.null(S)) {
    abort(
      "argument", code(name), " must be a fit, or a list with a finite centre `mu` and a ",
      "covariance matrix `S`."
    )
  }
  S <- check_covariance(S, paste0(name, "$S"), length(mu))
  names <- if (is.null(names(drop(mu)))) colnames(S) else names(drop(mu))
  if (!is.null(colnames(S)) && !identical(names, colnames(S))) {
    abort("argument", "In ", code(name), ", `mu` and `S` must name the same columns, in one order.")
  }
  list(mu = stats::setNames(as.double(mu), names), S = S)
}

# The control, with the given values in the form that the engine reads.
match_given <- function(control, table) {
  if (is.list(control$starts)) {
    control$starts <- lapply(control$starts, function(start) {
      c(given_values(start$mu, table, "A start"), list(covariance = start$S))
    })
  }
  if (length(control$penalty) > 1L || !is.null(names(control$penalty))) {
    control$penalty <- given_values(control$penalty, table, "`penalty`")
  }
  control
}

# `positions` has the index of the value of each numeric column, or 0. It is NULL if the values can
# only be those of the columns that screening keeps.
given_values <- function(values, table, subject) {
  positions <- match_names(
    table$given_names[table$numeric], table$names[table$numeric], names(values)
  )
  check_single_names(names(values), positions, table$given_names, "argument", subject)
  if (all(is.na(positions)) && (is.null(names(values)) || is.null(table$given_names))) {
    positions <- if (length(values) == length(table$names)) {
      table$numeric
    } else if (length(values) == length(table$numeric)) {
      seq_along(values)
    }
  }
  list(
    values = values, positions = if (!is.null(positions)) replace(positions, is.na(positions), 0L)
  )
}
