PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
LOWEST = build/lowest

.PHONY: demo test test-lowest test-checked test-install lint docs pictures data bench bench-quick clean

demo: $(VENV)/has-core
	mkdir -p build
	$(BIN)/certcut generate delaunay --vertices 10000 --output build/mesh.graph
	$(BIN)/certcut solve quotient build/mesh.graph --certificate build/mesh.json
	$(BIN)/certcut verify build/mesh.graph build/mesh.json

test: $(VENV)/has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# Work stealing starts each worker on a stretch of its own, so few kernels are compiled twice.
test-checked: $(VENV)/has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal --checked

test-lowest: $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pytest -q $(TESTS)

test-install:
	PYTHON=$(PYTHON) .ci/test-install

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-core
	$(BIN)/python -m docs.reference

pictures: $(VENV)/has-plot
	$(BIN)/python -m docs.pictures

data:
	$(PYTHON) -m benchmarks.fetch $(FETCH)

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks $(SUITES)

bench-quick: $(VENV)/has-test
	$(BIN)/python -m benchmarks.quick

clean:
	rm -rf $(VENV) build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "certcut needs Python 3.11 to 3.14")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

$(LOWEST)/constraints.txt: pyproject.toml .ci/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest_versions.py > $@.draft
	$(LOWEST)/bin/python -m pip install --quiet --constraint $@.draft --editable '.[test]'
	mv $@.draft $@
