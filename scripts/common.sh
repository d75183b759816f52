# Sourced by the other scripts: goes to the top of the checkout, and finds Rust.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
top=$PWD
# For other platforms' tools. In the checkout, lintr would walk through them for each file.
cache=${CELLMCD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cellmcd}

oldest_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml)
# Ubuntu keeps its later Rusts off the PATH, and rustup's may not be on it yet.
has_recent_rust() {
  local version
  version=$(rustc --version 2>/dev/null | cut -d ' ' -f 2) && command -v cargo >/dev/null &&
    [ "$(printf '%s\n' "$oldest_rust" "$version" | sort -V | head -n 1)" = "$oldest_rust" ]
}
find_rust() {
  local folder
  for folder in "${CARGO_HOME:-$HOME/.cargo}/bin" "/usr/lib/rust-$oldest_rust/bin"; do
    has_recent_rust || [ ! -d "$folder" ] || PATH="$folder:$PATH"
  done
  has_recent_rust
}
find_rust || true

step() { printf '\n== %s\n' "$*"; }

# packages_in FIELD: the R packages in that field of DESCRIPTION, without those that come with R.
packages_in() {
  awk -v field="$1:" '/^[^ ]/ { inside = $1 == field; next } inside { print $1 }' "$top/DESCRIPTION" |
    tr -d , | grep -vxE 'graphics|grDevices|grid|parallel|stats|tools|utils'
}

in_rust() { (cd "$top/src/rust" && "$@"); }

# Into the first library that can be written, which is made if there is none.
install_package() {
  Rscript -e 'if (file.access(.libPaths()[1], 2) != 0) dir.create(Sys.getenv("R_LIBS_USER"), FALSE, TRUE)'
  R CMD INSTALL "$top"
}

# A folder that goes when the script ends.
make_scratch() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
}

# R CMD check asks the repositories about dependency cycles. An empty local one keeps it offline.
stay_offline() {
  mkdir -p "$scratch/repository/src/contrib"
  touch "$scratch/repository/src/contrib/PACKAGES"
  echo "options(repos = sapply(c('CRAN', 'BioCsoft', 'BioCann', 'BioCexp'),
    function(name) 'file://$scratch/repository'))" >"$scratch/profile"
  export R_PROFILE_USER=$scratch/profile _R_CHECK_CRAN_INCOMING_REMOTE_=false
}

# Copies the files that git tracks or would track, without what the builds left.
copy_sources() {
  mkdir -p "$1"
  git -C "$top" ls-files -z --cached --others --exclude-standard |
    tar -C "$top" --null --ignore-failed-read -T - -cf - | tar -C "$1" -xf -
}
