PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := agents analysis cli market scenarios
LOWEST := $(VENV)-lowest
# Between them these reach every dependency.
SHORT_SUITE := $(foreach name,run compare data clear report,tests/cli/test_$(name).py) \
	tests/test_released.py tests/market/test_model.py \
	$(addprefix tests/scenarios/,data network learning/test_single.py sweep/test_workers.py test_text.py) \
	tests/market/clearing/network tests/analysis/problems tests/analysis/report/test_run.py

.PHONY: run test coverage lowest lint keys bench typing-links

run: $(VENV)/.has-core
	$(BIN)/python run.py $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/pytest -n auto -m "not slow" $(ARGS)

coverage: $(VENV)/.has-test
	$(MAKE) test ARGS="-m '' $(addprefix --cov=,$(PACKAGES)) --cov-report=term:skip-covered $(ARGS)"

# The short suite, with every dependency at the lowest version that pyproject.toml allows.
lowest: $(LOWEST)/.has-test
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(LOWEST)/bin/pytest $(SHORT_SUITE) $(ARGS)

keys: $(VENV)/.has-core
	$(BIN)/python -m twosettle.scenarios.config.key_reference docs/keys.md

lint: $(VENV)/.has-lint typing-links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=build/typing $(BIN)/mypy -p twosettle
	PYTHONPATH=build/typing $(BIN)/lint-imports --no-cache

bench: $(VENV)/.has-test
	$(BIN)/python -m benchmarks $(ARGS)

# mypy and import-linter do not follow the editable install's mapping, so they get a tree of links.
typing-links:
	@mkdir -p build/typing/twosettle
	@for package in $(PACKAGES); do ln -sfn ../../../$$package build/typing/twosettle/$$package; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "twosettle needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

$(VENV)/.has-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[test]'
	@touch $@ $(VENV)/.has-core

$(LOWEST)/.has-test: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/floors.txt -e '.[test]'
	@touch $@

$(VENV)/.has-lint: $(VENV)/.has-test
	$(BIN)/python -m pip install --quiet -e '.[lint]'
	@touch $@
