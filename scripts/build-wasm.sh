#!/usr/bin/env bash
# Builds rust-dwarf/ into wasm/, and stamps the result with a digest of its sources.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/tools.sh

need_rust
command -v wasm-pack >/dev/null || run_or_explain cargo install wasm-pack --locked
# The generator must be the very version of the library that the crate links.
bindgen=$(sed -n '/^name = "wasm-bindgen"$/{n;s/version = "\(.*\)"/\1/p;}' rust-dwarf/Cargo.lock)
[ "$(wasm-bindgen --version 2>/dev/null)" = "wasm-bindgen $bindgen" ] ||
  run_or_explain cargo install wasm-bindgen-cli --version "$bindgen"

cargo_arguments=(--locked)
if ! rustup target add wasm32-unknown-unknown >/dev/null 2>&1; then
  echo "rustup has no wasm32 target: building the standard library from Debian's sources instead."
  [ -d /usr/lib/rustlib/src/rust/library ] || install_packages rustc-web cargo-web rust-web-src
  linker=$(find "$(rustc --print sysroot)" -name rust-lld 2>/dev/null | head -n 1)
  if [ -z "$linker" ]; then
    command -v wasm-ld >/dev/null || install_packages lld
    linker=wasm-ld
  fi
  export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$linker
  export PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
  cargo_arguments+=(-Zbuild-std=std,panic_abort)
fi

# Panic messages name source files; keep the builder's folders out of the committed module.
flags=()
for crates in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*; do
  flags+=("--remap-path-prefix=$crates=crates")
done
flags+=("--remap-path-prefix=/usr/lib/rustlib/src/rust=rust" "--remap-path-prefix=$PWD=.")
CARGO_ENCODED_RUSTFLAGS=$(IFS=$'\x1f' && echo "${flags[*]}")
export CARGO_ENCODED_RUSTFLAGS

wasm-pack build rust-dwarf --release --target nodejs --mode force --no-opt --out-dir ../wasm \
  -- "${cargo_arguments[@]}"
rm -f wasm/.gitignore
node scripts/wasm-digest.mjs rust-dwarf >wasm/sources.sha256
