# For GitHub Actions: copy this to .github/workflows/ in a Go project whose package.json has
# sonde-debugger and vitest among its devDependencies.
name: Tests under sonde

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version: stable
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: sudo apt-get update && sudo apt-get install -y gdbserver
      - run: npm ci && echo "$PWD/node_modules/.bin" >>"$GITHUB_PATH"

      - name: The vitest suite
        run: npx vitest run

      - name: Go's tests, with a report of any crash or hang
        run: go test -gcflags='all=-N -l' -exec 'sonde run --timeout 1m' ./...

      - name: The program itself
        run: |
          go build -gcflags='all=-N -l' -o program .
          sonde run --timeout 30s --report crash.json --junit crash.xml --dump crash.core ./program

      # A dump holds all of the program's memory, secrets included.
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: crash
          path: |
            program
            crash.*
