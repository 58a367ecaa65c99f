PYTHON ?= python3
NEWEST_PYTHON ?= python3.13
NEWEST_VENV ?= .venv-newest
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test test-slow lint benchmark peers oldest newest docs site

demo: .venv/.installed
	$(BIN)/alm demo

# Each worker has a core, on which more threads of BLAS would only wait for one another.
TEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4

test: .venv/.installed
	$(TEST) -m "not slow"

test-slow: .venv/.installed
	$(TEST) -m slow

lint: .venv/.linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.installed
	$(BIN)/python benchmarks/run.py

# In an environment of their own, since FinancePy pins an older numpy.
peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet pyesg==0.1.5 QuantLib==1.44 financepy==1.1.2

oldest:
	$(PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet uv
	.venv-oldest/bin/uv pip install --quiet --python .venv-oldest --resolution lowest-direct -e '.[test]'
	.venv-oldest/bin/python -m pytest -q -n auto --maxprocesses 4

newest:
	$(NEWEST_PYTHON) -m venv $(NEWEST_VENV)
	$(NEWEST_VENV)/bin/python -m pip install --quiet uv
	$(NEWEST_VENV)/bin/uv pip install --quiet --python $(NEWEST_VENV) --upgrade -e '.[test]'
	$(NEWEST_VENV)/bin/python -m pytest -q -n auto --maxprocesses 4

docs: .venv/.installed
	$(BIN)/python scripts/build_reference.py docs

# Built afresh, since a link can break in a page that has not changed. Any warning fails it.
site: .venv/.site
	rm -rf site
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --doctree-dir .sphinx_cache docs site
	@echo "Open site/index.html"

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("alm needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv
	$(INSTALL) -e '.[test]'
	touch $@

.venv/.linters: .venv/.installed
	$(INSTALL) -e '.[test,lint]'
	touch $@

.venv/.site: .venv/.installed
	$(INSTALL) -e '.[test,site]'
	touch $@
