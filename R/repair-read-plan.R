# A plan that comes back from the user, perhaps by way of a spreadsheet. All of it is checked
# against the table before any cell is changed.

plan_actions <- c("replace", "keep", "blank")
needed_columns <- c("row", "column", "value", "action")

# A data frame with the `row`, `column`, `observed`, `value` and `action` of each cell of the plan.
# It also has the number of its `line`, and as `unused` a value that may have been edited in a line
# that does not replace, with the `slack` that rounding allows it. `text` is as in write_cells(),
# `is_entry` says whether the cell holds a label or a date, and `is_decided` whether the line is
# more than a default that nobody looked at. `job` is from open_table().
read_plan <- function(plan, job, x, threads) {
  sheet <- plan_sheet(plan)
  row <- plan_rows(sheet, nrow(job$table))
  column <- plan_column_indices(sheet, job)
  action <- text_key(sheet$entries$action)
  refuse_line(sheet, !action %in% plan_actions, function(k) {
    c(entry_words(sheet, "action", k), ". Write ", enumerate(quoted(plan_actions), "or"), ".")
  })
  observed <- held_numbers(job$columns, row, column)
  fits <- if (!is.null(sheet$entries[["observed"]])) {
    check_observed(sheet, observed, row, job$labels[column])
  }
  check_keys(sheet, job, row)
  readings <- number_readings(sheet$entries$value)
  is_entry <- !vapply(job$columns, can_take_numbers, NA)[column]
  value <- sheet$entries$value
  lacks_value <- if (is.numeric(value)) is.na(value) else !nzchar(plan_entries(sheet, "value"))
  text <- plan_text(sheet, job, column, action == "replace" & (is_entry | lacks_value))
  is_needed <- action == "replace" & is.na(text$text) & is.na(text$value)
  given <- plan_values(sheet, readings, is_needed, find_notation(sheet, fits))
  value <- ifelse(is_needed, given, text$value)
  lines <- list(row = row, column = column, observed = observed, value = value, action = action)
  # The review page tells a typed number again in words, where no spreadsheet can multiply it.
  typed <- by_distinct(plan_entries(sheet, "review_choice"), function(choices) {
    read_numbers(sub("^typed ", "", choices))
  })
  doubted <- replace(lines, "value", list(replace(value, which(value == typed), NA)))
  check_thousands(sheet, doubted, job, x, threads)
  lines$text <- ifelse(is_needed, whole_digits(sheet, value, job$columns, column), text$text)
  lines$is_entry <- is_entry | !is.na(text$text)
  lines$line <- sheet$lines
  is_unasked <- action == "keep"
  reasons <- otherwise(sheet$entries[["reason"]][is_unasked], "")
  is_unasked[is_unasked] <- matches(grounds[["not_asked"]], reasons)
  lines$is_decided <- !is_unasked & !text_key(plan_entries(sheet, "reviewed")) %in% c("false", "no")
  is_unedited <- given == number_readings(plan_entries(sheet, "review_proposal"))
  is_used <- action == "replace" | rowSums(is_unedited, na.rm = TRUE) > 0
  lines$unused <- lines$slack <- replace(given, is_used, NA)
  k <- which(!is.na(lines$unused))
  errors <- rounding_error(sheet$entries$value[k], readings[k, , drop = FALSE])
  lines$slack[k] <- ifelse((readings[k, 1L] == given[k]) %in% TRUE, errors[, 1L], errors[, 2L])
  lines <- without_repeats(lines, sheet, job)
  if (any(action == "replace")) {
    warn_of_rounding(sheet, observed)
  }
  lines
}

