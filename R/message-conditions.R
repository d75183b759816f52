# Errors and warnings, and the pieces that their messages are made of. A message is pasted
# together, never used as a format, so names with `%` or braces stay text.

abort <- function(kind, ...) {
  stop(new_condition(kind, "error", ...))
}

warn <- function(kind, ...) {
  warning(new_condition(kind, "warning", ...))
}

new_condition <- function(kind, type, ...) {
  structure(
    list(message = paste(c(...), collapse = ""), call = entry_call()),
    class = c(paste0("cellmcd_", type, "_", kind), paste0("cellmcd_", type), type, "condition")
  )
}

# The call by which the user came into the package, without its arguments, which can be huge.
entry_call <- function() {
  is_ours <- function(frame) identical(environment(sys.function(frame)), topenv())
  name <- sys.call(Find(is_ours, seq_len(sys.nframe())))[[1L]]
  if (is.language(name)) as.call(list(name))
}

code <- function(names) {
  paste0("`", names, "`")
}

quoted <- function(text, most = 40L) {
  text <- readable(text)
  encodeString(shorten(text, most), quote = "\"")
}

shorten <- function(text, most) {
  ifelse(nchar(text) > most, paste0(substr(text, 1L, most - 3L), "..."), text)
}

# Bytes that are no valid text, as from a file in another encoding, become <e9> and the like.
readable <- function(text) {
  broken <- !validEnc(text) | Encoding(text) == "bytes"
  if (any(broken)) {
    text[broken] <- iconv(text[broken], "latin1", "ASCII", sub = "byte")
  }
  text
}

# "a, b and c", or "a, b and 7 more".
enumerate <- function(items, last = "and", most = 8L) {
  if (length(items) > most) {
    items <- c(items[seq_len(most - 1L)], paste(big(length(items) - most + 1L), "more"))
  }
  if (length(items) < 2L) {
    return(paste(items, collapse = ""))
  }
  paste(paste(items[-length(items)], collapse = ", "), last, items[length(items)])
}

big <- function(number) {
  gsub("(?<=\\d)(?=(\\d{3})+$)", ",", sprintf("%.0f", as.double(number)), perl = TRUE)
}

# "1 row", "1,200 rows".
counted <- function(number, noun) {
  paste0(big(number), " ", noun, ifelse(number == 1, "", "s"))
}

# "Column `a`", "Columns `a` and `b`".
name_columns <- function(labels, notes = NULL) {
  c(if (length(labels) == 1L) "Column " else "Columns ", enumerate(paste0(code(labels), notes)))
}

# A wrong value, in a few words.
describe <- function(value) {
  if (is.null(value)) {
    "NULL"
  } else if (is.object(value) || !is.atomic(value)) {
    paste("an object of class", code(class(value)[1L]))
  } else if (length(value) != 1L) {
    paste("a", mode(value), if (is.array(value)) "array" else "vector", "of length", length(value))
  } else if (is.character(value)) {
    quoted(value)
  } else {
    format(value)
  }
}

describe_size <- function(rows, columns) {
  c(counted(rows, "row"), " and ", counted(columns, "column"))
}

write_wrapped <- function(lines) {
  width <- getOption("width")
  is_long <- nchar(lines) > width
  writeLines(if (any(is_long)) strwrap(lines, width, exdent = 2L) else as.character(lines))
}
