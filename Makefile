CARGO ?= cargo
PYTHON ?= python3
JTEMPLATE := $(or $(CARGO_TARGET_DIR),target)/release/jtemplate

.PHONY: build test lint audit bench growth fuzz example

build:
	$(CARGO) build --release --locked

test:
	$(CARGO) test --workspace --locked

lint:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings

# Run it before a release: the tests use a debug build, which cannot show what this finds.
audit:
	CARGO=$(CARGO) $(PYTHON) .ci/audit_mir.py

# ARGS=--help lists the options. Nothing is built when they name another binary.
bench: $(if $(findstring --binary,$(ARGS)),,build)
	@$(PYTHON) -m benches.runner --binary $(JTEMPLATE) $(ARGS)

growth: build
	@$(PYTHON) -m benches.growth --binary $(JTEMPLATE) $(ARGS)

# Needs cargo-fuzz. The targets need no sanitizer, so a stable toolchain will do.
FUZZ_SECONDS ?= 600
fuzz:
	$(PYTHON) fuzz/seed.py
	for target in jtemplate strlang jl scriptedit data; do \
	    $(CARGO) fuzz run --dev --sanitizer none $$target -- -dict=fuzz/dictionaries/$$target.dict \
	        -max_len=2048 -timeout=10 -max_total_time=$(FUZZ_SECONDS) || exit; \
	done

example: build
	$(JTEMPLATE) --out target/example examples/entities/shop.jtp
	@find target/example -type f | sort
