PYTHON ?= python3
HOST ?= 127.0.0.1
PORT ?= 8000
BIN := .venv/bin

.PHONY: run test lint lint-js bench pin

run: .venv/.compiled
	$(BIN)/faultlab serve --host $(HOST) --port $(PORT)

# Tests start many servers. Where PYTHONDONTWRITEBYTECODE is set, each would compile the source anew.
test: .venv/.compiled .venv/.yosys .venv/.tools
	$(BIN)/python -m compileall -q engine faultlab webapp
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Needs Node. No lock file is kept, as it would record the registry's address.
lint-js:
	npm install --silent --no-package-lock --no-audit --no-fund
	.ci/lint-javascript

bench: .venv/.compiled .venv/.yosys .venv/.tools
	$(BIN)/pip install --quiet --constraint requirements-dev.txt --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(ONLY)

# Needs uv. Its output records versions, and no download address.
pin:
	uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		pyproject.toml --all-extras --group dev --output-file requirements-dev.txt
	uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		pyproject.toml --extra postgres --constraint requirements-dev.txt --output-file requirements.txt

.venv/.installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "faultlab needs Python 3.11 or later: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	@touch $@

.venv/.tools: .venv/.installed requirements-dev.txt
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	@touch $@

# Numba's cache misses a change to a function that another file calls, so any change empties it.
.venv/.compiled: .venv/.installed $(shell find engine -name '*.py')
	@echo "Compiling the engine. This takes a minute or two, once."
	@find engine -name '*.nb[ic]' -delete
	$(BIN)/faultlab warm --no-yosys
	@touch $@

# The server does this in the background, so `make run` does not wait for it.
.venv/.yosys: .venv/.installed | .venv/.compiled
	@echo "Compiling Yosys. This takes about a minute, once."
	$(BIN)/faultlab warm
	@touch $@
