# The time of each call that a user makes, on a small table and on two large ones: in milliseconds,
# and in plain fits of the same table. Then how the time of a plan grows with its lines.
#   Rscript inst/bench/every-call.R [names of calls]

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
bench$describe_run()
library(cellmcd)
options(cellmcd.threads = bench$threads)

# Measures of three common factors. 2% of the cells are tenfold, and 3% are missing.
damaged_table <- function(n, d) {
  set.seed(bench$seed)
  common <- matrix(stats::rnorm(n * 3), n) %*% matrix(stats::rnorm(3 * d), 3L)
  X <- round(100 + 6 * common + 5 * stats::rnorm(n * d), 1L)
  X <- X * ifelse(stats::runif(n * d) < 0.02, 10, 1)
  as.data.frame(replace(X, stats::runif(n * d) < 0.03, NA))
}

both <- c("flagged", "missing")
calls <- alist(
  fit = cellMCD(x),
  refine = cellMCD(x, control = cellMCD_control(refine = TRUE)),
  predict = predict(fit, x),
  predict_one_row = predict(fit, x[1L, ]),
  distances = row_distances(fit),
  summary = print(summary(fit)),
  tidy = tidy(fit),
  augment = augment(fit),
  map = plot(fit),
  plot_cellMCD = plot_cellMCD(fit, whichvar = 1),
  autoplot = print(ggplot2::autoplot(fit)),
  draw_from_fit = draw_tables(fit),
  confint = confint(fit),
  inspect = inspect_cells(x),
  with_reference = inspect_cells(x, reference = inspection),
  print = print(inspection),
  inspection_map = plot(inspection),
  plot_column = plot(inspection, column = 1L),
  score = predict(inspection, x),
  draw_from_inspection = draw_tables(inspection),
  repair_one_row = repair_cells(inspection, x[1L, ]),
  repair = repair_cells(inspection, what = both),
  plan = plan_repairs(inspection, what = both),
  apply_plan = repair_cells(inspection, plan = plan),
  read_plan = repair_cells(inspection, plan = path),
  report = write_report(inspection, page),
  recipe = recipes::prep(step_repair_cells(recipes::recipe(~., x), recipes::all_numeric()))
)
# These take minutes on a large table, and run there only if they are named.
slow <- "draw_from_inspection"
needs <- c(autoplot = "ggplot2", draw_from_inspection = "mice", recipe = "recipes")
lacking <- names(needs)[!vapply(needs, requireNamespace, NA, quietly = TRUE)]
chosen <- if (length(commandArgs(TRUE)) > 0L) commandArgs(TRUE) else names(calls)
stopifnot(chosen %in% names(calls))
chosen <- setdiff(c("fit", chosen), lacking)

quietly <- function(call, objects) {
  sink(nullfile())
  on.exit(sink())
  suppressMessages(suppressWarnings(eval(call, objects)))
}

# What the calls work on.
objects_for <- function(n, d) {
  objects <- list(x = damaged_table(n, d), path = tempfile(fileext = ".csv"))
  objects$page <- tempfile(fileext = ".html")
  objects$fit <- quietly(calls$fit, objects)
  objects$inspection <- quietly(calls$inspect, objects)
  objects$plan <- quietly(calls$plan, objects)
  utils::write.csv(objects$plan, objects$path, row.names = FALSE)
  objects
}

# The least of up to seven turns, of which none begins after two seconds.
milliseconds <- function(call, objects) {
  taken <- numeric()
  while (length(taken) < 7L && sum(taken) < 2) {
    start <- Sys.time()
    quietly(call, objects)
    taken <- c(taken, as.numeric(Sys.time() - start, units = "secs"))
  }
  1000 * min(taken)
}

grDevices::png(tempfile())
sizes <- list("300 x 8" = c(300, 8), "100,000 x 20" = c(1e5, 20), "3,000 x 150" = c(3000, 150))
times <- do.call(cbind, lapply(sizes, function(size) {
  objects <- objects_for(size[1L], size[2L])
  is_left_out <- function(name) prod(size) > 1e4 && name %in% setdiff(slow, commandArgs(TRUE))
  vapply(chosen, FUN.VALUE = 0, function(name) {
    if (is_left_out(name)) NA else milliseconds(calls[[name]], objects)
  })
}))
bench$show_table("Milliseconds", times)
bench$show_table("Plain fits", sweep(times, 2L, times["fit", ], "/"))

if ("plan" %in% chosen) {
  plans <- vapply(c(5e4, 5e5), FUN.VALUE = c(0, 0), function(rows) {
    objects <- objects_for(rows, 20)
    c(nrow(objects$plan), milliseconds(calls$plan, objects))
  })
  cat(sprintf(
    "\nA plan of %.0f lines takes %.1f times as long as one of %.0f.\n",
    plans[1L, 2L], plans[2L, 2L] / plans[2L, 1L], plans[1L, 1L]
  ))
}
