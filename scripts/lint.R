# Runs lintr on every R file and vignette.
library(testthat)
# Functions in tests use the helpers, which lintr finds only if they are defined.
invisible(source_test_helpers("tests/testthat", globalenv()))

folders <- c("R", "data-raw", "inst", "scripts", "tests", "tools", "vignettes")
files <- list.files(folders, "\\.(R|Rmd)$", full.names = TRUE, recursive = TRUE)
lints <- Filter(length, lapply(files, lintr::lint))
invisible(lapply(lints, print))
cat(length(files), "files,", sum(lengths(lints)), "lints\n")
quit(status = as.integer(length(lints) > 0L))
