PYTHON ?= python3
BIN = .venv/bin

.PHONY: run benchmark tables report test install

run: install
	$(BIN)/python run.py -m jump=actionspace,random

benchmark: install
	$(BIN)/python run.py -m experiment=benchmark

tables: install
	$(BIN)/python run.py -m experiment=paper
	$(BIN)/qpas tables --sweep latest

report: install
	$(BIN)/python run.py -m experiment=ablation
	$(BIN)/qpas report --sweep latest

test: .venv/dev-installed
	.ci/system-packages
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev-installed: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev,cluster]'
	touch $@
