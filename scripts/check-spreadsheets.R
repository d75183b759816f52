# Sends plans through LibreOffice Calc, in a German and a US locale, and repairs with what it saves.
# Each must give the repair of the plan itself, or an error. An .xlsx plan must give the repair.
#   Rscript scripts/check-spreadsheets.R      needs soffice (Debian's libreoffice-calc-nogui)
library(cellmcd)
options(cellmcd.threads = 1L)
folder <- tempfile()
dir.create(folder)

set.seed(1)
level <- rnorm(1200)
noisy <- function(centre, spread) centre + spread * (level + rnorm(1200, 0, 0.2))
tables <- list(
  narrow = data.frame(density = round(noisy(2.8, 0.1), 3), weight = round(noisy(70, 10), 1)),
  wide = data.frame(dose = round(exp(noisy(4, 2)), 3), level = round(exp(noisy(2, 1)), 3)),
  signed = data.frame(change = round(noisy(0, 5), 3), pay = round(noisy(25000, 3000), 2)),
  unrounded = data.frame(a = noisy(10, 1), b = noisy(500, 50))
)
inspections <- lapply(tables, function(table) {
  table$size <- round(noisy(170, 8))
  table[c(5, 9, 1100), 1] <- NA
  table[c(20, 1150), 2] <- 10 * table[c(20, 1150), 2]
  inspect_cells(cbind(day = as.Date("2020-01-01") + 1:1200, table))
})
plans <- lapply(inspections, plan_repairs, keys = "day", what = c("flagged", "missing"))

# How each kind of file is written, and the code of its separator.
formats <- list(
  points = list(write = function(plan, file) write.csv(plan, file, row.names = FALSE), code = 44),
  commas = list(write = function(plan, file) write.csv2(plan, file, row.names = FALSE), code = 59),
  xlsx = list(write = openxlsx::write.xlsx)
)

# The files as Calc saves them in this locale, as "csv" or as "xlsx".
resaved <- function(files, code, locale, saved) {
  profile <- file.path(folder, locale)
  dir.create(file.path(profile, "user"), showWarnings = FALSE, recursive = TRUE)
  writeLines(con = file.path(profile, "user", "registrymodifications.xcu"), c(
    "<oor:items xmlns:oor='http://openoffice.org/2001/registry'>",
    "<item oor:path='/org.openoffice.Setup/L10N'><prop oor:name='ooSetupSystemLocale'>",
    paste0("<value>", locale, "</value></prop></item></oor:items>")
  ))
  filter <- function(code) paste0("Text - txt - csv (StarCalc):", code, ",34,76,1")
  target <- if (saved == "csv") paste0("csv:", filter(if (locale == "de-DE") 59 else 44)) else saved
  out <- tempfile(tmpdir = folder)
  # Calc must not load the libraries that R puts on the path.
  system2("soffice", env = "LD_LIBRARY_PATH=", stdout = FALSE, stderr = FALSE, shQuote(c(
    paste0("-env:UserInstallation=file://", profile), "--headless",
    if (!is.null(code)) paste0("--infilter=", filter(code)), "--convert-to", target,
    "--outdir", out, files
  )))
  results <- file.path(out, paste0(names(plans), ".", saved))
  stopifnot(file.exists(results))
  results
}

outcome <- function(inspection, plan, file) {
  repair <- function(plan) repair_cells(inspection, plan = plan, silent = TRUE)
  tryCatch(
    if (isTRUE(all.equal(repair(file), repair(plan), tolerance = 1e-12))) "same" else "wrong",
    cellmcd_error_plan = function(error) {
      if (grepl("multiplied it by a thousand", conditionMessage(error))) "thousand" else "refused"
    }
  )
}

trips <- expand.grid(
  saved = c("csv", "xlsx"), locale = c("de-DE", "en-US"), written = names(formats),
  stringsAsFactors = FALSE
)
outcomes <- t(mapply(trips$written, trips$locale, trips$saved, FUN = function(written, ...) {
  files <- file.path(folder, paste0(names(plans), if (written == "xlsx") ".xlsx" else ".csv"))
  Map(formats[[written]]$write, plans, files)
  mapply(outcome, inspections, plans, resaved(files, formats[[written]]$code, ...))
}, USE.NAMES = FALSE))
colnames(outcomes) <- names(plans)
print(cbind(trips[3:1], outcomes))
print(table(outcomes))
is_sound <- all(outcomes != "wrong", outcomes[trips$written == "xlsx", ] == "same")
quit(status = as.integer(!is_sound))
