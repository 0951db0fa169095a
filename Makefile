PYTHON ?= python3
BIN := .venv/bin
# pip would compile on one core, and the libraries' own tests too. A file that fails is never imported.
# Our own code is compiled for machines that set PYTHONDONTWRITEBYTECODE, where each command would redo it.
BYTECODE := -$(BIN)/python -m compileall -qq -j 0 -x '/tests?/' .venv/lib mse estimators operating_models

.PHONY: demo docs test kernels lint test-slow benchmark

demo: .venv/installed
	$(BIN)/mse run demo

# -W makes a broken link an error, and -E checks the pages that have not changed too.
docs: .venv/installed-dev
	$(BIN)/python -m sphinx -q -E -W docs site

test: .venv/installed-dev
	$(MAKE) --no-print-directory -j 2 lint kernels docs
	$(BIN)/pytest -n 2 --dist loadfile

# Most tests would wait for the largest kernel, so it is compiled while the linters run.
kernels: .venv/installed-dev
	$(BIN)/mse check demo

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --platform win32
	$(BIN)/mypy --platform linux --follow-imports skip --cache-dir /dev/null mse/system.py mse/kernels/cache.py
	$(BIN)/lint-imports

test-slow: .venv/installed-dev
	$(BIN)/pytest -m slow

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	$(BYTECODE)
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	$(BYTECODE)
	touch $@ .venv/installed
