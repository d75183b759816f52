# Calls to the Rust engine, with threads, progress and interrupts.

# Seconds before a computation shows its progress.
progress_delay <- 2

# `routine` takes a matrix, such as engine_fit(). A failure of the engine is left in the result.
# Without a `progress` of the caller's, the call shows its own where that is wanted.
run_engine <- function(routine, values, settings, progress = NULL, ...) {
  size <- dim(values)
  settings$threads <- thread_count(settings$threads, size[1L], size[2L])
  settings$instruction_set <- process$instruction_set
  if (is.null(progress) && shows_progress(settings)) {
    progress <- new_progress(progress_delay)
    on.exit(progress("done"))
  }
  engine_result(routine(values, settings, progress, ...))
}

# A routine returns NULL if R began a jump while it ran, as after an interrupt. The engine held that
# jump up until its threads had stopped, and now it goes on.
engine_result <- function(result) {
  if (is.null(result)) .External(engine_continue_jump) else result
}

shows_progress <- function(settings) {
  !settings$silent && interactive()
}

stage_words <- c(
  screening = "screening the columns", pairs = "correlating pairs of columns",
  deviating = "detecting deviating cells", wrapping = "computing the start",
  step = "concentration step", reweighting = "reweighting", scoring = "scoring the rows",
  cells = "predicting the cells", transforming = "transforming the columns",
  learning = "fitting the mixtures", refining = "refinement, iteration",
  drawing = "drawing table"
)

describe_stage <- function(stage, step) {
  paste0(stage_words[[stage]], if (step > 0) paste("", step))
}

# A function that keeps one line on the stage up to date, and wipes it at the stage "done".
new_progress <- function(delay, describe = describe_stage) {
  began <- proc.time()[["elapsed"]]
  shown <- ""
  function(stage, step = 0) {
    seconds <- proc.time()[["elapsed"]] - began
    line <- if (stage == "done" || seconds < delay) {
      ""
    } else {
      paste0("cellMCD: ", describe(stage, step), ", ", floor(seconds), " s")
    }
    if (line != shown) {
      cat("\r", strrep(" ", nchar(shown)), "\r", line, sep = "", file = stderr())
      shown <<- line
    }
  }
}
