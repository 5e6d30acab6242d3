#!/usr/bin/env bash
# Builds go-starlark/ into wasm/, and stamps the result with a digest of its sources.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/tools.sh

# From 1.21 on, Go fetches the release that go.mod asks for.
go version 2>/dev/null | grep -Eq 'go1\.(2[1-9]|[3-9][0-9])' ||
  explain "# install Go 1.21 or later from https://go.dev/dl"

module=$(mktemp)
trap 'rm -f "$module"' EXIT
GOOS=wasip1 GOARCH=wasm go build -C go-starlark -buildmode=c-shared -trimpath -buildvcs=false \
  -ldflags='-s -w -buildid=' -o "$module"
node -e 'process.stdout.write(zlib.brotliCompressSync(fs.readFileSync(0)))' \
  <"$module" >wasm/starlark.wasm.br
node scripts/wasm-digest.mjs go-starlark >wasm/starlark.sha256
