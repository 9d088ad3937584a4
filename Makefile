PYTHON ?= python3
BIN = .venv/bin

.PHONY: run test install

run: install
	$(BIN)/python run.py -m jump=actionspace,random

test: .venv/dev-installed
	.ci/system-packages
	$(BIN)/pytest -n 2

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev-installed: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
