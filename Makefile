# Each target sets up what it needs in .venv. It takes only Python 3.11 or later, make and pip.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint models bench

demo: .venv/installed
	$(BIN)/hydroclass demo

test: lint
	$(BIN)/pytest -n auto --dist loadfile

quick: lint
	$(BIN)/pytest -n auto --dist loadfile -m "not slow"

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

models: .venv/installed
	set -e; for name in $(basename $(notdir $(wildcard training/*.toml))); do \
		$(BIN)/hydroclass train training/$$name.toml -o models/$$name.onnx; \
	done

bench: .venv/installed .venv-peers/installed
	$(BIN)/python benchmarks/speed.py .venv-peers/bin/python
	$(BIN)/python benchmarks/batch_throughput.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q hydroclass plugins
	touch $@

.venv/installed-for-tests: .venv/installed
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@

.venv-peers/installed:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet arm_pyart csu_radartools
	touch $@
