# `make demo` and `make test` each work alone on a new machine with Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# Node comes with the dev extra; npx fetches the linter of the pages' scripts.
BIOME := PATH="$(abspath $(BIN)):$$PATH" npx --yes @biomejs/biome@2.6.11

.PHONY: demo test lint wheel study clean

demo: $(VENV)/installed
	$(BIN)/evacgis demo -o out

# Where Python keeps no bytecode, each process of the tests would compile the package again.
test: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q evacgis
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIOME) ci --error-on-warnings

wheel: $(VENV)/installed-dev
	$(BIN)/python -m build

study: $(VENV)/installed-dev
	$(BIN)/python data/kaiserslautern/study.py -o out-study

clean:
	rm -rf $(VENV) dist out out-study

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed
