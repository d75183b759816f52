# The names of rows and columns: those that a fit gets, and the match of the user's to them.

# Made once: pasting them would be a noticeable part of a small fit.
default_names <- paste0("X", seq_len(most_columns))

# The names that data.frame() gives to the columns of a matrix.
syntactic_names <- function(names, count = length(names)) {
  if (is.null(names)) {
    numbers <- seq_len(count)
    return(if (count <= most_columns) default_names[numbers] else paste0("X", numbers))
  }
  # data.table renames and sorts in place, so what is remembered must share no memory with a table.
  c(valid_names(c(names)))
}

valid_names <- remembering(function(names) {
  empty <- !nzchar(names)
  if (any(empty)) {
    names[empty] <- paste0("V", which(empty))
  }
  names <- readable(names)
  syntactic <- make.names(names)
  # Asking for unique names is slow even where they are, and so is the generic's dispatch.
  if (anyDuplicated.default(syntactic)) make.names(names, unique = TRUE) else syntactic
})

# The names that data.frame() gives to these rows of a matrix.
distinct_row_names <- function(names, rows) {
  if (is.null(names)) {
    return(as.character(rows))
  }
  if (anyNA(names) || anyDuplicated.default(names)) {
    names <- make.names(readable(names), unique = TRUE)
  }
  if (length(rows) == length(names)) names else names[rows]
}

# How messages call the columns: in the user's spelling, where that tells them apart.
column_labels <- function(given, syntactic) {
  if (is.null(given) || identical(given, syntactic)) {
    return(syntactic)
  }
  is_usable <- !is.na(given) & nzchar(given) & !given %in% given[duplicated(given)]
  replace(syntactic, is_usable, readable(given[is_usable]))
}

# Where each column is among `names`, by the user's spelling or else by its syntactic name.
match_names <- function(given, syntactic, names) {
  if (is.null(names)) {
    return(rep(NA_integer_, length(syntactic)))
  }
  exact <- match(column_labels(given, syntactic), readable(names))
  loose <- match(syntactic, syntactic_names(names))
  ifelse(is.na(exact) & !loose %in% exact, loose, exact)
}

# A matched name may occur no more often than it does among the `given` names of the fitted table.
check_single_names <- function(names, found, given, kind, subject) {
  names <- readable(as.character(names))
  given <- readable(as.character(given))
  # A name that is not spelt as in the fitted table was matched by its syntactic form.
  keys <- ifelse(names %in% given, names, make.names(names))
  for (key in intersect(keys[found], keys[duplicated(keys)])) {
    places <- which(keys %in% key)
    if (length(places) > max(1L, sum(given %in% key), sum(make.names(given) %in% key))) {
      abort(
        kind, subject, " has the name ", code(names[places[1L]]), " more than once, in positions ",
        enumerate(places), ", so it is not clear which is meant. Keep one, or rename the others."
      )
    }
  }
}

# Where each name that the user chose is among the `labels`, or else among their `aliases`. A label
# has <e9> for a byte that is no valid text, and may be chosen with either.
match_chosen <- function(chosen, labels, aliases = NULL) {
  chosen <- as.character(chosen)
  find <- function(names) pmin(match(names, labels), match(names, aliases), na.rm = TRUE)
  pmin(find(chosen), find(readable(chosen)), na.rm = TRUE)
}

# The places among the `labels` of what the user chose. `noun` says what each should be.
find_entries <- function(chosen, name, noun, labels, aliases = NULL, most = 30L, remark = NULL) {
  found <- if (is.logical(chosen) && length(chosen) == length(labels)) {
    which(unname(chosen))
  } else if (is.numeric(chosen)) {
    match(chosen, seq_along(labels))
  } else if (is_text(chosen)) {
    match_chosen(chosen, labels, aliases)
  }
  if (is.null(found) || anyNA(found)) {
    wrong <- if (length(found) == length(chosen)) as.vector(chosen)[is.na(found)][1L] else chosen
    numbers <- c("Give a number from 1 to ", big(length(labels)), ", or one of the names ")
    abort(
      "argument", code(name), " has ", describe(wrong), ", which is no ", noun, ". ",
      switch(min(length(labels), 2L) + 1L, "There is none", "There is only ", numbers),
      enumerate(quoted(labels), "or", most), ".", remark
    )
  }
  found
}
