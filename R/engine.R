# Calls to the Rust engine, with threads, progress and interrupts.

# Seconds before a computation shows its progress.
progress_delay <- 2

# `routine` is engine_fit() or engine_predict(). A failure of the engine is left in the result.
run_engine <- function(routine, values, settings) {
  size <- dim(values)
  settings$threads <- thread_count(settings$threads, size[1L], size[2L])
  settings$instruction_set <- process$instruction_set
  progress <- NULL
  if (!settings$silent && interactive()) {
    progress <- new_progress(progress_delay)
    on.exit(progress("done"))
  }
  result <- routine(values, settings, progress)
  if (!is.null(result$failure) && result$failure$kind == "signalled") {
    signal_again(result$failure$condition)
  }
  result
}

# The engine caught this condition so that it could stop its threads first.
signal_again <- function(condition) {
  if (inherits(condition, "error")) {
    stop(condition)
  }
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

stage_words <- c(
  screening = "screening the columns", pairs = "correlating pairs of columns",
  deviating = "detecting deviating cells", wrapping = "computing the start",
  step = "concentration step", reweighting = "reweighting", scoring = "scoring the rows",
  cells = "predicting the cells"
)

# A function that keeps one line on the stage up to date, and wipes it at the stage "done".
new_progress <- function(delay) {
  began <- proc.time()[["elapsed"]]
  shown <- ""
  function(stage, step = 0) {
    seconds <- proc.time()[["elapsed"]] - began
    line <- if (stage == "done" || seconds < delay) {
      ""
    } else {
      paste0(
        "cellMCD: ", stage_words[[stage]], if (step > 0) paste("", step), ", ", floor(seconds), " s"
      )
    }
    if (line != shown) {
      cat("\r", strrep(" ", nchar(shown)), "\r", line, sep = "", file = stderr())
      shown <<- line
    }
  }
}
