# What cellMCD_each() says of its tables, once for all of them.

# "3 of 20 tables (2, 7 and `b`)": a table goes by its name if it has one.
which_tables <- function(numbers, tables) {
  names <- otherwise(names(tables), character(length(tables)))[numbers]
  labels <- ifelse(is.na(names) | !nzchar(names), numbers, code(shorten(readable(names), 20L)))
  paste0(
    big(length(numbers)), " of ", counted(length(tables), "table"), " (",
    enumerate(labels, most = 5L), ")"
  )
}

report_batch <- function(fits) {
  # An error has neither field.
  screened <- which(vapply(lapply(fits, .subset2, "set_aside"), has_rows, NA))
  unconverged <- which(vapply(lapply(fits, .subset2, "converged"), identical, NA, FALSE))
  write_wrapped(c(
    character(),
    if (length(screened) > 0L) {
      paste0(
        "Rows or columns were set aside in ", which_tables(screened, fits),
        ". See the field `set_aside` of these fits."
      )
    },
    if (length(unconverged) > 0L) {
      paste0(
        "The steps did not converge in ", which_tables(unconverged, fits), ". Raise `noCits`."
      )
    }
  ))
}

has_rows <- function(frame) length(.subset2(frame, 1L)) > 0L

# `conditions` has a list of errors and warnings, or NULL, for each table.
warn_of_batch <- function(conditions) {
  raised <- unlist(conditions, recursive = FALSE, use.names = FALSE)
  if (length(raised) == 0L) {
    return(invisible())
  }
  numbers <- rep(seq_along(conditions), lengths(conditions))
  kinds <- vapply(raised, function(condition) class(condition)[1L], "")
  is_error <- vapply(raised, inherits, NA, "error")
  firsts <- which(!duplicated(kinds))
  lines <- vapply(firsts[order(!is_error[firsts])], FUN.VALUE = "", function(first) {
    paste0(
      "* ", which_tables(unique(numbers[kinds == kinds[first]]), conditions),
      if (is_error[first]) " failed" else " drew a warning", ". The first: ",
      conditionMessage(raised[[first]])
    )
  })
  summary <- new_condition(
    "each", "warning",
    if (any(is_error)) {
      "Some tables could not be fitted, and have their error in place of a fit."
    } else {
      "All tables were fitted, some with warnings."
    },
    paste0("\n", lines)
  )
  summary$conditions <- conditions
  warning(summary)
}
