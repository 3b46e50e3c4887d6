# The packages, and the checks that they install. The including Makefile sets PYTHON, TARGET and CARGO_OPTIONS.

PACKAGING_VENV := $(abspath $(TARGET)/tools/packaging)
WORKFLOW_TOOLS := $(abspath $(TARGET)/tools/workflow)
CONDA ?= $(firstword $(foreach client,micromamba mamba conda,$(shell command -v $(client))))

.PHONY: packages check-packages check-cargo-install test-packaging lint-packaging lint-workflow

# ARGS=--help lists the options. With the wrapper of `build`, the program that `audit` has read is packed as it is.
packages: $(PACKAGING_VENV)/build.group $(if $(findstring --glibc,$(ARGS)),$(PACKAGING_VENV)/zig.group)
	RUSTC_WORKSPACE_WRAPPER="$(CURDIR)/.ci/emit-mir" $(PACKAGING_VENV)/bin/python packaging/build.py $(ARGS) -- $(CARGO_OPTIONS)

check-packages: packages $(PACKAGING_VENV)/hooks.group
	$(PACKAGING_VENV)/bin/python packaging/check.py wheel npm archive hooks

# Compiles the workspace's crates twice: from their packages, and from the last commit.
check-cargo-install:
	$(PYTHON) packaging/check.py crate git

# Compiles and installs nothing.
test-packaging:
	PYTHONPATH=packaging $(PYTHON) -m unittest discover --start-directory packaging/tests

lint-packaging: $(PACKAGING_VENV)/lint.group node_modules
	$(PACKAGING_VENV)/bin/ruff check packaging
	$(PACKAGING_VENV)/bin/ruff format --check packaging
	$(PACKAGING_VENV)/bin/mypy
	node_modules/.bin/eslint
	node_modules/.bin/tsc

# actionlint quietly leaves out the scripts if it cannot run shellcheck.
lint-workflow: $(WORKFLOW_TOOLS)/bin/actionlint
	$(WORKFLOW_TOOLS)/bin/shellcheck --version >/dev/null
	$(WORKFLOW_TOOLS)/bin/actionlint -shellcheck $(WORKFLOW_TOOLS)/bin/shellcheck .github/workflows/*.yml

$(PACKAGING_VENV)/ready:
	$(PYTHON) -m venv $(PACKAGING_VENV)
	$(PACKAGING_VENV)/bin/pip install --quiet 'pip>=25.1'
	touch $@

# Installs one of the dependency groups of pyproject.toml.
$(PACKAGING_VENV)/%.group: pyproject.toml $(PACKAGING_VENV)/ready
	$(PACKAGING_VENV)/bin/pip install --quiet --group $*
	touch $@

node_modules: package.json
	npm install --silent --no-package-lock
	touch $@

$(WORKFLOW_TOOLS)/bin/actionlint:
	$(or $(CONDA),$(error actionlint comes from conda-forge, which needs micromamba, mamba or conda)) \
	    create --yes --quiet --prefix $(WORKFLOW_TOOLS) --override-channels --channel conda-forge actionlint shellcheck
