PYTHON ?= python3
NEWEST_PYTHON ?= $(PYTHON)
VENV ?= .venv
BIN := $(VENV)/bin

# Passed through the environment, so that any file name reaches the command as it was typed.
override FILE := $(value FILE)
export FILE

# Packages are compiled as they are first imported, which only pays if the result is kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-newest lint docs messages install-all windows test-windows mutants reference

demo: $(VENV)/.base
	@if [ -n "$$FILE" ]; then \
		case "$$FILE" in "~/"*) FILE="$$HOME/$${FILE#??}";; esac; \
		$(BIN)/tussis count --plot demo.png -- "$$FILE"; \
	else $(BIN)/tussis demo --plot demo.png; fi
	@echo "The plot is in demo.png. To count your own nights, or a clinic's, type:"
	@echo "  $(BIN)/tussis app"

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal

# Reading, counting, studies and the web app, as installed afresh from the last commit by its URL.
test-newest:
	$(NEWEST_PYTHON) -m venv --clear $(VENV)/newest
	$(VENV)/newest/bin/pip install --quiet --no-compile "tussis[test] @ git+file://$(CURDIR)"
	$(VENV)/newest/bin/pytest -n auto tests/hearing/file tests/basics/formats tests/cli/test_count.py \
		tests/study/test_api.py tests/study/export tests/web/test_access.py \
		-k "not postgres and not dask and not cluster and not reference_implementation"

lint: install-all docs node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	npx --no-install biome check
	npx --no-install tsc

# Brings each catalog up to date with the code. An empty one, such as fr.po, is filled in too.
messages: $(VENV)/.base
	cd src/tussis && $(abspath $(BIN))/pybabel -q extract -F basics/locales/babel.cfg --no-default-keywords \
		-k tr -k trn:1,2 -k mark -k marks:1,2 --add-location=file --project=Tussis --width=100 -o $(abspath $(VENV))/messages.pot .
	for catalog in src/tussis/basics/locales/*.po; do \
		[ -s $$catalog ] && verb="update --ignore-obsolete --no-fuzzy-matching --ignore-pot-creation-date" || verb=init; \
		$(BIN)/pybabel -q $$verb -i $(VENV)/messages.pot -o $$catalog -l $$(basename $$catalog .po) --width=100; \
	done

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --quiet

reference: $(VENV)/.dev
	$(BIN)/python -m tests.reference > docs/commands.md

mutants: $(VENV)/.dev
	$(BIN)/python -m tests.mutants

# EMBEDDED names python-3.12.N-embed-amd64.zip, from python.org.
windows: docs
	@test -n "$$EMBEDDED" || { echo "Name Python's embeddable zip: make windows EMBEDDED=FILE" >&2; exit 2; }
	$(BIN)/pip install --quiet --no-compile --editable ".[windows]"
	$(BIN)/python -m windows.build --manual site -- "$$EMBEDDED"

# Runs the zip in dist. It needs Debian's wine, wine64, gcc-mingw-w64-x86-64 and chromium.
test-windows: $(VENV)/.dev
	CI=true $(BIN)/pytest windows/test_under_wine.py

install-all: $(VENV)/.all

node_modules/.installed: package.json
	npm install --silent --no-audit --no-fund
	@touch $@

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
