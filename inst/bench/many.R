# Many fits: cellMCD_each() beside a loop of cellMCD(), and beside cellWise if that is installed.
# It takes about half a minute.
#
#   Rscript inst/bench/many.R

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
bench$describe_run()

# Each table has `n` rows, drawn from one large sample of A09 data.
many_tables <- function(count, n, d, rows = min(count * n, 20000)) {
  X <- bench$a09_data(rows, d)
  replicate(count, X[sample.int(rows, n), ], simplify = FALSE)
}

# As public scripts do it: one table that fails must not stop the others.
loop_over <- function(tables, fit) {
  force(tables)
  function() suppressWarnings(lapply(tables, function(X) tryCatch(fit(X), error = identity)))
}

in_one_call <- function(tables, cells) {
  control <- cellmcd::cellMCD_control(cells = cells)
  function() {
    suppressWarnings(
      cellmcd::cellMCD_each(tables, checkPars = list(silent = TRUE), control = control)
    )
  }
}

# cellWise fits only the first `peer_count` tables, which is enough for its time per table.
compare <- function(count, n, d, peer_count) {
  tables <- many_tables(count, n, d)
  control <- cellmcd::cellMCD_control(cells = FALSE)
  tasks <- list(
    loop = loop_over(tables, bench$ours), each = in_one_call(tables, TRUE),
    loop_without_cells = loop_over(tables, function(X) bench$ours(X, control = control)),
    each_without_cells = in_one_call(tables, FALSE)
  )
  peer <- if (bench$has_cellwise) loop_over(tables[seq_len(peer_count)], bench$theirs)
  seconds <- bench$median_seconds(tasks, peer) / c(rep(count, length(tasks)), peer_count)
  data.frame(
    tables = sprintf("%d of %d x %d", count, n, d), way = names(seconds),
    microseconds_each = round(1e6 * seconds), over_loop = round(seconds[["loop"]] / seconds, 2),
    over_cellwise = round(seconds[["peer"]] / seconds, 1)
  )
}

print(rbind(compare(2000, 30, 5, 200), compare(500, 400, 20, 8)), row.names = FALSE)
