# Finds Rust, checks its version, and writes src/Makevars (or Makevars.win) from src/Makevars.in.

is_windows <- .Platform$OS.type == "windows"
is_macos <- Sys.info()[["sysname"]] == "Darwin"
requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
oldest_rust <- sub(".*rustc \\(>= ([0-9.]+)\\).*", "\\1", requirements)

give_up <- function(...) {
  message(
    "\ncellmcd cannot be built: ", ..., "\n",
    "It needs Rust ", oldest_rust, " or later, with Cargo.\n",
    "  Any system:    install it from https://rustup.rs, or run `rustup update stable`\n",
    "  Debian 13:     apt-get install cargo\n",
    "  Debian 12:     apt-get install cargo-web\n",
    "  Fedora:        dnf install cargo\n",
    "  macOS:         brew install rust\n",
    "Then install cellmcd again.\n"
  )
  quit(status = 1L)
}

tool_version <- function(path) {
  line <- tryCatch(
    system2(path, "--version", stdout = TRUE, stderr = FALSE)[1L],
    condition = function(condition) NA_character_
  )
  number <- sub("^\\S+ ([0-9]+\\.[0-9]+\\.[0-9]+).*", "\\1", line)
  list(path = path, line = line, number = numeric_version(number, strict = FALSE))
}

# The first copy of the tool that is recent enough: on the PATH, else where rustup puts it.
find_tool <- function(name) {
  home <- Sys.getenv(if (is_windows) "USERPROFILE" else "HOME")
  folders <- file.path(c(Sys.getenv("CARGO_HOME", NA), file.path(home, ".cargo")), "bin")
  paths <- c(Sys.which(name), file.path(folders, paste0(name, if (is_windows) ".exe")))
  found <- lapply(paths[file.exists(paths)], tool_version)
  if (length(found) == 0L) {
    give_up("`", name, "` is neither on the PATH nor in ~/.cargo/bin.")
  }
  recent <- Filter(function(tool) isTRUE(tool$number >= oldest_rust), found)
  if (length(recent) == 0L) {
    first <- found[[1L]]
    give_up(first$path, if (is.na(first$number)) " does not run." else c(" is ", first$line, "."))
  }
  message("Using ", recent[[1L]]$line)
  file.path(normalizePath(dirname(recent[[1L]]$path), "/"), basename(recent[[1L]]$path))
}

cargo <- find_tool("cargo")
rustc <- find_tool("rustc")

# R on Windows links with the GNU toolchain of Rtools.
target <- if (!is_windows) {
  ""
} else if (R.version$arch == "aarch64") {
  "aarch64-pc-windows-gnullvm"
} else {
  "x86_64-pc-windows-gnu"
}
if (is_windows) {
  libraries <- system2(rustc, c("--print", "target-libdir", "--target", target), stdout = TRUE)
  if (!dir.exists(libraries)) {
    give_up("Rust lacks the target for R on Windows. Run `rustup target add ", target, "`.")
  }
}

# A checkout keeps Cargo's build folder, so that the next build is quick.
kept_folder <- Sys.getenv("CELLMCD_TARGET_DIR")
is_kept <- nzchar(kept_folder) || file.exists(".git")
is_vendored <- file.exists("src/rust/vendor.tar.xz")

values <- c(
  CARGO = cargo,
  RUSTC = rustc,
  TARGET = target,
  TARGET_DIR = if (nzchar(kept_folder)) kept_folder else "rust/target",
  CARGO_FLAGS = paste(if (is_windows) paste0("--target=", target), if (is_kept) "" else "-j 2"),
  BUILD = if (is_vendored) "build-vendored" else "build-online",
  LEFTOVERS = if (is_kept) "" else "rust/target",
  LINK_FLAGS = if (is_windows) {
    "-lws2_32 -ladvapi32 -luserenv -lbcrypt -lntdll"
  } else if (is_macos) {
    "-Wl,-dead_strip -Wl,-exported_symbol,_R_init_cellmcd"
  } else {
    "-pthread -Wl,--gc-sections -Wl,--exclude-libs,ALL"
  }
)
makevars <- readLines("src/Makevars.in")
for (name in names(values)) {
  makevars <- gsub(paste0("@", name, "@"), values[[name]], makevars, fixed = TRUE)
}
output <- file(if (is_windows) "src/Makevars.win" else "src/Makevars", "wb")
writeLines(makevars, output)
close(output)
