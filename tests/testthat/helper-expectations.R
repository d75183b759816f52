numbers_of <- function(fit) {
  lapply(fit[c("mu", "S", "W", "preds", "csds", "Ximp", "Zres", "raw.S", "nosteps")], unname)
}

expect_same_numbers <- function(fit, other) {
  testthat::expect_identical(numbers_of(fit), numbers_of(other))
}

is_sound <- function(fit) {
  finite <- unlist(fit[c("mu", "S", "raw.S", "preds", "csds", "Ximp", "objective")])
  all(is.finite(finite), is.finite(fit$Zres) != is.na(fit$X), fit$csds > 0) &&
    least_eigenvalue(fit) > 0
}

expect_sound <- function(fit) {
  testthat::expect_true(is_sound(fit))
}

# The message must hold each of these pieces of text.
expect_signal <- function(expectation, call, class, pieces) {
  condition <- expectation(call, class = class)
  for (piece in pieces) {
    testthat::expect_match(conditionMessage(condition), piece, fixed = TRUE)
  }
}

expect_refusal <- function(call, ...) {
  expect_signal(testthat::expect_error, call, "cellmcd_error", c(...))
}

expect_doubt <- function(call, ...) {
  expect_signal(testthat::expect_warning, call, "cellmcd_warning", c(...))
}

printed <- function(call) {
  gsub("\\s+", " ", paste(utils::capture.output(call), collapse = " "))
}

expect_printed <- function(call, ...) {
  text <- printed(call)
  for (piece in c(...)) {
    testthat::expect_match(text, piece, fixed = TRUE)
  }
}

# Replaces a function of the package until the calling test ends.
local_replacement <- function(name, replacement, frame = parent.frame()) {
  original <- get(name, asNamespace("cellmcd"))
  assign_in <- utils::assignInNamespace
  withr::defer(assign_in(name, original, "cellmcd"), frame)
  assign_in(name, replacement, "cellmcd")
}

kinds_in <- function(table) {
  diagnoses <- suppressWarnings(cellmcd::cellMCD(table, checkPars = list(silent = TRUE)))$diagnoses
  paste(diagnoses$column, diagnoses$kind)
}

# The one warning, which must say that the fit is poor.
poor_fit_warning <- function(table, ...) {
  fit <- function() cellmcd::cellMCD(table, ..., checkPars = list(silent = TRUE))
  warnings <- testthat::capture_warnings(fit())
  testthat::expect_length(warnings, 1)
  testthat::expect_warning(fit(), class = "cellmcd_warning_poor_fit")
  testthat::expect_match(substr(warnings, 1, 150), "`inspect_cells()`", fixed = TRUE)
  warnings
}

# All that the warnings and the error of a fit say.
advice_on <- function(table, ..., fit = quiet_fit) {
  said <- character()
  note <- function(condition) said <<- c(said, conditionMessage(condition))
  withCallingHandlers(
    tryCatch(fit(table, ...), cellmcd_error = note),
    cellmcd_warning = function(warning) {
      note(warning)
      invokeRestart("muffleWarning")
    }
  )
  paste(said, collapse = " ")
}

# The pieces of code in a message that begin with this pattern.
code_in <- function(message, start) {
  grep(paste0("^", start), strsplit(message, "`")[[1]][c(FALSE, TRUE)], value = TRUE)
}
