CARGO ?= cargo
PYTHON ?= python3
JTEMPLATE := $(or $(CARGO_TARGET_DIR),target)/release/jtemplate

.PHONY: build test lint audit bench example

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

example: build
	$(JTEMPLATE) --out target/example examples/entities/shop.jtp
	@find target/example -type f | sort
