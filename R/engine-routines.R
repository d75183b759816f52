# The routines of src/rust/bridge/src/lib.rs. Each result must pass through engine_result(), as it
# does in run_engine().

engine_fit <- function(x, settings, progress, outline = NULL) {
  .Call(wrap__engine_fit, x, settings, progress, outline)
}

engine_fit_each <- function(frame, settings, progress) {
  .Call(wrap__engine_fit_each, frame, settings, progress)
}

engine_predict <- function(x, settings, progress) .Call(wrap__engine_predict, x, settings, progress)

engine_draw <- function(x, settings, progress) .Call(wrap__engine_draw, x, settings, progress)

engine_gaps <- function(x, settings, progress) .Call(wrap__engine_gaps, x, settings, progress)

engine_learn <- function(x, settings, progress) .Call(wrap__engine_learn, x, settings, progress)

engine_judge <- function(x, settings, progress) .Call(wrap__engine_judge, x, settings, progress)

engine_rules <- function(x, settings, progress) .Call(wrap__engine_rules, x, settings, progress)

engine_entries <- function(...) engine_result(.Call(wrap__engine_entries, list(...)))

engine_split <- function(...) engine_result(.Call(wrap__engine_split, list(...)))

engine_checksum <- function(list) engine_result(.Call(wrap__engine_checksum, list))$checksum

engine_cores <- function() engine_result(.Call(wrap__engine_cores))$cores

engine_instruction_sets <- function() engine_result(.Call(wrap__engine_instruction_sets))$names

engine_marginal <- function(values) engine_result(.Call(wrap__engine_marginal, values))
