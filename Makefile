PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
PANDAPOWER := .venv-pandapower
PINNED_EXTRAS := --extra dask --extra gridlabd --extra helics --extra mosaik
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c requirements.txt

.PHONY: run test test-lowest test-system lint bench figures openapi reference lock

run: .venv/.run  ## Serve on http://127.0.0.1:8000; options go in ARGS="--port 9000"
	$(BIN)/thermofleet serve $(ARGS)

test: .venv/.dev  ## Needs only Python
	$(BIN)/thermofleet compile
	$(BIN)/pytest -n 2 $(ARGS)

test-lowest: export NUMBA_CACHE_DIR := $(abspath $(LOWEST))/kernels
test-lowest: $(BIN)/uv  ## The same tests, on the oldest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct $(PINNED_EXTRAS) \
		pyproject.toml -o $(LOWEST)/versions.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) -c $(LOWEST)/versions.txt -e '.[dask]' --group dev
	$(LOWEST)/bin/thermofleet compile
	$(LOWEST)/bin/pytest -n 2 $(ARGS)

test-system: .venv/.system $(PANDAPOWER)/.ready  ## Real processes and clients; needs curl, Node, Java, Chromium and its driver
	$(BIN)/thermofleet compile
	$(BIN)/pytest -n 2 tests/system $(ARGS)

lint: .venv/.system  ## mypy reads the types of every extra
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/.system  ## All benchmarks, or some: ARGS="steppers requests"
	$(BIN)/python -m benchmarks $(ARGS)

figures: .venv/.system $(PANDAPOWER)/.ready  ## Draw docs/figures again; needs Chromium and its driver
	$(BIN)/python -m docs.figures.draw
	$(PANDAPOWER)/bin/python examples/feeder_outage.py --output docs/figures/feeder_outage.svg
	$(BIN)/pytest -q tests/system/test_explorer_journeys.py -k first_run
	cp build/screenshots/explorer.png docs/figures

openapi: .venv/.run  ## Rewrite the committed specification
	$(BIN)/thermofleet openapi > openapi/openapi.json

reference: .venv/.dev  ## Rewrite the pages of the manual that are made from the code
	$(BIN)/python -m docs.reference

lock: $(BIN)/uv  ## Pin versions again after a change to pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		$(PINNED_EXTRAS) --group dev --group system pyproject.toml -o requirements.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv==0.13.15

.venv/.run: $(BIN)/uv pyproject.toml requirements.txt
	$(INSTALL) -e .
	@touch $@

.venv/.dev: .venv/.run
	$(INSTALL) -e '.[dask]' --group dev
	@touch $@

.venv/.system: .venv/.dev
	$(INSTALL) -e '.[dask,gridlabd,helics,mosaik]' --group system
	@touch $@

# pandapower needs an older pandas than the one that is pinned, so it has its own environment.
$(PANDAPOWER)/.ready: $(BIN)/uv pyproject.toml
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(PANDAPOWER)
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(PANDAPOWER) -e '.[pandapower]'
	@touch $@
