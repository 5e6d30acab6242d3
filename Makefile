# Where Go's and Rust's installers put their commands, for shells that were not told.
export PATH := $(PATH):/usr/local/go/bin:$(HOME)/.cargo/bin

CARGO_FLAGS := --manifest-path rust-dwarf/Cargo.toml
SECONDS_EACH := 30

.PHONY: build demo test fuzz soak bench lint docs wasm clean

build: node_modules/.package-lock.json
	npm run --silent build

node_modules/.package-lock.json: package.json package-lock.json
	@scripts/install.sh npm

demo:
	@scripts/install.sh demo
	@$(MAKE) --no-print-directory build
	@examples/median/demo.sh

test:
	@scripts/install.sh test
	@$(MAKE) --no-print-directory build lint
	cargo test --locked $(CARGO_FLAGS)
	npm run --silent test

soak:
	@scripts/install.sh test
	@$(MAKE) --no-print-directory build
	SONDE_SOAK=1 npm run --silent test -- --testTimeout=0 test/faults

# gimli lets some address sums wrap, which only a debug build takes for a fault.
fuzz:
	@scripts/install.sh test
	@$(MAKE) --no-print-directory build
	SONDE_FUZZ_SECONDS=$(SECONDS_EACH) cargo test --locked $(CARGO_FLAGS) damage \
		--config profile.dev.package.gimli.overflow-checks=false
	SONDE_FUZZ_SECONDS=$(SECONDS_EACH) npm run --silent test -- --testTimeout=0 test/fuzz

bench:
	@scripts/install.sh bench
	@$(MAKE) --no-print-directory build
	node bench/run.mjs $(ROWS)

lint: node_modules/.package-lock.json
	npm run --silent lint
	! gofmt -l bench fixtures examples go-starlark | grep .
	cargo fmt --check $(CARGO_FLAGS)
	cargo clippy --locked --all-targets $(CARGO_FLAGS) -- -D warnings

docs: build
	node scripts/command-reference.mjs >docs/commands.md
	node scripts/api-report.mjs >docs/api-report.md

wasm:
	scripts/build-wasm.sh
	scripts/build-starlark.sh

clean:
	rm -rf dist .cache rust-dwarf/target
