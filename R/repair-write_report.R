#' Write a page on which to review the flagged cells
#'
#' Writes one HTML file for the person who knows the data, and who may not use R. It shows each
#' flagged cell with its row, a picture and the reason. The reader accepts the proposal, keeps the
#' value or corrects it, and saves these decisions as a plan for `repair_cells(x, plan = )`.
#'
#' The page begins with a summary and the findings. The cells of a finding are listed with the
#' unusual values, or with the likely errors if you `accept` it. The page also has the cell map, the
#' role of each column and the table's rules. It works offline in any current browser, by mouse or
#' by keyboard, and sends nothing anywhere. The browser remembers the decisions if the page is
#' closed and opened again.
#'
#' The page shows the 5,000 flagged cells that are most likely wrong, and 2,000 gaps. It says so if
#' there are more. The saved plan always has a line for every cell of [plan_repairs()], and a cell
#' that the reader did not decide keeps its default action. The plan's further column `reviewed`
#' tells which cells the reader decided. Text that a spreadsheet would take for a formula gets an
#' apostrophe in front.
#'
#' The file holds your data: the rows of the cells that it shows, and a sample of the other rows for
#' the pictures. Share it only with those who may see the table.
#'
#' @param file The path of the HTML file. An existing file is overwritten.
#' @param keys The columns by which the reader knows a row, as in [plan_repairs()]. They are also
#'   saved in the plan. By default the page uses the row names, the identifiers, `by` and `time`.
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
  title <- check_text(title, "title", "one piece of text")
  x <- open_repair(if (!missing(x)) x, newdata)
  job <- judge_table(x, newdata, threads, check_flag(silent, "silent"))
  keys <- key_columns(job, keys)
  lines <- decide_cells(x, job, check_choices(job, what, threshold, accept))
  write_page(c(list(title = jsonlite::unbox(title)), report_data(x, job, lines, keys)), file)
  invisible(file)
}

check_text <- function(value, name, wanted) {
  if (!is.character(value) || length(value) != 1L || is.na(value) || !nzchar(value)) {
    wrong_argument(name, wanted, value)
  }
  value
}

# inst/report/report.html, with each line {{name}} replaced by that file or by the data.
write_page <- function(data, file) {
  part <- function(name) {
    readLines(system.file("report", name, package = "cellmcd", mustWork = TRUE), encoding = "UTF-8")
  }
  page <- unlist(lapply(part("report.html"), function(line) {
    name <- sub("^\\{\\{(.*)\\}\\}$", "\\1", line)
    if (name == line) line else if (name == "data") as_json(data) else part(name)
  }))
  write <- function() {
    connection <- suppressWarnings(file(file, "wb", raw = TRUE))
    on.exit(close(connection))
    writeLines(page, connection, useBytes = TRUE)
  }
  tryCatch(write(), error = function(error) {
    abort(
      "file", "The report cannot be written to ", quoted(file, Inf),
      ". Give the path of a file in a folder that exists, and in which you may write."
    )
  })
}

# A vector is an array, even of length 1, unless it went through jsonlite::unbox().
as_json <- function(value) {
  value <- rapply(value, as_utf8, "character", how = "replace")
  json <- jsonlite::toJSON(value, na = "null", digits = NA)
  # Without "<", no text can end the script that it stands in.
  gsub("<", "\\u003c", json, fixed = TRUE)
}
