# The seconds `a`, in each class that stands for numbers.
classed_columns <- function(a) {
  # lubridate asks the system for its time zone as it loads.
  withr::local_envvar(TZ = "UTC")
  for (package in c("bit64", "data.table", "haven", "lubridate", "units")) {
    testthat::skip_if_not_installed(package)
  }
  origin <- as.POSIXct("2020-01-01", tz = "UTC")
  list(
    integer = as.integer(a), as_is = I(a), series = stats::ts(a),
    noted = structure(a, label = "A", class = c("labelled", "numeric")),
    integer64 = bit64::as.integer64(a), units = units::as_units(a, "s"),
    labelled = haven::labelled(a, c(none = 0), label = "A"),
    spss = haven::labelled_spss(a, na_values = -9), period = lubridate::seconds_to_period(a),
    duration = lubridate::dseconds(a), interval = lubridate::interval(origin, origin + a),
    time_of_day = data.table::as.ITime(a)
  )
}
