# The whole tables that get errors, as `cases`: those of the file that the script was given, or else
# those below whose packages are installed. This needs cleaning.R.

# No constant of the method may be chosen on these. A time series gets the column `time`.
held_out <- utils::read.table(header = TRUE, fill = TRUE, na.strings = c("", "-"), text = "
  package   name            id           time
  AER       CPS1985
  AER       CreditCard
  AER       Electricity1970
  AER       Journals
  AER       MASchools
  AER       PSID1976
  AER       TeachingRatings
  carData   Prestige
  HSAUR3    CHFLS
  HSAUR3    Forbes2000
  modeldata concrete
  modeldata penguins
  AER       ConsumerGood    -            time
  AER       FrozenJuice     -            time
  AER       USMacroSW       -            time
  AER       USMacroSWM      -            time
  AER       USMoney         -            time
  modeldata Chicago         -            date
  AER       Fatalities      state        year
  AER       Municipalities  municipality year
  AER       NaturalGas      state        year
  AER       USAirlines      firm         year
  AER       USSeatBelts     state        year
  carData   Wong            id           days
")
# These numbers only name or rank the rows.
not_measured <- c("census", "rank")

# The first 1,500 rows. Errors go into each numeric column with 25 distinct values and some spread.
read_case <- function(package, name, id, time) {
  table <- data_set(package, name) # nolint: object_usage_linter.
  if (stats::is.ts(table)) {
    table <- data.frame(time = as.double(stats::time(table)), unclass(table))
  }
  table <- utils::head(as.data.frame(table), 1500L)
  varies <- function(x) is.numeric(x) && length(unique(x)) >= 25 && stats::IQR(x, na.rm = TRUE) > 0
  list(
    table = table, measures = setdiff(names(Filter(varies, table)), c(id, time, not_measured)),
    id = if (!is.na(id)) id, time = if (!is.na(time)) time
  )
}

cases <- if (length(commandArgs(TRUE)) > 0L) {
  readRDS(commandArgs(TRUE)[1L])
} else {
  installed <- held_out[vapply(held_out$package, is_installed, NA), ]
  stats::setNames(do.call(Map, c(read_case, installed)), installed$name)
}
