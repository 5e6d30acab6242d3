# Shell functions that install a missing tool, or print the command that would.

# Where the Go and Rust installers put their commands, for shells that were not told.
export PATH=$PATH:/usr/local/go/bin:${CARGO_HOME:-$HOME/.cargo}/bin

explain() {
  printf '\nCould not install what is missing. Run this, then try again:\n\n    %s\n\n' "$*" >&2
  exit 1
}

run_or_explain() {
  "$@" || explain "$@"
}

install_packages() {
  local manual="sudo apt-get update && sudo apt-get install -y $*" as_root=()
  command -v apt-get >/dev/null || explain "$manual    # or your system's equivalent"
  if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || explain "$manual"
    # Without a terminal, nobody can answer a password prompt.
    if [ -t 0 ]; then as_root=(sudo); else as_root=(sudo -n); fi
  fi
  echo "Installing $*"
  "${as_root[@]}" apt-get update -qq &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null ||
    explain "$manual"
}

# need COMMAND PACKAGE...
need() {
  command -v "$1" >/dev/null || install_packages "${@:2}"
}

# need_all COMMAND:PACKAGES..., in one round of apt, and so with one command to print.
need_all() {
  local tool missing=()
  for tool; do
    command -v "${tool%%:*}" >/dev/null || missing+=(${tool#*:})
  done
  [ ${#missing[@]} = 0 ] || install_packages --no-install-recommends "${missing[@]}"
}

need_node() {
  need npm nodejs npm
  node -e 'const [major, minor] = process.versions.node.split(".").map(Number);
    process.exit(major > 20 || (major === 20 && minor >= 5) ? 0 : 1)' && return
  echo "sonde needs Node.js 20.5 or later, and this is $(node --version)." >&2
  explain "sudo npm install --global node@22"
}

need_rust() {
  need cargo rustc-web cargo-web rustfmt-web rust-web-clippy
  if command -v rustup >/dev/null; then
    cargo fmt --version >/dev/null 2>&1 || run_or_explain rustup component add rustfmt
    cargo clippy --version >/dev/null 2>&1 || run_or_explain rustup component add clippy
  else
    need rustfmt rustfmt-web
    need cargo-clippy rust-web-clippy
  fi
}

# Delve, which the tests compare with, does not build with an older one.
need_recent_go() {
  local minor
  minor=$(go env GOVERSION | sed 's/[^.]*\.\([0-9]*\).*/\1/')
  [ "$minor" -ge 25 ] && return
  echo "The tests need Go 1.25 or later as the go command, and this is $(go env GOVERSION)." >&2
  explain 'go install golang.org/dl/go1.26.8@latest && ~/go/bin/go1.26.8 download && export PATH=~/sdk/go1.26.8/bin:$PATH'
}
