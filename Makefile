# Each target sets up what it needs in .venv. It takes only Python 3.11 or later, make and pip.
SUPPORTED = $(shell for name in python3 python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
PYTHON ?= $(or $(SUPPORTED),$(error found no Python 3.11 or later; name one, as in `make demo PYTHON=/path/to/python`))
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: demo view browser samples trial test quick long lint installs constraints docs models bench replay

demo: .venv/installed
	$(BIN)/hydroclass demo

view: .venv/installed
	$(BIN)/hydroclass demo --view

# For the tests of the web page, which skip where no Chromium or Chrome is installed.
browser: .venv/installed-for-tests
	$(BIN)/playwright install chromium

test: lint
	$(BIN)/pytest -n auto --dist loadfile -m "not long"

quick: lint
	$(BIN)/pytest -n auto --dist loadfile -m "not slow and not long"

long: .venv/installed-for-tests
	$(BIN)/pytest -n auto -m long

# The real files of the tests and benchmarks, about 200 MB. No other target fetches them.
samples: .venv/installed-for-tests
	PYTHONPATH=tests $(BIN)/python -m samples.fetch

trial: .venv/installed-for-tests
	$(BIN)/python benchmarks/field_trial.py

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The wheel on the oldest and the newest Python, at the lowest and the highest versions. WHICH=newest or oldest runs one.
installs: .venv/installed-for-tests
	$(BIN)/python .ci/installs.py $(WHICH)

# Pins what pyproject.toml has gained. UPGRADE=1 also moves every pin to the newest version.
# It takes uv from an earlier `make test`: installing anew could fail on the very pins that are to be renewed.
constraints:
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make constraints" $(if $(UPGRADE),--upgrade) --output-file constraints.txt

# The manual as a site in build/docs. STRICT=1 fails on a warning.
docs: .venv/installed-for-docs
	$(BIN)/python docs/site/build.py $(if $(STRICT),-W)

# ONLY="classes water" fits those parts again, out of classes, turbulence and water, and keeps the others.
# The classifiers of the scanning radars learn from each other's scenes. ONLY="turbulence water" refits those parts alone.
TOGETHER = $(if $(ONLY),,s_band c_band x_band)
models: .venv/installed
	$(if $(TOGETHER),$(BIN)/python -m hydroclass.learn.together models $(TOGETHER:%=training/%.toml))
	set -e; for name in $(filter-out $(TOGETHER),$(basename $(notdir $(wildcard training/*.toml)))); do \
		$(BIN)/hydroclass train training/$$name.toml -o models/$$name.onnx \
			$(if $(ONLY),--keep-from $$name $(addprefix --only ,$(ONLY))); \
	done

bench: .venv/installed-for-tests .venv-peers/installed
	$(BIN)/python benchmarks/speed.py .venv-peers/bin/python
	$(BIN)/python benchmarks/formats.py
	$(BIN)/python benchmarks/batch_throughput.py
	$(BIN)/python benchmarks/training.py
	$(BIN)/python benchmarks/hazards.py
	$(BIN)/python benchmarks/view.py
	$(BIN)/python benchmarks/maps.py .venv-peers/bin/python

replay: .venv/installed-for-tests
	$(BIN)/python benchmarks/batch_replay.py

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q hydroclass plugins
	touch $@

.venv/installed-for-tests: .venv/installed
	$(INSTALL) --editable ".[test]"
	touch $@

.venv/installed-for-docs: .venv/installed
	$(INSTALL) --editable ".[docs]"
	touch $@

.venv-peers/installed:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet arm_pyart csu_radartools pyhail
	touch $@
