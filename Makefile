# `make run ARGS="--source clip.mp4"` and `make test` set up all that they need in .venv.
PYTHON ?= python3
BIN := .venv/bin
# Byte-compiling every dependency takes longer than installing it, and the tests import only a part.
INSTALL := $(if $(shell command -v uv),uv pip install --python $(BIN)/python,$(BIN)/python -m pip install --no-compile)
# Many container images set it, and each process that the tests start would then parse numba anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test lint

run: .venv/.run
	$(BIN)/python run.py $(ARGS)

quick: .venv/.test
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow" $(ARGS)

test: .venv/.test
	$(BIN)/python -m pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "aginao needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.test: pyproject.toml | $(BIN)/python
	$(INSTALL) --quiet --editable '.[test]'
	touch $@ .venv/.run
