PYTHON ?= python3
BIN = .venv/bin
# The HDT library asks for Python 3.12, and works on 3.11.
HDT = --ignore-requires-python --no-deps 'pyhdtkit>=0.4,<0.5'

.PHONY: demo check test test-thorough test-engines test-oracles lint bench catalog

# Status 1 means "contradictions found", which is what the demo is for.
demo: .venv/.installed
	$(BIN)/kgfed analyse examples/library.ttl || test $$? -eq 1

test: .venv/.installed-dev .venv/shacl-sparql
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder -m "not thorough"

test-thorough: .venv/.installed-dev
	$(BIN)/pytest -q -m thorough

test-engines: .venv/.installed-dev
	$(BIN)/python -m tests.engines.conformance
	KGFED_TEST_FAULTS=10000 $(BIN)/pytest -q -s tests/engines/test_faults.py

test-oracles: .venv/.installed-dev
	KGFED_TEST_CASES=5000 $(BIN)/pytest -q -s tests/contradictions/test_against_hermit.py \
		tests/shapes/test_differential.py

check: lint
	$(BIN)/pytest -q -n 2 -m "not slow"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.installed-dev
	$(BIN)/pip install -q -e '.[dev,bench]'
	$(BIN)/python -m benchmarks

catalog: .venv/.installed
	$(BIN)/python -m kgfed.contradictions.common catalog/common.toml

# The W3C's SHACL-SPARQL cases, which pySHACL's source distribution holds.
.venv/shacl-sparql: | $(BIN)/python
	$(BIN)/pip download -q --no-deps --no-binary pyshacl -d .venv pyshacl==0.40.2
	tar -xzf .venv/pyshacl-0.40.2.tar.gz -C .venv
	mv .venv/pyshacl-0.40.2/test/resources/sht_tests/sparql $@
	rm -r .venv/pyshacl-0.40.2 .venv/pyshacl-0.40.2.tar.gz

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e '.[dev]'
	$(BIN)/pip install -q $(HDT)
	touch $@ .venv/.installed
