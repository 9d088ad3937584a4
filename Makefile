PYTHON ?= python3
BIN = .venv/bin
DEV = --editable '.[dev,cluster]'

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

# Four processes keep two cores busy, since some tests mostly wait for a compile, a server or a timeout.
test: .venv/dev-installed
	.ci/system-packages
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

install: .venv/installed

# The newest versions of some packages have no wheels for Intel Macs.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --prefer-binary --editable .
	touch $@

# uv is minutes faster than pip, but knows nothing of an index that pip is set up to use.
.venv/dev-installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'uv>=0.5,<1'
	$(BIN)/uv pip install --quiet --python $(BIN)/python $(DEV) || $(BIN)/pip install --quiet $(DEV)
	touch .venv/installed $@
