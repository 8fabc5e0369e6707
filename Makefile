# Each target makes the environment if it is missing or out of date.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: study test test-docs test-faults test-slow test-cluster test-grid-engine test-wheel test-lowest lint benchmark \
  docs generated outputs tally clean

study: $(VENV)/.product
	$(BIN)/python -m sim run configs/coverage.yaml

test: $(VENV)/.tools
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

test-docs: $(VENV)/.tools
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m manual

test-faults: $(VENV)/.tools
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m "faults and not slow"

test-slow: $(VENV)/.tools
	$(BIN)/python -m pytest -q -n 2 -m slow

test-cluster: $(VENV)/.tools
	$(BIN)/python -m pytest -q -m cluster

test-grid-engine: $(VENV)/.tools
	bash tests/sim/cluster/with_grid_engine.sh \
	  $(BIN)/python -m pytest -q -m slow tests/sim/cluster/test_grid_engine.py

test-wheel: $(VENV)/.tools
	bash .ci/installed $(BIN)/python

test-lowest: $(VENV)/.tools
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)-lowest
	$(BIN)/uv pip install --quiet --python $(VENV)-lowest --resolution lowest-direct --editable '.[test]'
	$(VENV)-lowest/bin/python -m pytest -q -n 2 --dist worksteal

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

# whittlehurst's requirements would hold back NumPy and numba, and it runs without them.
benchmark: $(VENV)/.tools
	$(INSTALL) --no-deps whittlehurst==1.4 stochastic==0.6.0 tqdm==4.70.2
	$(BIN)/python -m benchmarks $(ONLY)

generated: $(VENV)/.product
	$(BIN)/python -m sim list --schema > sim/config/schema.json
	$(BIN)/python -m sim list --markdown > docs/options.md
	$(BIN)/python -m sim list --docstring > estimators/api/options.txt

docs: $(VENV)/.tools
	rm -rf docs/generated build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --keep-going docs build/site

outputs: $(VENV)/.product
	$(BIN)/python -m docs.scripts.outputs $(ONLY)

tally: $(VENV)/.product
	$(BIN)/python -m sim reproduce all --out results/reproduction
	$(BIN)/python -m docs.scripts.tally results/reproduction

clean:
	rm -rf $(VENV) $(VENV)-lowest build docs/generated

$(VENV)/.product: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.tools: $(VENV)/.product
	$(INSTALL) --editable '.[dev]'
	@touch $@
