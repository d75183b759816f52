# The routines of src/rust/bridge/src/lib.rs.

engine_fit <- function(x, settings, progress) .Call(wrap__engine_fit, x, settings, progress)

engine_predict <- function(x, settings, progress) .Call(wrap__engine_predict, x, settings, progress)

engine_cores <- function() .Call(wrap__engine_cores)

engine_instruction_sets <- function() .Call(wrap__engine_instruction_sets)

engine_marginal <- function(values) .Call(wrap__engine_marginal, values)
