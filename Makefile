PYTHON ?= python3
VENV ?= .venv
LEAST ?= .venv-least
BIN := $(VENV)/bin

.PHONY: demo test test-least lint bench weakening soundness

demo: $(VENV)/installed
	@$(BIN)/exactuary compute example:waring -q pmf --at 0:100:10 --method difference --arithmetic binary64

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n auto

# The same tests with every dependency at its lower bound. Use the oldest Python that is allowed.
test-least: $(LEAST)/installed-least
	$(LEAST)/bin/pytest -q -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks

weakening: $(VENV)/installed-dev
	$(BIN)/python -m tests.weakening

soundness: $(VENV)/installed-dev
	$(BIN)/python -m tests.soundness
	$(BIN)/python -m tests.soundness.ordinary 900

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ $(VENV)/installed

$(LEAST)/installed-least: pyproject.toml .ci/least_versions.py
	$(PYTHON) -m venv $(LEAST)
	$(LEAST)/bin/python .ci/least_versions.py > $(LEAST)/least.txt
	$(LEAST)/bin/pip install --quiet --constraint $(LEAST)/least.txt --editable ".[dev]"
	@touch $@
