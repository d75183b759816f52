# Times the whole cellMCD() call beside that of cellWise, where it is installed.
#   Rscript inst/bench/speed.R [quick]      `quick` leaves out 2,000 x 100, cellWise's slowest
# BENCH_SEED chooses other data. The whole run takes about three minutes.

bench <- new.env()
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
sys.source(file.path(dirname(script), "common.R"), bench)
bench$describe_run()

workloads <- bench$usual_workloads()
if ("quick" %in% commandArgs(TRUE)) {
  workloads[["2,000 x 100"]] <- NULL
}

# `fit_all` gets the function that fits a table.
compare <- function(fit_all) {
  on_threads <- function(threads) structure(function() fit_all(bench$ours), threads = threads)
  seconds <- bench$median_seconds(
    list(one = on_threads(1), two = on_threads(2)),
    if (bench$has_cellwise) function() fit_all(bench$theirs)
  )
  c(
    "cellWise ms" = 1e3 * seconds[["peer"]], "1 thread ms" = 1e3 * seconds[["one"]],
    "2 threads ms" = 1e3 * seconds[["two"]], "ratio, 1" = seconds[["peer"]] / seconds[["one"]],
    "ratio, 2" = seconds[["peer"]] / seconds[["two"]],
    "2 over 1" = seconds[["one"]] / seconds[["two"]]
  )
}

table <- do.call(rbind, lapply(workloads, function(arguments) {
  compare(function(fit) do.call(fit, arguments))
}))
means <- exp(colMeans(log(table[, c("ratio, 1", "ratio, 2")])))

bench$show_table("The whole call", table)
cat(sprintf("Geometric mean ratio: %.0f on 1 thread, %.0f on 2\n", means[1], means[2]))

# Real tables, most of them very small, from those of these packages that are installed.
small_names <- list(
  datasets = "ChickWeight Loblolly Seatbelts USArrests attitude freeny infert longley mtcars randu
    trees",
  MASS = "Aids2 biopsy cabbages crabs forbes gehan immer mcycle menarche nlschools OME road Rubber
    Sitka89 steam survey synth.tr Traffic whiteside",
  robustbase = "airmay ambientNOxCH bushfire condroz education hbk milk phosphor pulpfiber starsCYG
    vaso wood",
  rrcov = "Cascades fish lmom32 maryo rice soil",
  cluster = "agriculture ruspini",
  boot = "acme brambles cane cd4 city ducks frets neuro polar",
  survival = "bladder cgd mgus mgus2 ovarian retinopathy tobin udca",
  lattice = "environmental melanoma USRegionalMortality",
  rpart = "stagec"
)

numeric_table <- function(name, package) {
  found <- new.env(parent = asNamespace(package)$.__NAMESPACE__.$lazydata)
  suppressWarnings(utils::data(list = name, package = package, envir = found))
  as.matrix(Filter(is.numeric, as.data.frame(get(name, found))))
}

installed <- Filter(function(name) requireNamespace(name, quietly = TRUE), names(small_names))
small <- unlist(recursive = FALSE, lapply(installed, function(package) {
  lapply(strsplit(small_names[[package]], "\\s+")[[1L]], numeric_table, package)
}))
small_seconds <- suppressWarnings(vapply(small, function(X) {
  peer <- if (bench$has_cellwise) function() bench$theirs(X)
  bench$median_seconds(list(ours = function() bench$ours(X)), peer, round_seconds = 0.02)
}, c(ours = 0, peer = 0)))
ratios <- small_seconds["peer", ] / small_seconds["ours", ]
cat(sprintf(
  "%d small real tables, typically %.0f x %.0f: median %.2f ms, and cellWise %.1f ms\n",
  length(small), stats::median(vapply(small, nrow, 0L)), stats::median(vapply(small, ncol, 0L)),
  1e3 * stats::median(small_seconds["ours", ]), 1e3 * stats::median(small_seconds["peer", ])
))
cat(sprintf(
  "Their ratios: geometric mean %.0f, from %.0f to %.0f\n",
  exp(mean(log(ratios))), min(ratios), max(ratios)
))