# The plan as a list of
#   entries  its columns, by heading_key(), without the empty lines
#   lines    the number of each line
#   source   what to call it
#   mark     the decimal mark that its kind of file usually has, or NULL
plan_sheet <- function(plan) {
  sheet <- if (is.data.frame(plan)) {
    entries <- rapply(flat_columns(plan), written_key, "integer64", how = "replace")
    list(entries = entries, lines = seq_len(nrow(plan)), source = "`plan`")
  } else if (is.character(plan) && length(plan) == 1L && !is.na(plan)) {
    read_sheet(plan)
  } else {
    wrong_argument("plan", "a data frame from `plan_repairs()`, or the path of its file", plan)
  }
  # write.csv() numbers the lines, and readers make up a name for that column. It is no key.
  is_numbering <- cumsum(!matches(made_up_pattern, names(sheet$entries))) == 0L
  sheet$entries <- sheet$entries[!is_numbering]
  names <- heading_key(names(sheet$entries))
  if (!all(needed_columns %in% names)) {
    abort(
      "plan", sheet$source, " lacks ", enumerate(code(setdiff(needed_columns, names))), ". A plan ",
      "needs the columns ", enumerate(code(needed_columns)), ", as `plan_repairs()` gives them.",
      if (length(names) == 1L && is.data.frame(plan)) " If it came from a file, pass its path."
    )
  }
  repeated <- intersect(names[duplicated(names)], c(needed_columns, "observed"))
  if (length(repeated) > 0L) {
    abort("plan", sheet$source, " has the column ", code(repeated[1L]), " twice. Keep one.")
  }
  names(sheet$entries) <- names
  # Plans that were pasted together have their headings more than once.
  is_filler <- Reduce(`&`, lapply(needed_columns, function(name) {
    entries <- sheet$entries[[name]]
    if (is.numeric(entries)) is.na(entries) else text_key(entries) %in% c("", "na", name)
  }))
  sheet$entries <- lapply(sheet$entries, `[`, which(!is_filler))
  sheet$lines <- sheet$lines[!is_filler]
  sheet
}

# Stops at the first line that `is_wrong`. `words` says what is wrong with it.
refuse_line <- function(sheet, is_wrong, words) {
  wrong <- which(is_wrong)
  if (length(wrong) > 0L) {
    abort(
      "plan", "Line ", big(sheet$lines[wrong[1L]]), " of ", sheet$source, " ", words(wrong[1L]),
      if (length(wrong) > 1L) {
        c(" See also ", if (length(wrong) == 2L) "line " else "lines ",
          enumerate(big(sheet$lines[wrong[-1L]]), most = 4L), ".")
      }
    )
  }
}

entry_words <- function(sheet, name, k) {
  entry <- sheet$entries[[name]][k]
  if (!isTRUE(nzchar(text_key(entry)))) {
    c("has no ", code(name))
  } else {
    c("has the ", code(name), " ", describe(if (is.numeric(entry)) entry else as.character(entry)))
  }
}

plan_rows <- function(sheet, count) {
  readings <- number_readings(sheet$entries$row)
  readings[which(readings != round(readings))] <- NA
  row <- one_reading(readings, list(mark = sheet$mark))
  refuse_line(sheet, is.na(row) | row < 1 | row > count, function(k) {
    c(
      entry_words(sheet, "row", k), ", but the table has ", counted(count, "row"),
      ". Correct it, and check that the plan is for this table."
    )
  })
  as.integer(row)
}

plan_column_indices <- function(sheet, job) {
  given <- readable(as.character(sheet$entries$column))
  column <- match(given, job$labels)
  # A spreadsheet may also have turned the name "01" into 1.
  for (key in list(trimmed, text_key, function(text) read_numbers(text_key(text)))) {
    open <- which(is.na(column))
    keys <- key(job$labels)
    keys[keys %in% keys[duplicated(keys)]] <- NA
    column[open] <- match(key(given[open]), keys, incomparables = NA)
  }
  is_numeric <- vapply(job$columns, function(own) can_take_numbers(own) || takes_text(own), NA)
  refuse_line(sheet, !is_numeric[column] %in% TRUE, function(k) {
    c(
      entry_words(sheet, "column", k), ", but the columns that a plan can change are ",
      enumerate(code(job$labels[is_numeric]), most = 30L),
      ". Correct it, and check that the plan is for this table.",
      if (matches("\\d", given[k]) && any(matches("\\d", job$labels))) {
        " If a spreadsheet took the name for a date or a number, type it again after an apostrophe."
      }
    )
  })
  column
}

