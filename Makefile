PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint infra/constraints.txt
SETTINGS := pyproject.toml infra/constraints.txt

.PHONY: install demo test lint docs releases bench soak fuzz

install: .venv/.installed

demo: install
	$(BIN)/chophouse screen --top 3 --out out/published
	$(BIN)/chophouse screen --scenario hall-orbiter --catalogue accessible --max-h 22 --most-accessible 25 --out out/demo
	@echo "Open $(CURDIR)/out/demo/report.html in a browser."

test: .venv/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

lint: .venv/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-dev
	$(BIN)/mkdocs build --strict --site-dir out/site

# What each release offered and stored must still work. The records are not in the repository.
releases: .venv/.installed
	for release in $(wildcard ../shared/releases/*/); do PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python ../shared/tools/release.py check $$release || exit; done

bench: .venv/.installed-dev .venv-peers/.installed
	for name in release race quality scaling mission gtoc5 missions assists trade legs serving convex vector limits catalogues radau radii; do OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.$$name || exit; done

soak: .venv/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.soak

fuzz: .venv/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.fuzz
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.serving fuzz

.venv-peers/.installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Chophouse needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: $(SETTINGS) | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.installed-dev: $(SETTINGS) | $(BIN)/python
	$(PIP) --editable '.[dev]'
	@touch .venv/.installed $@
