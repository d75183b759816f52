# The R side of cellMCD_each(). The bridge (each.rs) calls read() for each table in turn, and
# finish() for each result, while other threads fit on.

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
  batch <- new_batch(tables, settings, control, most_cells, ledger, progress)

  shared <- settings
  shared$tables <- length(tables)
  shared$threads <- min(threads, length(tables))
  shared$instruction_set <- process$instruction_set
  outcome <- withCallingHandlers(
    engine_result(engine_fit_each(batch, shared, progress)),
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
    # `[[<-` would search the whole fit for a cycle.
    fits[current] <<- list(fit)
    finished <<- finished + 1L
    NULL
  }
  ledger$fail <- function(error) {
    error <- as_own_error(error)
    ledger$record(error)
    ledger$store(error)
  }
  ledger
}

# The environment that the bridge works with. `jobs` has an entry for each table in the engine.
new_batch <- function(tables, settings, control, most_cells, ledger, progress) {
  jobs <- vector("list", length(tables))
  has_given <- is.list(control$starts) || !is.null(control$penalty)
  # In a simulation all tables are alike, and reading each would take a good part of the time.
  last <- NULL

  prepare <- function(X, shape) {
    table <- read_table(X)
    own <- settings
    if (has_given) {
      own[names(control)] <- match_given(control, table)
    }
    if (length(table$values) > most_cells) {
      return(ledger$store(fit_table(table, own, X, progress)))
    }
    jobs[[ledger$current]] <<- last <<- list2env(parent = emptyenv(), list(
      table = table, settings = own, outline = fit_outline(table, own, X), shape = shape,
      special = if (has_given) own
    ))
    list(table$values, last$special)
  }
  batch <- environment()
  batch$read <- function(number) {
    X <- tables[[number]]
    shape <- plain_shape(X, settings)
    if (!is.null(shape) && identical(shape, last$shape)) {
      jobs[[number]] <<- last
      return(list(X, last$special))
    }
    ledger$current <- number
    tryCatch(prepare(X, shape), error = ledger$fail)
  }
  batch$finish <- function(number, result) {
    job <- jobs[[number]]
    jobs[[number]] <<- FALSE
    ledger$current <- number
    X <- tables[[number]]
    if (is.object(result) && is.matrix(X)) {
      return(ledger$store(result))
    }
    tryCatch(error = ledger$fail, {
      table <- if (is.null(job$shape)) job$table else read_table(X)
      ledger$store(finish_fit(result, table, job$settings, X))
    })
  }
  batch
}

# All that a fit without cells shows of a plain matrix, beside the result. Else NULL.
plain_shape <- function(X, settings) {
  is_plain <- !settings$cells && is.double(X) && is.matrix(X) && !is.object(X)
  if (is_plain) list(dim(X), dimnames(X)[[2L]])
}
