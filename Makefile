PYTHON ?= $(shell for name in python3.11 python3; do $$name -c '' 2>/dev/null && echo $$name && break; done)
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

.PHONY: demo test long-test lint docs pictures notebooks wheel-check clean

demo: $(VENV)/installed
	$(BIN)/bayes-corrosion assess --limit "1 mm" --horizon "30 years" --out results

test: $(VENV)/installed-test
	$(PYTEST) -m "not long" $(TESTS)

long-test: $(VENV)/installed-test
	$(PYTEST) -m long $(TESTS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(VENV)/installed-dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter execute notebooks/*.ipynb

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build --strict

pictures: $(VENV)/installed
	$(BIN)/python docs/tools/pictures.py $(PICTURES)

wheel-check:
	PYTHON="$(PYTHON)" bash .ci/wheel-check

clean:
	rm -rf .venv results dist site

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[all]"
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@
