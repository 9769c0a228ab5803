PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: serve test lint lint-page format constraints

serve: $(VENV)/.installed
	$(BIN)/fluidshop serve $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/python -m app.solvers.warming_up
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(VENV)/.installed-dev lint-page
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-page: $(VENV)/.installed-dev node_modules/.installed
	mkdir -p build
	$(BIN)/python .ci/openapi.py > build/openapi.json
	npm run --silent check

format: $(VENV)/.installed-dev node_modules/.installed
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	npm run --silent format

# Pins the newest versions that pyproject.toml allows. Run the tests afterwards.
constraints:
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/pip install --quiet --editable ".[dev,peers]"
	sed -i.old '2,$$d' constraints.txt && rm constraints.txt.old
	build/newest/bin/pip freeze --exclude-editable >> constraints.txt

node_modules/.installed: package.json package-lock.json
	npm ci --ignore-scripts --loglevel error
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --constraint constraints.txt --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --constraint constraints.txt --editable ".[dev]"
	touch $@ $(VENV)/.installed
