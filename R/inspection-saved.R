# An inspection as the methods can read it: in today's format, and whole.

# The layout of a saved inspection. See docs/saved-fits.md before changing it.
inspection_format <- 3L

inspection_matrices <- c(
  "score", "flagged", "observed", "expected", "lower", "upper", "probability", "cause"
)

# An inspection without the parts that grow with the rows. It still judges new ones.
without_rows <- function(x) {
  x <- unclass(x)
  x[c(inspection_matrices, "verdicts", "others", "baselines")] <- NULL
  x$input$table <- NULL
  seal(x)
}

# The model is too intricate to be checked field by field, so it gets a checksum.
seal <- function(x) {
  structure(replace(unclass(x), "checksum", list(model_checksum(x))), class = "cell_inspection")
}

# An inspection notes that its user has assigned to it. Only then must its flags be searched for
# those that were set by hand, which takes time in proportion to its rows.
note_edit <- function(x, ..., value) {
  structure(NextMethod(), is_edited = TRUE)
}

#' @export
`[<-.cell_inspection` <- note_edit

#' @export
`[[<-.cell_inspection` <- note_edit

#' @export
`$<-.cell_inspection` <- function(x, name, value) { # nolint: object_name_linter.
  `[[<-`(x, name, value = value)
}

model_checksum <- function(x) {
  engine_checksum(list(x[["model"]], x[["input"]][["layout"]]))
}

# Every method begins here. `fields` are the matrices that it needs.
open_inspection <- function(x, name, fields = inspection_matrices) {
  if (!inherits(x, "cell_inspection") || !is.list(x)) {
    wrong_argument(name, "a result of `inspect_cells()`", x)
  }
  if (is_outdated(x, name, inspection_format)) {
    refuse <- function(cause) {
      pass_time_limit(cause)
      abort("fit", code(name), " was altered after it was saved. Call `inspect_cells()` again.")
    }
    x <- tryCatch(upgraded_inspection(x), error = refuse, warning = refuse)
  }
  needed <- c(
    "format", "cutoff", "model", "input", "columns", "spikes", "clusters", "set_aside", "roles",
    "findings", "checksum", fields, if (length(fields) > 0L) c("verdicts", "others")
  )
  absent <- setdiff(needed, present_fields(x))
  if (length(absent) > 0L) {
    abort(
      "fit", code(name), " lacks ", enumerate(code(absent)),
      ". Call `inspect_cells()` again, and pass the whole result."
    )
  }
  rules <- c(inspection_rules, if (length(fields) > 0L) matrix_rules)
  check_fields(x, name, rules, "Call `inspect_cells()` again.")
  x
}

is_record <- function(...) {
  example <- list(...)
  function(value, x) {
    is_frame_like(value, example) && !anyNA(unclass(value)[names(example)[-1L]], recursive = TRUE)
  }
}

is_layout <- function(layout) {
  count <- length(layout$used)
  is_counts(layout$columns, 1L, 1) && is_indices(layout$used, count, layout$columns) &&
    is_names(layout$names, layout$columns) && is_units(layout$units, count)
}

is_text_or_null <- function(value, x) {
  is.character(value) && length(value) > 0L && !anyNA(value)
}

# What each field must be.
inspection_rules <- list(
  format = function(value, x) is_counts(value, 1L, 1),
  cutoff = function(value, x) is.numeric(value) && length(value) == 1L && value > 0,
  input = function(value, x) {
    is_layout(value$layout) &&
      (is.null(value$table) || is.null(x[["score"]]) || nrow(value$table) == nrow(x$score))
  },
  model = function(value, x) {
    # The checksum passes over what is no data.
    identical(x[["checksum"]], model_checksum(x)) && is.null(rapply(value, is.function, "function"))
  },
  columns = function(value, x) {
    is_sound <- is_record(
      column = "", transformation = "", missing = 0, infinite = 0, coded = 0, flagged = 0, role = ""
    )
    is_sound(value, x) && nrow(value) == length(x$input$layout$used)
  },
  spikes = is_record(column = "", value = 0, share = 0, flagged = NA),
  clusters = is_record(column = "", value = 0, share = 0),
  set_aside = is_record(name = "", kind = "", index = 0, reason = ""),
  groups = is_record(group = "", rows = 0, model = ""),
  rules = is_record(rule = "", kind = "", status = "", checked = 0, broken = 0),
  findings = function(value, x) is_frame_like(value, no_inspection_findings),
  roles = is_record(column = "", role = "", reason = ""),
  by = is_text_or_null, time = is_text_or_null, suggestion = is_text_or_null,
  notes = is_text_or_null,
  baselines = function(value, x) is.list(value) && all(vapply(value, is.double, NA))
)

# A matrix of this mode and the right size, which is complete unless it `has_gaps`.
is_cell_matrix <- function(mode, has_gaps) {
  function(value, x) {
    size <- c(nrow(x[["observed"]]), length(x$input$layout$used))
    is.matrix(value) && mode(value) == mode && identical(dim(value), size) &&
      length(colnames(value)) == size[2L] && (has_gaps || !anyNA(value))
  }
}

matrix_rules <- list(
  observed = is_cell_matrix("numeric", TRUE), score = is_cell_matrix("numeric", TRUE),
  flagged = is_cell_matrix("logical", TRUE), expected = is_cell_matrix("numeric", FALSE),
  lower = is_cell_matrix("numeric", FALSE), upper = is_cell_matrix("numeric", FALSE),
  probability = is_cell_matrix("numeric", TRUE), cause = is_cell_matrix("character", TRUE),
  others = function(value, x) {
    is_frame_like(value, no_others) && is_counts(value$row, nrow(value), 1, nrow(x$observed)) &&
      is_counts(value$column, nrow(value), 1, x$input$layout$columns) &&
      is_counts(value$finding, nrow(value), 1, nrow(x$findings))
  },
  verdicts = function(value, x) {
    count <- length(value$cell)
    is_like <- function(fields, type) {
      all(vapply(value[fields], mode, "") == type, lengths(value[fields]) == count)
    }
    all(
      is_indices(value$cell, count, length(x[["observed"]])), !is.na(value$cause),
      is_flags(value$is_flagged, count),
      is_like(c("value", "probability", "factor", "hypothesis"), "numeric"),
      is_like(c("cause", "written_unit", "meant_unit"), "character"), !is.na(value$written_unit),
      is_counts(value$finding, count, 0, nrow(x$findings)),
      is_counts(value$kinds, 3L * count, 1, length(source_kinds)),
      is_counts(value$indices, 3L * count, 1, .Machine$integer.max)
    )
  }
)
