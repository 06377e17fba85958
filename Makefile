PYTHON ?= python3
BIN := .venv/bin
EXTRAS := dev

.PHONY: demo test lint fuzz clean

demo: .venv/.installed
	$(BIN)/lsdsl solve examples/bicycles/bicycles.lsm

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=.:backends $(BIN)/lint-imports

# Stop it at any time: it goes on from the results file.
COUNT ?= 10000
FIRST ?= 0
JOBS ?= 1
RESULTS ?= fuzz-results.jsonl
fuzz: .venv/.installed-dev
	$(BIN)/python -m fuzz --count $(COUNT) --first $(FIRST) --jobs $(JOBS) --results $(RESULTS)

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "lsdsl needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q $(PIP_FLAGS) -e '.[$(EXTRAS)]'
	touch $@ .venv/.installed
