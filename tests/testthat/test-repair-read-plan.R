data <- review_table()
data$a[20] <- 12345.67
inspection <- inspect_cells(data, na_codes = -99)
plan <- data.frame(
  row = c(5, 20, 3, 9, 11), id = c("P005", "P020", "P003", "P009", "P011"),
  column = c("b", "a", "d", "d", "d"), observed = c(1000, 12345.67, NA, Inf, -99),
  value = c(100.5, 1234.567, 80, 70, NA), action = c(rep("replace", 3), "keep", "blank")
)
wanted <- data
wanted$b[5] <- 100.5
wanted$a[20] <- 1234.567
wanted$d[c(3, 11)] <- c(80, NA)

follow <- function(plan) quiet_repair(inspection, plan = plan)
edited <- function(line, name, entry) `[<-`(plan, line, name, entry)
saved <- function(lines, encoding = "UTF-8", end = "\n") {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = parent.frame())
  writeBin(iconv(paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}
csv_lines <- function(write, plan, ...) utils::capture.output(write(plan, ...))
commas <- csv_lines(utils::write.csv, plan, row.names = FALSE)
semicolons <- csv_lines(utils::write.csv2, plan, row.names = FALSE, na = "", quote = FALSE)

test_that("a plan is done exactly as it says", {
  expect_message(
    repaired <- repair_cells(inspection, plan = plan),
    "^Replaced 2 cells, filled 1 gap, blanked 1 cell and left 1 gap, as the plan says."
  )
  expect_identical(repaired, wanted)
  own <- data.frame(row = 1:2, column = "Net weight", value = 7, action = c("replace", "blank"))
  expect_identical(follow(own), `[<-`(data, 1:2, "Net weight", c(7, NA)))
  expect_message(repair_cells(inspection, plan = own), "still holds 1 declared code")
})

test_that("the message points out a value that was edited in a line that does not replace", {
  drafted <- plan_repairs(inspection, threshold = 1)
  said <- function(plan) conditionMessage(expect_message(repair_cells(inspection, plan = plan)))
  expect_match(said(drafted), "as the plan says.\n$")
  expect_match(said(transform(drafted, value = round(value))), "as the plan says.\n$")
  drafted$value[1:2] <- c(drafted$observed[1], 7.5)
  expect_match(said(drafted), "The edited `value` of line 2 was not used")
  expect_match(said(saved(csv_lines(utils::write.csv2, drafted))), "of line 3 was not used")
})

test_that("a plan survives a spreadsheet", {
  expect_identical(follow(plan[c(5:1, 2), 6:1]), wanted)
  expect_identical(follow(as.data.frame(lapply(plan, factor))), wanted)
  shouted <- as.data.frame(lapply(plan, function(column) paste0(" ", toupper(column), "\u00a0")))
  expect_identical(follow(stats::setNames(shouted, paste0(toupper(names(plan)), " "))), wanted)
  rounded <- list(12345.7, 12346, 12300, "12300", "1.23E+04", "12,345.67", "12 346", "12'345.7")
  for (shown in rounded) {
    expect_identical(follow(edited(2, "observed", shown)), wanted)
  }
  files <- list(
    commas, semicolons, csv_lines(utils::write.csv, plan), gsub(";", "\t", semicolons),
    c("sep=;", semicolons), c("Our plan, as agreed", "", commas, ",,,,,", "", commas[1]),
    c(paste0("\ufeff", commas[1]), commas[-1]), gsub(",", " , ", commas),
    sub("12345,67;1234,567", "12.345,67;1.234,567", semicolons), sub("-99", "\u221299", commas),
    sub("100,5", "100.5", semicolons),
    paste0(commas, c(",note", ",5\" pipe", ",\"two\nlines, \"\"quoted\"\"\"", ",\"", ",", ""))
  )
  for (lines in files) {
    expect_identical(follow(saved(lines)), wanted)
  }
  noted <- paste0(semicolons, ";caf\u00e9")
  for (encoding in c("latin1", "UTF-16", "UTF-16BE", "UTF-16LE")) {
    expect_identical(follow(saved(noted, encoding, "\r\n")), wanted)
  }
  expect_identical(follow(saved(commas, end = "\r")), wanted)
  expect_identical(follow(saved(commas[1])), data)
  expect_identical(follow(utils::read.csv(saved(semicolons), sep = ";")), wanted)
})

test_that("rounding that may have spoilt the values draws a warning", {
  small <- transform(data[2:5], a = a / 1e5)
  x <- inspect_cells(small, na_codes = -99)
  own <- data.frame(row = 20, column = "a", observed = "0.1", value = "0.0", action = "replace")
  expect_doubt(repaired <- quiet_repair(x, plan = own), "line 1 has", "\"0.1\" for 0.1234567")
  expect_identical(repaired$a[20], 0)
  expect_silent(quiet_repair(x, plan = replace(own, "observed", "0,12")))
})

test_that("a number such as 1,234 is read by the plan's own notation, or refused", {
  value_of <- function(lines) follow(saved(lines))$b[5]
  expect_identical(value_of(sub("100,5", "1,234", semicolons)), 1.234)
  expect_identical(value_of(sub("100.5", "1.234", commas)), 1.234)
  expect_identical(value_of(sub("1000;100,5", "1.000;1.234", semicolons)), 1234)
  expect_identical(value_of(sub("100.5", "1.234", chartr(",", ".", semicolons))), 1.234)
  expect_refusal(value_of(sub("100,5", "1.234", semicolons)), "Line 2 of", "may be 1.234 or 1234")
  expect_refusal(value_of(sub("100.5", "\"1,234\"", commas)), "Line 2 of", "may be 1.234 or 1234")
})

test_that("an entry that cannot be read gets an error that names its line", {
  expect_refusal(follow(edited(2, "action", "fix")), "Line 2 of `plan` has the `action` \"fix\"")
  expect_refusal(follow(edited(2:3, "action", NA)), "has no `action`", "See also line 3.")
  expect_refusal(follow(edited(3, "value", "about 80")), "Line 3 ", "\"about 80\"", "plain")
  expect_refusal(follow(edited(3, "value", NA)), "Line 3 of `plan` has no `value`", "\"blank\"")
  expect_refusal(follow(edited(3, "value", Inf)), "Line 3 ", "finite")
  expect_refusal(follow(edited(3, "value", "01.05.2024")), "Line 3 ")
  expect_identical(follow(edited(4, "value", "no idea")), wanted)
  for (row in list(0, 121, 2.5, NA, "five")) {
    expect_refusal(follow(edited(4, "row", row)), "Line 4 ", "has 120 rows")
  }
  for (column in c("e", "")) {
    expect_refusal(follow(edited(1, "column", column)), "Line 1 ", "`a`, `b`, `Net weight`, `d`")
  }
  for (column in c("id", "day")) {
    expect_refusal(follow(edited(1, "column", column)), "Line 1 ", "`observed`")
    expect_refusal(follow(edited(1, "column", column)[names(plan) != "observed"]), "has no `text`")
  }
  expect_refusal(
    follow(rbind(plan, edited(2, "value", 1)[2, ])), "Line 6 of `plan` contradicts line 2", "row 20"
  )
  lines <- c("title", "", paste0(commas, c(",note", ",\"a\nb\"", ",", ",", ",", ",")))
  expect_refusal(follow(saved(sub("keep", "kept", lines))), "Line 8 of \"file", ".csv\" has")
  expect_refusal(follow(saved(sub("100.5", "100,5", commas))), "Line 2 ", "more entries than")
  spaced <- c(commas[1:2], "", "", paste0(commas[3], ",,,x"), commas[-(1:3)])
  expect_refusal(follow(saved(spaced)), "Line 5 ", "more entries than")
  for (lines in list(character(), c("", ""), "\"", ",")) {
    expect_refusal(follow(saved(lines)), "lacks `row`")
  }
})

test_that("a plan for another table is refused", {
  expect_refusal(follow(edited(2, "observed", 12345.5)), "Line 2 ", "row 20 of `a` holds 12345.67")
  expect_refusal(follow(edited(1, "observed", NA)), "Line 1 of `plan` has no `observed`")
  expect_refusal(follow(edited(3, "observed", 80)), "Line 3 ", "holds NA")
  expect_refusal(quiet_repair(inspection, wanted, plan = plan), "another table")
  expect_refusal(quiet_repair(inspection, data[120:1, ], plan = plan), "another order")
  expect_refusal(follow(edited(3, "id", "P004")), "Line 3 ", "row 3 of the table has \"P003\"")
  expect_identical(follow(cbind(plan, day = format(data$day[plan$row], "%d/%m/%y"))), wanted)
})

test_that("what is no plan is refused", {
  expect_refusal(follow(as.list(plan)), "`plan` must be a data frame")
  expect_refusal(follow(plan[-6]), "`plan` lacks `action`")
  expect_refusal(follow(data.frame(row.column = "1;a")), "pass its path")
  expect_refusal(follow(cbind(plan, Value = 1)), "the column `value` twice")
  expect_refusal(follow(file.path(tempdir(), "none.csv")), "none.csv\" cannot be found")
  expect_refusal(follow(saved("")), "lacks `row`")
  workbook <- withr::local_tempfile(fileext = ".xlsx")
  writeBin(as.raw(c(0x50, 0x4b, 3, 4, 20, 0, 6, 0)), workbook)
  expect_refusal(follow(workbook), "neither text nor an Excel file")
  writeBin(as.raw(c(0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 13, 200:255, 0)), workbook)
  expect_refusal(follow(workbook), basename(workbook))
})

test_that("a column is found by the name that a spreadsheet made of it", {
  table <- stats::setNames(data[2:5], c("x", "X", "007", "-d"))
  x <- inspect_cells(table, na_codes = -99)
  own <- data.frame(row = 1, column = c("x", " X", "7", "'-D"), value = 1:4, action = "replace")
  expect_equal(unlist(quiet_repair(x, plan = own)[1, ], use.names = FALSE), 1:4)
})

test_that("a name with an accent is found in any locale", {
  withr::local_locale(c(LC_CTYPE = "C"))
  table <- stats::setNames(data[2:5], c(rawToChar(charToRaw("d\u00e9bit")), "b", "c", "d"))
  x <- inspect_cells(table, na_codes = -99)
  path <- saved(c("row,column,value,action", "1,d\u00e9bit,7,replace"))
  expect_identical(quiet_repair(x, plan = path)[1, 1], 7)
})

test_that("a value is never rounded to fit its column", {
  table <- transform(data[2:5], a = as.integer(a))
  x <- inspect_cells(table, na_codes = -99)
  own <- data.frame(row = 1, column = "a", value = 2.5, action = "replace")
  expect_identical(quiet_repair(x, plan = own)$a, replace(table$a, 1, 2.5))
  skip_if_not_installed("bit64")
  table$a <- bit64::as.integer64(table$a)
  expect_refusal(quiet_repair(x, table, plan = own), "Line 1 ", "only whole numbers")
  large <- c("9008199254740993", "-9,008,199,254,740,995.0")
  own <- data.frame(row = 1:2, column = "a", value = large, action = "replace")
  written <- function(plan) as.character(quiet_repair(x, table, plan = plan)$a[1:2])
  expect_identical(written(own), c("9008199254740993", "-9008199254740995"))
  own$value <- bit64::as.integer64(large[c(1, 1)])
  expect_identical(written(own), large[c(1, 1)])
  expect_refusal(written(transform(own, value = c("1", "1e19"))), "Line 2 ", "size below")
})

test_that("values in two notations leave none with two meanings", {
  lines <- c("row;column;value;action;probability", "1;a;113.700;replace;0.9", "2;a;20,5;replace;1")
  expect_refusal(follow(saved(lines)), "Line 2 ", "may be 113.7 or 113700")
  expect_identical(follow(saved(sub("700", "7000", lines)))$a[1:2], c(113.7, 20.5))
})

test_that("a stray quote hides no line", {
  noted <- function(...) follow(saved(paste0(gsub("\"", "", commas), ",", c("note", ...))))
  expect_identical(noted("5\" pipe", "\"about\" right", "", "\"C:\\\"", "7\""), wanted)
  expect_refusal(noted("ok", "\"", "\"", "", ""), "Line 3 ", "opens a quote")
})

test_that("a column of a plan may be a matrix of one column", {
  for (name in names(plan)) {
    expect_identical(follow(`[[<-`(plan, name, value = matrix(plan[[name]]))), wanted)
  }
  expect_refusal(follow(`[[<-`(plan, "value", value = cbind(1:5, 1:5))), "lacks `value`")
})

test_that("the line numbers of write.csv() are no key, and the largest number survives it", {
  table <- cbind(X = 1:120, data[2:5])
  table$b[5] <- .Machine$double.xmax
  x <- inspect_cells(table, na_codes = -99)
  for (keys in list(NULL, "X")) {
    path <- saved(csv_lines(utils::write.csv, plan_repairs(x, keys)))
    for (own in list(path, utils::read.csv(path))) {
      expect_equal(expect_silent(quiet_repair(x, plan = own)), quiet_repair(x))
    }
  }
})

test_that("an error says that a spreadsheet may have taken a name for a date", {
  x <- inspect_cells(stats::setNames(data[2:5], c("2020-01-31", "b", "c", "d")), na_codes = -99)
  own <- data.frame(row = 1, column = "1/31/2020", value = 7, action = "replace")
  expect_refusal(quiet_repair(x, plan = own), "took the name for a date")
  expect_identical(quiet_repair(x, plan = transform(own, column = "2020-01-31"))[1, 1], 7)
})

test_that("a plan may be any one sheet of a workbook", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  path <- withr::local_tempfile(fileext = ".xlsx")
  through <- function(sheets, ...) {
    openxlsx::write.xlsx(sheets, path, ...)
    follow(path)
  }
  expect_identical(through(plan), wanted)
  sheets <- list(notes = data, none = data.frame(), plan = plan)
  expect_identical(through(sheets, startCol = 2), wanted)
  expect_identical(through(edited(1, "value", 1.234))$b[5], 1.234)
  expect_refusal(through(edited(2, "action", "fix"), startRow = 4), "Line 6 of")
  expect_refusal(through(transform(plan, value = as.Date("2024-05-01"))), "\"2024-05-01\"")
  expect_refusal(through(list(old = plan, new = plan)), "sheets \"old\" and \"new\"")
  expect_refusal(through(data), "lacks `row`")
})
