PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: run test lint bench openapi lock

run: $(READY)  ## Serve on http://127.0.0.1:8000; options go in ARGS="--port 9000"
	$(BIN)/thermofleet serve $(ARGS)

test: $(READY)
	$(BIN)/thermofleet compile
	$(BIN)/pytest -n 2 $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

openapi: $(READY)  ## Rewrite the committed specification
	$(BIN)/thermofleet openapi > openapi/openapi.json

lock: $(BIN)/uv  ## Pin versions again after a change to pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--all-extras pyproject.toml -o requirements.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv==0.13.15

$(READY): $(BIN)/uv pyproject.toml requirements.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c requirements.txt \
		--all-extras -r pyproject.toml -e .
	touch $@
