# The R side of cellMCD_each(). The bridge (each.rs) calls read() for each table in turn, and
# finish() or keep() for each result, while other threads fit on.

# A larger table is fitted alone, on all threads. That is about as fast, and takes less memory.
most_side_by_side_cells <- 250000

# The ledger, with the `fits` and the `conditions` of all tables.
fit_batch <- function(tables, settings, control) {
  ledger <- new_ledger(tables)
  progress <- NULL
  if (shows_progress(settings)) {
    progress <- new_progress(progress_delay, function(stage, step) {
      paste(big(ledger$finished), "of", counted(length(tables), "table"), "done")
    })
    on.exit(progress("done"))
  }
  threads <- allowed_threads(settings$threads)
  # With few tables, most threads would have none.
  most_cells <- if (2L * length(tables) > threads) most_side_by_side_cells else -1
  reader <- new_reader(tables, settings, control, most_cells, ledger, progress)
  frame <- new_finisher(tables, reader, ledger)
  frame$read <- reader$read

  shared <- settings
  shared$tables <- length(tables)
  shared$threads <- min(threads, length(tables))
  shared$instruction_set <- process$instruction_set
  outcome <- withCallingHandlers(
    engine_result(engine_fit_each(frame, shared, progress)),
    cellmcd_warning = function(warning) {
      ledger$record(warning)
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(outcome$failure)) {
    abort_engine(outcome$failure)
  }
  ledger
}

# What became of each table. Its functions are about the table whose number is `current`.
new_ledger <- function(tables) {
  fits <- conditions <- stats::setNames(vector("list", length(tables)), names(tables))
  current <- finished <- 0L
  ledger <- environment()
  ledger$record <- function(condition) {
    conditions[[current]] <<- c(conditions[[current]], list(condition))
  }
  ledger$store <- function(fit) {
    fits[[current]] <<- fit
    finished <<- finished + 1L
    NULL
  }
  ledger$fail <- function(error) {
    ledger$record(error)
    ledger$store(error)
  }
  ledger
}

# read() prepares a table for the engine, or deals with it at once. take() gives back what
# read_table() made of it, or NULL for a matrix of the template's shape, which is not even read.
new_reader <- function(tables, settings, control, most_cells, ledger, progress) {
  under_way <- vector("list", length(tables))
  template_shape <- template_settings <- NULL
  has_given <- is.list(control$starts) || !is.null(control$penalty)

  settings_for <- function(table) {
    if (has_given) replace(settings, names(control), match_given(control, table)) else settings
  }
  prepare <- function(X, shape) {
    table <- read_table(X)
    own <- settings_for(table)
    if (length(table$values) > most_cells) {
      return(ledger$store(
        finish_fit(run_engine(engine_fit, table$values, own, progress), table, own, X)
      ))
    }
    special <- if (has_given) own
    is_alike <- is.null(template_shape) && !is.null(shape)
    if (is_alike) {
      template_shape <<- shape
      template_settings <<- special
    } else {
      under_way[[ledger$current]] <<- table
    }
    list(table$values, special, is_alike)
  }
  read <- function(number) {
    X <- tables[[number]]
    shape <- if (!settings$cells) plain_shape(X)
    if (!is.null(shape) && identical(shape, template_shape)) {
      return(list(X, template_settings, TRUE))
    }
    ledger$current <- number
    tryCatch(prepare(X, shape), cellmcd_error = ledger$fail)
  }
  take <- function(number) {
    table <- under_way[[number]]
    under_way[number] <<- list(NULL)
    table
  }
  list(read = read, take = take, settings_for = settings_for)
}

# The environment in which the bridge sets `result`, and then calls finish() or keep().
new_finisher <- function(tables, reader, ledger) {
  result <- template <- NULL
  take_result <- function() {
    taken <- result
    result <<- NULL
    taken
  }
  complete <- function(number) {
    X <- tables[[number]]
    table <- reader$take(number)
    is_alike <- is.null(table)
    table <- otherwise(table, read_table(X))
    fit <- finish_fit(take_result(), table, reader$settings_for(table), X)
    ledger$store(fit)
    if (is_alike && is.null(template) && is.null(ledger$conditions[[number]])) {
      template <<- as_template(fit)
    }
  }
  frame <- environment()
  frame$finish <- function(number) {
    ledger$current <- number
    if (is.null(result$failure)) {
      complete(number)
    } else {
      tryCatch(complete(number), cellmcd_error = ledger$fail)
    }
  }
  frame$keep <- function(number) {
    ledger$current <- number
    ledger$store(result)
  }
  frame
}

# In a simulation, R takes longer to assemble a small fit than the engine takes to compute it. But
# plain matrices of one shape give fits that differ only in their numbers. So the first fit without
# a remark becomes a template, into which the bridge copies the numbers of the next results. If any
# other field of a result differs from the template's, finish_fit() assembles that fit as usual.

# The fields of a fit that are plain copies of a field of the result, and the path to that field.
copied_fields <- list(
  mu = "mu", center = "mu", S = "S", raw.S = "raw.S", cov = "raw.S",
  locsca = list(loc = "loc", scale = "scale"),
  nosteps = "nosteps", objective = "objective", penalty = "penalty",
  binding = list(coverage = "coverage_binds"),
  starts = list(
    objective = c("starts", "objective"), nosteps = c("starts", "nosteps"),
    best = c("starts", "best")
  )
)

# All that a fit without cells shows of a plain matrix, beside the result. NULL for other tables.
plain_shape <- function(X) {
  if (is.double(X) && is.matrix(X) && !is.object(X)) list(dim(X), dimnames(X)[[2L]])
}

# What src/rust/bridge/src/template.rs takes, or NULL for a fit with remarks on its own table.
as_template <- function(fit) {
  if (!has_rows(fit$set_aside) && !has_rows(fit[["diagnoses"]])) {
    list(fit, copying_plan(fit, copied_fields))
  }
}

# `copied`, with an entry for every field of `part`, in its order.
copying_plan <- function(part, copied) {
  if (!is.list(copied)) {
    return(copied)
  }
  lapply(names(part), function(name) copying_plan(part[[name]], copied[[name]]))
}