# New rows may have a column of the inspection as text, or with nothing in it.
can_take_numbers <- function(column) {
  !is.null(column_numbers(column)) || inherits(column, "difftime") ||
    column_kind(column) == "empty" || (is_text(column) && isTRUE(share_of_numbers(column) > 0))
}

# Returns for each line whether its `observed` fits the table if read with a decimal point, and
# whether it does with a comma.
check_observed <- function(sheet, held, row, labels) {
  entries <- sheet$entries$observed
  readings <- number_readings(entries)
  fits <- readings == held
  k <- which(rowSums(!fits, na.rm = TRUE) > 0)
  near <- readings[k, , drop = FALSE]
  fits[k, ] <- fits[k, ] | abs(near - held[k]) <= rounding_error(entries[k], near)
  # In 15 digits, the largest numbers read as infinite.
  fits <- fits | (is.infinite(readings) & readings == held * (1 + 1e-14))
  fits[is.na(fits)] <- FALSE
  is_gap <- if (is.numeric(entries)) is.na(entries) else matches(gap_pattern, number_text(entries))
  is_wrong <- !(fits[, 1L] | fits[, 2L] | !is.finite(held) & is_gap)
  is_inflated <- has_lost_mark(readings[, 1L], held) | has_lost_mark(readings[, 2L], held)
  refuse_inflated(sheet, "observed", is_wrong & is_inflated, held)
  refuse_line(sheet, is_wrong, function(k) {
    c(
      entry_words(sheet, "observed", k), ", but row ", big(row[k]), " of ", code(labels[k]),
      " holds ", format(held[k], digits = 15L), ". The plan may be for another table, or for ",
      "another order of its rows. To correct a cell, change `value`, not `observed`."
    )
  })
  fits
}

# Spreadsheets rewrite dates and codes, so a key is wrong only if it is plainly another row's.
check_keys <- function(sheet, job, row) {
  key_text <- function(values) text_key(label_text(values))
  candidates <- key_candidates(job)
  names <- heading_key(names(candidates))
  names[names %in% names[duplicated(names)]] <- NA
  for (j in which(names %in% setdiff(names(sheet$entries), ""))) {
    key <- candidates[[j]]
    if (is.list(key) || inherits(key, "POSIXt") || !is_whole(as.double(column_numbers(key)))) {
      next
    }
    given <- key_text(sheet$entries[[names[j]]])
    own <- key_text(key[row])
    is_other <- given != own & !given %in% c("", "na") &
      !(read_numbers(given) == read_numbers(own)) %in% TRUE
    if (any(is_other)) {
      refuse_line(sheet, is_other & given %in% key_text(unique(key)), function(k) {
        c(
          entry_words(sheet, names[j], k), ", but row ", big(row[k]), " of the table has ",
          quoted(label_text(key[row[k]])), ". The plan may be for another table, or for another ",
          "order of its rows."
        )
      })
    }
  }
}

# How the plan writes its numbers: the decimal `mark`, if that is clear, and whether it `is_grouped`
# in thousands. `fits` is from check_observed().
find_notation <- function(sheet, fits) {
  numbers <- sheet$entries[names(sheet$entries) %in% c("probability", "value")]
  fits <- do.call(rbind, c(list(fits), lapply(numbers, function(own) !is.na(number_readings(own)))))
  mark <- c(".", ",")[colSums(fits & !fits[, 2:1, drop = FALSE]) > 0]
  mark <- if (length(mark) > 0L) mark else sheet$mark
  if (length(mark) != 1L) {
    return(list())
  }
  entries <- sheet$entries[["observed"]]
  other <- setdiff(c(".", ","), mark)
  list(mark = mark, is_grouped = !is.numeric(entries) && any(grepl(other, entries, fixed = TRUE)))
}

