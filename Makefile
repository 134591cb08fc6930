PYTHON ?= python3
BIN := .venv/bin
SETUP := .venv/.installed
SETUP_DEV := .venv/.installed-dev

.PHONY: demo serve setup test lint faults bench study openapi lock

demo: $(SETUP)
	$(BIN)/python examples/demo.py

serve: $(SETUP)
	$(BIN)/cfss serve

setup: $(SETUP)

test: lint
	$(BIN)/pytest

lint: $(SETUP_DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

faults: $(SETUP_DEV)
	$(BIN)/pytest -m 'slow or not slow' tests/worker/test_faults.py

bench: $(SETUP_DEV)
	$(BIN)/python -m benchmarks $(ONLY)

study: $(SETUP)
	$(BIN)/python -m benchmarks.study

openapi: $(SETUP)
	$(BIN)/python -m service.http.spec > openapi/openapi.json

# Needs uv. Add UPGRADE=--upgrade to move to newer releases.
LOCK := uv pip compile pyproject.toml --quiet --universal --generate-hashes --python-version 3.11 --no-header --no-annotate
lock:
	$(LOCK) $(UPGRADE) -o requirements.lock
	$(LOCK) $(UPGRADE) --extra dev -c requirements.lock -o requirements-dev.lock

$(SETUP): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "CFSS needs Python 3.11 or later. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

$(SETUP_DEV): $(SETUP) requirements-dev.lock
	$(BIN)/python -m pip install --quiet --no-deps -r requirements-dev.lock
	touch $@
