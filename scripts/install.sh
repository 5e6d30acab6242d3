#!/usr/bin/env bash
# Installs what `make demo`, `test` or `bench` needs and the machine lacks, or just the npm packages.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/tools.sh

DELVE_VERSION=1.27.1

# Delve is only the peer that tests and benchmarks compare with.
need_delve() {
  .cache/tools/dlv version 2>/dev/null | grep -q "Version: $DELVE_VERSION" ||
    run_or_explain env GOBIN="$PWD/.cache/tools" go install "github.com/go-delve/delve/cmd/dlv@v$DELVE_VERSION"
}

case $1 in
npm)
  run_or_explain npm ci --ignore-scripts
  ;;
demo)
  need_node
  need gdbserver gdbserver
  need go golang-go
  ;;
test)
  scripts/install.sh demo
  need_recent_go
  tools=(
    git:git setpriv:util-linux script:bsdutils lsof:lsof ps:procps socat:socat cpio:cpio
    less:less zsh:zsh fish:fish
    ssh:openssh-client /usr/sbin/sshd:openssh-server
    /usr/lib/go-1.19/bin/go:golang-1.19-go
    'gcc:gcc libc6-dev' 'aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu libc6-dev-arm64-cross'
    gdb:gdb lldb-server-19:lldb-19 llvm-lipo-14:llvm-14 rr:rr
    qemu-aarch64:qemu-user qemu-system-aarch64:qemu-system-arm
  )
  need_all "${tools[@]}"
  run_or_explain scripts/build-board.sh
  need_rust
  # It carries the protocol's JSON schema, which the DAP tests check every message against.
  run_or_explain go mod download github.com/google/go-dap@v0.12.0
  need_delve
  ;;
bench)
  scripts/install.sh demo
  need_recent_go
  need gdb gdb
  need /usr/bin/time time
  need_delve
  ;;
esac