plan_values <- function(sheet, readings, is_needed, notation) {
  value <- one_reading(readings, notation)
  refuse_line(sheet, is_needed & !is.finite(value), function(k) {
    c(entry_words(sheet, "value", k), if (all(is.finite(readings[k, ]))) {
      c(
        ", which may be ", enumerate(sprintf("%.15g", sort(readings[k, ])), "or"),
        ". Write it without a thousands separator, or with a fourth decimal."
      )
    } else {
      ", but \"replace\" needs a plain, finite number. Give one, or write \"keep\" or \"blank\"."
    })
  })
  value
}

# The entries under a heading without their outer spaces, and with "" for NA.
plan_entries <- function(sheet, name) {
  entries <- trimmed(otherwise(sheet$entries[[name]], character(length(sheet$lines))))
  replace(entries, entries == "NA", "")
}

# For the lines that `use` it, the `text` as their column can hold it, and else NA. The name of a
# labelled value gives its `value`.
plan_text <- function(sheet, job, column, use) {
  given <- plan_entries(sheet, "text")
  found <- list(text = rep(NA_character_, length(use)), value = rep(NA_real_, length(use)))
  is_refused <- logical(length(use))
  for (k in split(which(use), column[use])) {
    own <- job$columns[[column[k[1L]]]]
    if (takes_text(own)) {
      written <- as_utf8(as.character(sheet$entries[["text"]])[k])
      written <- gsub(paste0("(?<![^,;|\t\r\n])", formula_apostrophe), "", written, perl = TRUE)
      # A label that the column has keeps its own spaces, and may be "NA".
      labels <- if (is_text(own)) as_utf8(unique(as.character(own)))
      text <- ifelse(nzchar(given[k]), tidy_spaces(written), NA)
      found$text[k] <- ifelse(written %in% labels & has_entry(written), written, text)
      is_refused[k] <- is.na(write_text(own[rep(1L, length(k))], seq_along(k), found$text[k]))
    } else if (has_class(own, "haven_labelled")) {
      found$value[k] <- attr(own, "labels")[match(given[k], trimmed(names(attr(own, "labels"))))]
    }
  }
  refuse_line(sheet, is_refused, function(k) {
    c(
      entry_words(sheet, "text", k), ", but \"replace\" needs one that ",
      code(job$labels[column[k]]), " can hold. Give a label, or a date as \"2024-03-31\", or ",
      "write \"keep\" or \"blank\"."
    )
  })
  found
}

# These classes hold only whole numbers, below 2 to this power.
whole_bits <- function(column) {
  min(c(63, 31)[c("integer64", "ITime") %in% .class2(column)], Inf)
}

# The digits of each `value` that goes into such a column, if its entry spells them out, or NA.
whole_digits <- function(sheet, value, columns, column) {
  limits <- unname(2^vapply(columns, whole_bits, 0))[column]
  is_limited <- is.finite(limits) & !is.na(value)
  refuse_line(sheet, is_limited & (value != round(value) | abs(value) >= limits), function(k) {
    c(
      entry_words(sheet, "value", k), ", but its column can hold only whole numbers, of a size ",
      "below ", big(limits[k]), ". Round or correct it."
    )
  })
  is_limited <- is_limited & !is.numeric(sheet$entries$value)
  digits <- gsub("[.,]0{0,2}$|[.,+]", "", number_text(sheet$entries$value[is_limited]))
  is_exact <- matches("^-?\\d+$", digits) & is_near(value[is_limited], read_numbers(digits))
  replace(rep(NA_character_, length(value)), which(is_limited)[is_exact], digits[is_exact])
}

without_repeats <- function(lines, sheet, job) {
  cells <- cell_numbers(lines, nrow(job$table))
  first <- match(cells, cells)
  differs <- lines$action != lines$action[first] |
    (lines$value != lines$value[first] | lines$text != lines$text[first]) %in% TRUE
  refuse_line(sheet, differs, function(k) {
    c(
      "contradicts line ", big(sheet$lines[first[k]]), ": both are about row ", big(lines$row[k]),
      " of ", code(job$labels[lines$column[k]]), ". Delete one of them."
    )
  })
  take_lines(lines, first == seq_along(first))
}
