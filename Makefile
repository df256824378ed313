# Every target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
QMCGEN := $(BIN)/qmcgen
INSTALLED := $(VENV)/installed
DEVELOPING := $(VENV)/installed-dev

.PHONY: help run test lint bench wheel-check oldest-check

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | expand -t 14

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(DEVELOPING): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(INSTALLED)

run: $(INSTALLED) ## Build a vector for POD weights, and write shifted points from it, in build/
	@mkdir -p build
	$(QMCGEN) cbc-lattice -n 2^16 -s 100 --gamma '(0.5*j^-2)^(4/3)' --gamma-order 'l!^(4/3)' -o build/z.txt
	$(QMCGEN) points build/z.txt --randomize shift --seed 7 -o build/points.h5

test: $(DEVELOPING) ## Run the tests
	$(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 8 --dist worksteal

lint: $(DEVELOPING) ## Run ruff on all code, and mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check qmcgen tests
	$(BIN)/mypy

bench: $(DEVELOPING) ## Run the benchmarks (GROUPS='search points' for just those)
	$(BIN)/python -m compileall -q qmcgen
	$(BIN)/python -m tests.benchmarks $(GROUPS)

wheel-check: ## Install from a wheel and from a git URL, without extras, and run the main job
	PYTHON=$(PYTHON) bash tests/install/wheel.sh

oldest-check: ## Run the tests with the lowest declared version of every dependency
	PYTHON=$(PYTHON) bash tests/install/oldest.sh

include vectors.mk
