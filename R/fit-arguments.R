# The arguments that cellMCD() shares with cellWise.

least_lmin <- 1e-6

default_check_pars <- list(
  coreOnly = FALSE, numDiscrete = 5, precScale = 1e-12, silent = FALSE, fracNA = 0.5
)

# The settings of a fit under the default control. `estimator` holds the arguments of
# estimator_settings(). A loop of fits has them checked once, unless they earn a warning.
checked_settings <- function(estimator, checkPars) {
  arguments <- list(estimator, checkPars)
  last <- process$last_checked
  if (identical(arguments, last$arguments)) {
    return(last$settings)
  }
  settings <- withCallingHandlers(
    c(
      do.call(estimator_settings, estimator, quote = TRUE), screening_settings(checkPars),
      default_control
    ),
    warning = function(warning) arguments <<- NULL
  )
  process$last_checked <- list(arguments = arguments, settings = settings)
  settings
}

estimator_settings <- function(alpha, quant, crit, noCits, lmin, fixedCenter) {
  crit <- check_number(crit, "crit", "a number", TRUE)
  list(
    alpha = check_share(alpha, "alpha"),
    quant = check_number(quant, "quant", "a probability below 1", quant >= 0 && quant < 1),
    crit = crit,
    noCits = check_step_limit(noCits, crit),
    lmin = check_number(
      lmin, "lmin", c("at least ", least_lmin, " and below 1"), lmin >= least_lmin && lmin < 1
    ),
    fixedCenter = check_flag(fixedCenter, "fixedCenter")
  )
}

# cellWise takes a negative `crit` and a fractional `noCits`, so they get a warning and no error.
check_step_limit <- function(noCits, crit) {
  noCits <- check_number(noCits, "noCits", "a whole number of at least 0", noCits >= 0)
  if (noCits == Inf && crit <= 0) {
    abort("argument", "`noCits` must be finite unless `crit` is positive, or steps may never end.")
  }
  if (crit < 0) {
    warn("argument", "`crit` is negative, so all `noCits` steps are taken. Use a positive number.")
  }
  if (noCits != trunc(noCits)) {
    warn(
      "argument", "`noCits` is not a whole number, so it is rounded down to ", trunc(noCits), "."
    )
  }
  noCits
}

screening_settings <- function(checkPars) {
  if (!is.null(checkPars) && !is.list(checkPars)) {
    wrong_argument("checkPars", "a list, such as `list(silent = TRUE)`", checkPars)
  }
  settings <- default_check_pars
  names <- if (is.null(names(checkPars))) character(length(checkPars)) else names(checkPars)
  known <- match(names, names(settings), 0L) > 0L
  if (!all(known)) {
    warn(
      "argument", "Ignored in `checkPars`: ",
      enumerate(ifelse(nzchar(names), code(names), "an entry without a name")[!known]),
      ". It takes ", enumerate(code(names(settings))), "."
    )
  }
  for (name in names[known]) {
    if (!is.null(checkPars[[name]])) {
      settings[[name]] <- check_screening_entry(checkPars[[name]], name)
    }
  }
  settings
}

check_screening_entry <- function(value, entry, name = paste0("checkPars$", entry)) {
  switch(entry,
    coreOnly = ,
    silent = check_flag(value, name),
    fracNA = check_share(value, name),
    check_number(value, name, "a finite number of at least 0", value >= 0 && value < Inf)
  )
}
