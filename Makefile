PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint infra/constraints.txt
SETTINGS := pyproject.toml infra/constraints.txt

.PHONY: install demo test lint bench

install: .venv/.installed

demo: install
	$(BIN)/chophouse screen --top 3 --out out/demo
	@echo "Open $(CURDIR)/out/demo/report.html in a browser."

test: .venv/.installed-dev
	$(BIN)/python -m pytest

lint: .venv/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks.vector
	$(BIN)/python -m benchmarks.grids

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Chophouse needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: $(SETTINGS) | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.installed-dev: $(SETTINGS) | $(BIN)/python
	$(PIP) --editable '.[dev]'
	@touch .venv/.installed $@
