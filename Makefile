# make run           set up .venv and open the dashboard
# make test          set up .venv and run the quick tests; ARGS="tests/ideal -n 0" picks some
# make test-slow     the rest: the browser, the wheel, the image's replay and killed servers
# make test-all      both in one run, which keeps every core busy to the end
# make lint          Ruff, mypy and the import layers
# make requirements  pin the versions again after a change to pyproject.toml; ARGS=--upgrade

NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile \
	--no-loadscope-reorder
PIN := $(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --quiet \
	--no-annotate --custom-compile-command "make requirements"

.PHONY: run test test-slow test-all lint requirements

run: .venv/requirements.installed
	$(BIN)/hybridnet $(ARGS)

test: .venv/requirements-dev.installed
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/requirements-dev.installed
	$(PYTEST) -m slow $(ARGS)

test-all: .venv/requirements-dev.installed
	$(PYTEST) $(ARGS)

lint: .venv/requirements-dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

requirements: .venv/requirements-dev.installed
	$(PIN) $(ARGS) --output-file requirements.txt
	$(PIN) $(ARGS) --all-extras --constraints requirements.txt --output-file requirements-dev.txt

# Compiling every module now would double the wait. Python compiles those that it imports,
# and must keep them: otherwise each server and worker compiles them again, which takes seconds.
unexport PYTHONDONTWRITEBYTECODE
.venv/%.installed: %.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --no-compile --no-deps --requirement $< --editable .
	@touch $@

$(BIN)/pip:
	@$(or $(PYTHON),false) -c '$(NEW_ENOUGH)' || { \
		echo "hybridnet needs Python 3.11 or later. Install it, or name it: make PYTHON=/path/to/python"; \
		exit 1; }
	$(PYTHON) -m venv .venv
