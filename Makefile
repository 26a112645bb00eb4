PYTHON ?= $(shell for name in python3.11 python3; do $$name -c '' 2>/dev/null && echo $$name && break; done)
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs pictures notebooks wheel-check clean

demo: $(VENV)/installed
	$(BIN)/bayes-corrosion assess --limit "1 mm" --horizon "30 years" --out results

test: $(VENV)/installed-test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadscope $(TESTS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(VENV)/installed-dev
	$(BIN)/python -W ignore -c "import arviz"  # two kernels would race to write its daily stamp
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest -n 2 --nbmake --nbmake-timeout 1800 notebooks

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build --strict

pictures: $(VENV)/installed
	$(BIN)/python docs/tools/pictures.py $(PICTURES)

wheel-check:
	PYTHON="$(PYTHON)" bash .ci/wheel-check

clean:
	rm -rf .venv .venv-3.12 results dist site

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[all]"
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
