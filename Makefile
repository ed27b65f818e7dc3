# Every target sets up what it needs in .venv. Only Python 3.11 or later and make are assumed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: demo test test-quick lint docs sweep bench

demo: $(READY)
	$(BIN)/python docs/examples/demo.py

test: $(READY)
	$(BIN)/python -m pytest -q -n auto

test-quick: $(READY)
	$(BIN)/python -m pytest -q -n auto tests/numeric tests/formula tests/test_public.py tests/test_docs.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python -m sphinx -W --keep-going -q docs docs/_build

sweep: $(READY)
	$(BIN)/python -m tests.sweep --write docs/coverage.md

# The R peer is Debian's r-cran-actuar. The Python peers get an environment of their own, to keep their dependencies out.
bench: $(READY) .venv/peers/.ready
	PEERS_PYTHON=.venv/peers/bin/python $(BIN)/python tests/benchmarks/run.py

.venv/peers/.ready: | $(READY)
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/python -m pip install --quiet --disable-pip-version-check aggregate==0.30.1 gemact==1.3.0
	touch $@

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[test,lint,docs]"
	touch $@
