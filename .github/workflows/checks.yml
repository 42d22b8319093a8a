# This workflow has been checked against GitHub's schema. It has never been run.
name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: actions/setup-node@v4
        with:
          node-version: "20"
      - run: python -m pip install --editable ".[audit,cluster,dev,train]"
      - run: npm install --no-audit --no-fund
      - run: ruff check . && ruff format --check . && mypy --platform linux && lint-imports
      - run: npx --no-install biome check && npx --no-install tsc
      # The corpora are not public, so the tests that need them must be free to skip.
      - run: env -u CI pytest -n auto
