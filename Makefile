PYTHON ?= python3
FOLDER ?= served
BIN := .venv/bin

# A strict editable install links each file by name, so it is redone whenever the list of files changes.
SOURCES := $(shell find app agents mechanism protocols scenarios -type f ! -name '*.pyc' | sort | cksum | tr -dc 0-9)

.PHONY: demo serve test lint bench install

demo: install
	@$(BIN)/cakecut run scenarios/telescope.toml

serve: install .venv/extra-web
	@$(BIN)/cakecut serve "$(FOLDER)" $(OPTIONS)

install: .venv/installed-$(SOURCES)

test: install .venv/extra-test
	$(BIN)/pytest -n auto --dist worksteal

lint: install .venv/extra-test .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install .venv/extra-bench .venv/extra-test
	for name in runtime solvers certified queries fairness envy schedules reading checking serving; do $(BIN)/python benchmarks/$$name.py || exit; done

EDITABLE := $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict -e

.venv/installed-$(SOURCES): pyproject.toml | $(BIN)/python
	@echo "Installing cakecut into .venv"
	@$(EDITABLE) .
	@$(BIN)/python -m compileall -q build/__editable__*
	@rm -f .venv/installed-* && touch $@

.venv/extra-%: pyproject.toml | $(BIN)/python
	@echo "Installing the $* extra into .venv"
	@$(EDITABLE) '.[$*]'
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "cakecut needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
