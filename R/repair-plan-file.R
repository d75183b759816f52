# A plan's file, as a sheet in the form of plan_sheet(), whose entries are all text.

# The headings may follow so many lines of a title.
most_title_lines <- 30L

read_sheet <- function(path) {
  if (!utils::file_test("-f", path) || file.access(path, 4L) != 0L) {
    abort("plan", "The file ", quoted(path, Inf), " cannot be found or read. Check its path.")
  }
  source <- quoted(basename(path), Inf)
  is_workbook <- paste(readBin(path, "raw", 4L), collapse = "") %in% c("504b0304", "d0cf11e0")
  read <- if (is_workbook) read_workbook else read_csv
  withCallingHandlers(read(path, source), error = function(error) {
    if (!inherits(error, "cellmcd_error")) {
      pass_time_limit(error)
      abort("plan", source, " is neither text nor an Excel file. Save the plan as .xlsx or as CSV.")
    }
  })
}

# How many of a plan's headings each of these `rows` of entries has.
heading_counts <- function(rows) {
  vapply(rows, function(entries) sum(needed_columns %in% heading_key(entries)), 0L)
}

# `cells` is a list of columns, whose row `header` has the headings.
new_sheet <- function(cells, header, lines, source, mark = NULL) {
  entries <- stats::setNames(lapply(cells, `[`, -seq_len(header)), vapply(cells, `[`, "", header))
  list(entries = entries, lines = lines[-seq_len(header)], source = source, mark = mark)
}

read_workbook <- function(path, source) {
  need_package("readxl", c("The plan ", source, " is an Excel file"))
  sheets <- sapply(readxl::excel_sheets(path), simplify = FALSE, function(name) {
    cells <- lapply(FUN = cell_text, readxl::read_excel(
      path, name, readxl::cell_limits(c(1L, 1L)), col_names = FALSE, col_types = "list",
      trim_ws = FALSE, progress = FALSE, .name_repair = "minimal"
    ))
    lines <- seq_len(max(lengths(cells), 0L))
    counts <- heading_counts(lapply(1:most_title_lines, function(i) vapply(cells, `[`, "", i)))
    c(new_sheet(cells, which.max(counts), lines, source), count = max(counts))
  })
  counts <- vapply(sheets, `[[`, 0L, "count")
  plans <- names(which(counts == length(needed_columns)))
  if (length(plans) > 1L) {
    abort("plan", source, " has a plan in the sheets ", enumerate(quoted(plans)), ". Keep one.")
  }
  sheets[[which.max(counts)]]
}

# A number of a workbook has one meaning, and so must its text: 2.872 becomes 02.872. A date is
# written as one, and not as the number that Excel keeps for it.
cell_text <- function(cells) {
  is_number <- vapply(cells, is.numeric, NA)
  is_other <- !is_number & !is.na(cells)
  text <- replace(character(length(cells)), is_other, vapply(cells[is_other], as.character, ""))
  numbers <- exact_text(as.double(cells[is_number]))
  replace(text, is_number, sub("^(-?)([1-9]\\d{0,2}\\.\\d{3})$", "\\10\\2", numbers))
}

read_csv <- function(path, source) {
  bytes <- readBin(path, "raw", file.size(path))
  text <- if (stringi::stri_enc_isutf8(bytes)) {
    rawToChar(bytes)
  } else {
    encoding <- stringi::stri_enc_detect(bytes)[[1L]]$Encoding[1L]
    suppressWarnings(stringi::stri_encode(bytes, encoding, "UTF-8"))
  }
  text <- gsub("\\r+\\n?|\\x1A$", "\n", text, perl = TRUE, useBytes = TRUE)
  Encoding(text) <- "UTF-8"
  lines <- stringi::stri_split_fixed(text, "\n", most_title_lines, tokens_only = TRUE)[[1L]]
  separators <- c(",", ";", "\t", "|")
  counts <- lapply(separators, function(own) heading_counts(strsplit(lines, own, fixed = TRUE)))
  best <- which.max(vapply(counts, max, 0L))
  header <- which.max(counts[[best]])
  split <- split_text(text, header, separators[best])
  mark <- switch(separators[best], "," = ".", ";" = ",")
  sheet <- new_sheet(unname(split$columns), 1L, split$lines, source, mark)
  if (counts[[best]][header] == length(needed_columns)) {
    check_split(sheet, separators[best])
  }
  sheet
}

# A quote that opens an entry and closes none is text, so it is escaped.
split_text <- function(text, header, separator) {
  start <- sprintf("(?<![^%s\n]) *+", separator)
  closed <- sprintf("\"([^\"]++|\"\")*+\" *+(?![^%s\n])", separator)
  stray <- paste0(start, "(", closed, "(*SKIP)(*F)|\")")
  text <- gsub(stray, "\"\"\"\"", text, perl = TRUE, useBytes = TRUE)
  engine_split(text = text, first = header, separator = utf8ToInt(separator))
}

# A separator or a quote in the wrong place must not move an entry, or hide a line.
check_split <- function(sheet, separator) {
  line <- sprintf("\n(?=(.*[%s]){3}).*\\b(%s)\\b", separator, paste(plan_actions, collapse = "|"))
  long <- which(c(diff(sheet$lines) > 1L, TRUE)[seq_along(sheet$lines)])
  is_run_on <- Reduce(`|`, lapply(sheet$entries, function(own) matches(line, own[long])))
  refuse_line(sheet, seq_along(sheet$lines) %in% long[is_run_on], function(k) {
    "opens a quote that runs on into the next lines of the plan. Close it or remove it."
  })
  refuse_line(sheet, has_entry(sheet$entries[[length(sheet$entries)]]), function(k) {
    c(
      "has more entries than there are headings. Put quotes around an entry that contains ",
      quoted(separator), "."
    )
  })
}
