#' Write a page on which to review the flagged cells
#'
#' Writes one HTML file for the person who knows the data, and who may not use R. The reader accepts
#' each proposal, keeps the value or corrects it, and saves a plan for `repair_cells(x, plan = )`.
#' The page works offline. It keeps the work in the browser, and can load a saved plan again.
#'
#' The page opens with the findings, each with one answer for all its cells. Then come the errors,
#' the labels and dates, the unusual values and the gaps. A swap is one decision. So is a group that
#' is chosen by column, cause, finding or category, whose button says how many cells will change.
#'
#' Every cell of [plan_repairs()] can be decided. The 5,000 that are most likely wrong and 2,000
#' gaps also have a reason, a picture and their row. So the file holds your data: these rows, the
#' keys and categories of the others, and a sample. Share it only with those who may see the table.
#'
#' The saved plan is a CSV file, named after the `title` if you give one, and else after `file`. A
#' cell that was not `reviewed` has its default action. `review_choice` says how the reader decided,
#' as in `"kept"` or `"typed 12.5"`, beside `review_proposal`, `review_note` and `review_by`. A note
#' on a finding has a line without a `row`. Text that looks like a formula gets an apostrophe.
#'
#' @param file The path of the page, which must end in `.html` or `.htm`. An existing file is
#'   replaced once the new one is complete.
#' @param keys The columns by which the reader knows a row, as in [plan_repairs()]. They are also
#'   saved in the plan. By default they are the row names or an identifier, `by` and `time`.
#' @param title The heading of the page.
#' @inheritParams plan_repairs
#' @return `file`, invisibly.
#' @examples
#' inspection <- inspect_cells(topgear[c("Type", "Price", "BHP", "Weight", "Length", "Width")])
#' file <- write_report(inspection, tempfile(fileext = ".html"), title = "Top Gear cars")
#' if (interactive()) browseURL(file)
#'
#' # When the reader has sent the plan back:
#' # repair_cells(inspection, plan = "top-gear-cars-plan.csv")
#' @export
write_report <- function(x, file, keys = NULL, newdata = NULL, what = "flagged", threshold = 0.5,
                         title = "Cells to review", threads = NULL, silent = FALSE, ...,
                         accept = NULL) {
  check_no_dots(...)
  file <- check_text(if (!missing(file)) file, "file", "the path of a file")
  if (!matches("\\.html?\\z", file)) {
    abort("file", quoted(file, Inf), " is no web page. Give a `file` that ends in \".html\".")
  }
  name <- if (missing(title)) sub("\\.\\w+$", "", basename(file)) else title
  title <- check_text(title, "title", "one piece of text")
  x <- open_repair(if (!missing(x)) x, newdata)
  job <- judge_table(x, newdata, threads, check_flag(silent, "silent"))
  data <- report_data(x, job, check_choices(job, what, threshold, accept), key_columns(job, keys))
  stamp <- paste("cellmcd", getNamespaceVersion("cellmcd"), "on", Sys.Date())
  data <- as_json(c(list(title = title, name = name, file = basename(file)), data))
  replace_file(file, page_lines(list(data = data, stamp = stamp)))
  invisible(file)
}

check_text <- function(value, name, wanted) {
  if (!is.character(value) || length(value) != 1L || is.na(value) || !nzchar(value)) {
    wrong_argument(name, wanted, value)
  }
  value
}

# inst/report/report.html, with each line {{name}} replaced by that one of the `parts`, or else by
# that file. The modules become one script, since a page that is opened as a file can import none.
page_lines <- function(parts) {
  read <- function(name) readLines(system.file("report", name, package = "cellmcd"))
  unlist(lapply(read("report.html"), function(line) {
    name <- sub("^\\{\\{(.*)\\}\\}$", "\\1", line)
    if (name == line) line else otherwise(parts[[name]], {
      gsub("(?m)^import [^;]*;\n|^export ", "", paste(read(name), collapse = "\n"), perl = TRUE)
    })
  }))
}

# An existing file stays as it was unless all `lines` could be written.
replace_file <- function(file, lines) {
  draft <- tempfile("report", dirname(file), ".part")
  on.exit(unlink(draft))
  write <- function() {
    connection <- file(draft, "wb")
    on.exit(close(connection))
    if (file.exists(file)) Sys.chmod(draft, file.mode(file), use_umask = FALSE)
    writeLines(lines, connection, useBytes = TRUE)
  }
  # A full disk may raise no error.
  is_written <- suppressWarnings(tryCatch(error = function(error) FALSE, {
    write()
    file.size(draft) == sum(nchar(lines, "bytes") + 1) &&
      (!file.exists(file) || file.access(file, 2L) == 0L) && file.rename(draft, file)
  }))
  if (!is_written) {
    abort(
      "file", "The report cannot be written to ", quoted(file, Inf), ". Give the path of a file ",
      "in a folder that exists, in which you may write, and which has room."
    )
  }
}

# A vector of length 1 is an array only if it went through I().
as_json <- function(value) {
  value <- rapply(value, as_utf8, c("character", "AsIs"), how = "replace")
  json <- jsonlite::toJSON(value, na = "null", null = "null", auto_unbox = TRUE, digits = NA)
  # Without "<", no text can end the script that it stands in.
  gsub("<", "\\u003c", json, fixed = TRUE)
}
