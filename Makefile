# Each target builds what it needs in .venv. Choose the interpreter with `make run PYTHON=python3.12`.
PYTHON ?= python3
VENV := .venv
OLDEST := .venv-oldest
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Files go to the workers in the order that tests/conftest.py gives them.
PYTEST := -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-oldest lint bench

run: $(VENV)/.installed
	$(BIN)/bidlab dashboard $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/python $(PYTEST) $(ARGS)

# The same tests, with each dependency at its lower bound. Some of those have no wheels after Python 3.11.
test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/python $(PYTEST) $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Bidlab needs Python 3.11 or newer.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing Bidlab into $(VENV). This takes a minute or two, once."
	$(INSTALL) --requirement requirements.txt --editable .
	@touch $@

$(VENV)/.installed-dev: requirements-dev.txt $(VENV)/.installed
	$(INSTALL) --requirement requirements-dev.txt
	@touch $@

$(OLDEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -c 'import tomllib; p = tomllib.load(open("$<", "rb"))["project"]; \
		print("\n".join(p["dependencies"] + p["optional-dependencies"]["test"]).replace(">=", "=="))' \
		> $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --disable-pip-version-check -r $(OLDEST)/pins.txt --editable .
	@touch $@
