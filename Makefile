PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

PYTEST = $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: report app tools test test-all test-minimums lint docs reference snapshot

report: $(VENV)/installed
	$(BIN)/cfst validate example --out report

app: $(VENV)/installed
	$(BIN)/cfst serve

# One call of pip for everything is quicker than one for each of the targets below.
tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable ".[test,lint,docs]"
	touch $(VENV)/installed $(addprefix $(VENV)/installed-,test lint docs)

# The tests already use every core, so a report needs no pool of its own to save its figures.
test test-all: export LOKY_MAX_CPU_COUNT = 1

test: $(VENV)/installed-test
	$(PYTEST) -m "not slow"

# Adds the tests that need TeX, the browser or the real databases, and the manual's examples.
test-all: test
	$(PYTEST) -m slow

# The quick tests, with every dependency at its declared minimum. Use Python 3.11.
test-minimums:
	mkdir -p build
	$(PYTHON) .ci/minimums.py > build/minimums.txt
	$(MAKE) test VENV=build/minimums PIP_OPTIONS="--constraint build/minimums.txt"

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable .
	$(BIN)/python -m compileall -q cfst
	touch $@

$(VENV)/installed-test $(VENV)/installed-lint $(VENV)/installed-docs: $(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable ".[$*]"
	touch $@

reference: $(VENV)/installed-docs
	$(BIN)/python docs/generate_reference.py

snapshot: $(VENV)/installed
	$(BIN)/cfst baseline tests/snapshots/grid.json --grid-size 309 \
		$(addprefix --model ,$(shell cat tests/snapshots/models.txt))
	$(BIN)/python tests/snapshots/grid_totals.py
