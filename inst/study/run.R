# Runs the simulation study, and writes results.csv to the folder. A run that is stopped goes on
# where it was.
#
#   Rscript inst/study/run.R [--folder=study-results] [--cores=1] [--parts=a,b] [--methods=a,b]
#                            [--eps=0,0.1,0.2]

option <- function(name, default = NULL) {
  given <- grep(paste0("^--", name, "="), commandArgs(), value = TRUE)
  if (length(given) > 0L) strsplit(sub("^[^=]*=", "", given[1L]), ",")[[1L]] else default
}

study <- new.env()
for (file in c("settings.R", "estimators.R", "measures.R", "domains.R")) {
  sys.source(file.path(dirname(gsub("~+~", " ", option("file"), fixed = TRUE)), file), study)
}
folder <- option("folder", "study-results")
dir.create(file.path(folder, "runs"), showWarnings = FALSE, recursive = TRUE)

is_installed <- function(package) requireNamespace(package, quietly = TRUE)
absent <- Filter(length, lapply(study$needed_packages, Filter, f = Negate(is_installed)))
for (method in names(absent)) {
  message("Skipping ", method, ": it needs the package ", toString(absent[[method]]), ".")
}

run_file <- function(setting, method) {
  name <- paste(c(setting, method, study$replications(setting, method)), collapse = "_")
  file.path(folder, "runs", paste0(gsub("[ +]+", "-", name), ".rds"))
}

# NULL if a peer fails, which the results count.
run_once <- function(estimator, method, data, setting, replication) {
  study$seed_replication(setting, replication)
  tryCatch(
    study$measure(suppressWarnings(estimator(data)), data, setting$part),
    error = function(error) if (!method %in% names(study$needed_packages)) stop(error)
  )
}

run_setting <- function(setting) {
  estimators <- study$estimators_of(setting$part, study$paper_quantiles)
  methods <- setdiff(
    intersect(names(estimators), option("methods", names(estimators))), names(absent)
  )
  methods <- Filter(function(method) !file.exists(run_file(setting, method)), methods)
  counts <- vapply(methods, study$replications, 0, setting = setting)
  data <- lapply(seq_len(max(0, counts)), study$simulate_data, setting = setting)
  for (method in methods[counts > 0]) {
    numbers <- stats::setNames(nm = seq_len(counts[[method]]))
    runs <- lapply(
      numbers, function(i) run_once(estimators[[method]], method, data[[i]], setting, i)
    )
    # A run that is cut off leaves no half-written result.
    saveRDS(runs, unfinished <- tempfile(tmpdir = folder))
    file.rename(unfinished, run_file(setting, method))
  }
  sum(counts > 0)
}

summarise_setting <- function(setting) {
  methods <- names(study$estimators_of(setting$part, study$paper_quantiles))
  files <- Filter(file.exists, vapply(methods, run_file, "", setting = setting))
  runs <- lapply(files, readRDS)
  do.call(rbind, lapply(names(runs), function(method) {
    merge(cbind(setting, method), study$summarise_runs(runs[[method]], runs$Cov, setting$part))
  }))
}

settings <- study$study_settings()
chosen <- which(
  settings$part %in% option("parts", settings$part) & settings$eps %in% option("eps", settings$eps)
)
began <- Sys.time()
outcomes <- parallel::mclapply(
  seq_along(chosen),
  function(i) {
    setting <- settings[chosen[i], ]
    count <- run_setting(setting)
    message(sprintf(
      "[%d/%d, %.1f min] %s: %d estimators run", i, length(chosen),
      difftime(Sys.time(), began, units = "mins"), toString(paste(names(setting), setting)), count
    ))
    count
  },
  mc.cores = as.integer(option("cores", 1L)), mc.preschedule = FALSE
)
if (!all(vapply(outcomes, is.numeric, NA))) {
  stop("Some settings failed: ", toString(unique(unlist(Filter(is.character, outcomes)))))
}

results <- do.call(rbind, c(
  lapply(seq_len(nrow(settings)), function(i) summarise_setting(settings[i, ])),
  lapply(c(0.95, 0.99, 0.995, 0.999), study$domain_shares)
))
utils::write.csv(
  results, file.path(folder, "results.csv"), quote = FALSE, row.names = FALSE, na = ""
)
message("Wrote ", file.path(folder, "results.csv"))
