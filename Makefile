PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test quick lint reports benchmark

demo: .venv/installed
	$(BIN)/planner plan lines/hilly-high-speed.toml -o out

test: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -ra $(PYTEST_FLAGS)

quick: .venv/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -q -m "not slow" $(PYTEST_FLAGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reports: .venv/installed
	$(BIN)/planner plan lines/hilly-high-speed.toml -o reports/sample
	$(BIN)/python scripts/validate.py
	$(BIN)/python scripts/reference.py

benchmark: .venv/installed
	$(BIN)/python scripts/benchmark.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	touch .venv/installed $@
