# Checks that no vendored crate needs a later Rust than ours, and lists them all in COPYRIGHTS.
#   Rscript scripts/crates.R VENDOR_FOLDER OLDEST_RUST COPYRIGHTS_FILE
arguments <- commandArgs(TRUE)

# The values of a key of [package]. Cargo has normalised these manifests.
manifest_values <- function(folder, key) {
  text <- paste(readLines(file.path(folder, "Cargo.toml"), encoding = "UTF-8"), collapse = "\n")
  pattern <- paste0("(?m)^", key, " = (\".*\"$|\\[[^]]*\\])")
  entry <- regmatches(text, regexpr(pattern, text, perl = TRUE))
  gsub("^\"|\"$| *<.*>", "", unlist(regmatches(entry, gregexpr("\"[^\"]*\"", entry))))
}

describe_crate <- function(folder) {
  value <- function(key) toString(manifest_values(folder, key))
  needed <- numeric_version(value("rust-version"), strict = FALSE)
  if (isTRUE(needed > paste0(arguments[2L], ".0"))) {
    stop(value("name"), " needs Rust ", value("rust-version"), ".")
  }
  notices <- list.files(folder, "^(LICEN[CS]E|COPYING|COPYRIGHT)", ignore.case = TRUE)
  is_mit <- value("license") == "MIT" && !any(startsWith(toupper(notices), "LICEN"))
  notices <- c(if (is_mit) "the MIT notice above", notices)
  authors <- c(Filter(nzchar, value("authors")), paste("the", value("name"), "developers"))[1L]
  strwrap(width = 100L, exdent = 4L, paste0(
    value("name"), " ", value("version"), " (", value("license"), "): ", authors, ".",
    if (length(notices) > 0L) paste0(" Notices: ", toString(notices), ".")
  ))
}

old <- readLines(arguments[3L], encoding = "UTF-8")
heading <- old[seq_len(match("The crates:", old))]
crates <- unlist(
  lapply(sort(list.dirs(arguments[1L], recursive = FALSE), method = "radix"), describe_crate)
)
writeLines(c(heading, "", crates), arguments[3L], useBytes = TRUE)
