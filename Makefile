PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Passed through the environment, so that any file name reaches the command as it was typed.
override FILE := $(value FILE)
export FILE

# Packages are compiled as they are first imported, which only pays if the result is kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint install-all

demo: $(VENV)/.base
	@if [ -n "$$FILE" ]; then \
		case "$$FILE" in "~/"*) FILE="$$HOME/$${FILE#??}";; esac; \
		$(BIN)/tussis count --plot demo.png -- "$$FILE"; \
	else $(BIN)/tussis demo --plot demo.png; fi
	@echo "The plot is in demo.png."

test: $(VENV)/.dev
	$(BIN)/pytest -n auto

lint: install-all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install-all: $(VENV)/.all

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	@touch $(VENV)/.base $@

$(VENV)/.all: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable ".[audit,cluster,dev,train]"
	@touch $(VENV)/.base $(VENV)/.dev $@
