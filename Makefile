CARGO ?= cargo
PYTHON ?= python3
TARGET := $(or $(CARGO_TARGET_DIR),target)
JTEMPLATE := $(TARGET)/release/jtemplate
# Further options for the builds, the tests and the lints, and for the tests alone.
CARGO_OPTIONS ?=
TEST_OPTIONS ?=

.PHONY: build test test-release lint check audit bench bench-peers growth places largest fuzz example

# The wrapper keeps the MIR, so that this one build serves `audit` too.
build:
	RUSTC_WORKSPACE_WRAPPER="$(CURDIR)/.ci/emit-mir" $(CARGO) build --release --locked $(CARGO_OPTIONS)

test:
	$(CARGO) test --workspace --locked $(CARGO_OPTIONS) $(TEST_OPTIONS)

# The cases on the build that users install, which an optimiser's bug could make behave differently.
# It is copied first, since `cargo test --release` puts a build of its own in the same place.
test-release: build
	mkdir -p $(TARGET)/installed
	cp $(JTEMPLATE) $(TARGET)/installed/
	PROGRAM_FOLDER=$(abspath $(TARGET)/installed) $(CARGO) test --workspace --locked $(CARGO_OPTIONS) $(TEST_OPTIONS) --test suite every_case

lint:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked $(CARGO_OPTIONS) -- -D warnings

# The second line covers what an embedding program gets without the Cargo features.
check:
	$(CARGO) check --workspace --all-targets --locked $(CARGO_OPTIONS)
	$(CARGO) clippy --workspace --lib --no-default-features --locked $(CARGO_OPTIONS) -- -D warnings

# Looks for a known miscompilation, which only optimised builds can have.
audit:
	CARGO=$(CARGO) CARGO_OPTIONS="$(CARGO_OPTIONS)" $(PYTHON) .ci/audit_mir.py

# ARGS=--help lists the options. Nothing is built when they name another binary.
bench: $(if $(findstring --binary,$(ARGS)),,build)
	@$(PYTHON) -m benches.runner --binary $(JTEMPLATE) $(ARGS)

# Bun, node and LuaJIT at pinned versions, into benches/. Needs npm, and micromamba, mamba or conda.
bench-peers:
	@$(PYTHON) -m benches.runner.peers

growth: build
	@$(PYTHON) -m benches.growth --binary $(JTEMPLATE) $(ARGS)

places: build
	@$(PYTHON) -m benches.places --binary $(JTEMPLATE) $(ARGS)

# Needs 20 GB of memory.
largest:
	$(CARGO) bench --locked --bench largest

# Needs cargo-fuzz. The targets need no sanitizer, so a stable toolchain will do. With -j, several run at once.
FUZZ_SECONDS ?= 600
FUZZ_TARGETS := $(addprefix fuzz-,run data models jtemplate strlang jl scriptedit pattern)
.PHONY: fuzzers $(FUZZ_TARGETS)
fuzz: $(FUZZ_TARGETS)

fuzzers:
	$(PYTHON) fuzz/seed.py
	cp Cargo.lock fuzz/
	$(CARGO) fuzz build --dev --sanitizer none

$(FUZZ_TARGETS): fuzz-%: fuzzers
	$(CARGO) fuzz run --dev --sanitizer none $* -- -dict=fuzz/dictionaries/$*.dict \
	    -max_len=$(if $(filter models,$*),16384,4096) -timeout=20 -max_total_time=$(FUZZ_SECONDS) -print_final_stats=1

example: build
	$(JTEMPLATE) generate -C examples
	@find examples/build -type f ! -name '.*' | sort

include packaging/packaging.mk
include platforms/platforms.mk
