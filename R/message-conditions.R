# Errors and warnings, and the pieces that their messages are made of. A message is pasted
# together, never used as a format, so names with `%` or braces stay text.

abort <- function(kind, ...) {
  stop(new_condition(kind, "error", ...))
}

warn <- function(kind, ...) {
  warning(new_condition(kind, "warning", ...))
}

inform <- function(kind, ...) {
  message(new_condition(kind, "message", ..., "\n"))
}

need_package <- function(name, cause) {
  if (!requireNamespace(name, quietly = TRUE)) {
    abort("input", cause, ". Install the package ", name, ".")
  }
}

# The pieces of the message are worked out only here, so a fault in them costs just the words.
new_condition <- function(kind, type, ...) {
  message <- hint(paste(c(...), collapse = ""), paste0(
    "The message of this ", type, ", of the kind \"", kind[1L], "\", could not be written. ",
    "Please report this fault of cellmcd."
  ))
  condition <- list(message = message, call = entry_call())
  class(condition) <- c(
    paste0("cellmcd_", type, "_", kind), paste0("cellmcd_", type), type, "condition"
  )
  condition
}

# The value of `code`, which only diagnoses or advises, or else `fallback`: a hint must never cost
# the user a result. `code` may raise no warning of its own.
hint <- function(code, fallback = NULL, leave = return(fallback)) {
  # Forcing `leave` returns from hint(), at a fraction of the cost of tryCatch().
  give_up <- function(condition) {
    failed_hint(condition)
    leave
  }
  withCallingHandlers(code, error = give_up, warning = give_up)
}

# The tests listen for this signal, which is otherwise silent.
failed_hint <- function(cause) {
  pass_time_limit(cause)
  signalCondition(structure(
    list(message = conditionMessage(cause), call = conditionCall(cause)),
    class = c("cellmcd_failed_hint", "condition")
  ))
}

# R's error for a time limit has no class, and may come anywhere. It is meant to stop the call.
pass_time_limit <- function(error) {
  limits <- paste("reached", c("elapsed", "CPU", "session elapsed", "session CPU"), "time limit")
  if (conditionMessage(error)[1L] %in% gettext(limits, domain = "R")) {
    stop(error)
  }
}

# Any error about one table of many, such as one from a method of its class.
as_own_error <- function(error) {
  if (inherits(error, "cellmcd_error")) {
    return(error)
  }
  pass_time_limit(error)
  own <- new_condition(
    "input", "error", "The table could not be read or fitted: ", conditionMessage(error),
    ". Pass it to `cellMCD()` alone to see where that happens."
  )
  own$parent <- error
  own
}

# The call by which the user came into the package, without its arguments, which can be huge.
entry_call <- function() {
  namespace <- topenv()
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), namespace)) {
      name <- sys.call(frame)[[1L]]
      return(if (is.language(name)) as.call(list(name)))
    }
  }
}

code <- function(names) {
  paste0("`", shown_names(names), "`")
}

# Names as they are printed: on one line, and with the middle of a very long one left out.
shown_names <- function(names, most = 60L) {
  names <- as.character(names)
  bytes <- nchar(names, "bytes")
  if (identical(bytes, nchar(names, "width", allowNA = TRUE)) && all(bytes <= most)) {
    return(names)
  }
  names <- encodeString(readable(names), na.encode = FALSE)
  size <- nchar(names)
  long <- which(size > most)
  if (length(long) > 0L) {
    end <- most %/% 3L
    names[long] <- paste0(
      substr(names[long], 1L, most - end - 3L), "...", substring(names[long], size[long] - end + 1L)
    )
  }
  names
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
  digits <- sprintf("%.0f", as.double(number))
  if (all(nchar(digits) <= 3L)) digits else gsub("(?<=\\d)(?=(\\d{3})+$)", ",", digits, perl = TRUE)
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
