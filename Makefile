PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

PYTEST := pytest -n 2 --dist worksteal

.PHONY: run test test-slow lint benchmark

run: $(VENV)/plain
	$(BIN)/cfree run examples/twelve-bus.toml

test: $(VENV)/whole
	$(BIN)/$(PYTEST) -m 'not slow' $(PYTEST_ARGS)

test-slow: $(VENV)/whole
	$(BIN)/$(PYTEST) -m slow $(PYTEST_ARGS)

lint: $(VENV)/whole
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/whole
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/plain: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/whole: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test,lint]'
	@touch $@ $(VENV)/plain
