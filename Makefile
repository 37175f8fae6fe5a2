PYTHON ?= python3
BIN := .venv/bin
MODELS ?= 20000
Z3_MODELS ?= 500
ANY_MODELS ?= 200
BOUND_MODELS ?= 40

.PHONY: run test lint soak versions bench

run: .venv/run.stamp
	$(BIN)/fifocheck verify lemma2 --B 4 --k 6

# Many tests start a process, which would compile the source anew wherever Python may not cache it.
test: lint
	$(BIN)/python -m compileall -q fifocheck models tui
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: .venv/dev.stamp
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow
	$(BIN)/python -m tests.soak --explore $(MODELS) --settings $(MODELS) --z3 $(Z3_MODELS) \
		--random $(Z3_MODELS) --any $(ANY_MODELS) --large $(ANY_MODELS) \
		--found $(BOUND_MODELS) --written $(BOUND_MODELS)

versions:
	.ci/versions

bench:
	$(PYTHON) benchmarks/run.py $(SECTIONS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fifocheck needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/run.stamp
