# The two calls into the engine: one learns a model, and one judges cells by it. Both take a frame,
# as R/inspection-frame.R describes it.

source_kinds <- c("none", "number", "label", "neighbours", "rule")

run_inspection <- function(routine, frame, settings) {
  result <- run_engine(routine, frame$numbers, c(frame[c("labels", "subject", "time")], settings))
  if (identical(result$failure$kind, "altered")) {
    abort("fit", "The `model` of this inspection was altered. Call `inspect_cells()` again.")
  }
  if (!is.null(result$failure)) {
    abort_engine(result$failure)
  }
  result
}

# The matrices of an inspection, its `verdicts` and its `findings`, the places of the `flags`, and
# the `rates`, `memories` and `baselines` that new rows will need. The `model` has these already,
# unless the frame is the one that it was learned from. `variables` are the table's columns, for the
# stated conditions.
judge_frame <- function(model, frame, variables, cutoff, settings) {
  model$rules$rules <- c(model$rules$rules, condition_breaks(model, frame, variables))
  parts <- intersect(names(model), c(
    "engine", "rules", "categories", "masks", "rates", "memories", "baselines"
  ))
  cells <- run_inspection(engine_judge, frame, c(model[parts], settings, cutoff = cutoff))
  used <- modelled_numbers(model$engine)
  names <- list(frame$row_names, frame$number_names[used])
  # Here the matrices have one owner, so naming them copies nothing.
  for (field in c("score", "expected", "lower", "upper", "probability")) {
    attr(cells[[field]], "dimnames") <- names
  }
  shape <- attributes(cells$score)
  is_all <- length(used) == ncol(frame$numbers)
  cells$observed <- `attributes<-`(if (is_all) frame$numbers else frame$numbers[, used], shape)
  cells <- with_infinite_cells(cells, frame$infinite, used)
  cells <- with_excuses(cells, frame, used)
  is_flag <- cells$verdicts$is_flagged
  cells$flags <- cells$verdicts$cell[is_flag]
  cells$flagged <- array(FALSE, shape$dim, names)
  cells$flagged[cells$flags] <- TRUE
  cells$cause <- array(NA_character_, shape$dim, names)
  cells$cause[cells$flags] <- cells$verdicts$cause[is_flag]
  cells
}

# A limit is no error, and nor is a number beside a date that may be the wrong cell of its row.
with_excuses <- function(cells, frame, used) {
  if (length(c(frame$undated, frame$limits)) > 0L) {
    rows <- lapply(used, function(j) c(frame$undated, frame$limits[j][[1L]]))
    at <- unlist(rows) + rep(seq_along(used) - 1, lengths(rows)) * nrow(cells$score)
    cells$probability[at] <- pmin(cells$probability[at], 0.5)
    lines <- which(cells$verdicts$cell %in% at)
    cells$verdicts$probability[lines] <- pmin(cells$verdicts$probability[lines], 0.5)
  }
  cells
}

# Which of a frame's numbers the columns of the matrices are.
modelled_numbers <- function(engine) {
  vapply(unname(engine$columns), `[[`, 0L, "number")
}
