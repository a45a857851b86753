PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark clean

demo: .venv/.base
	$(BIN)/circuitdx simulate alu --random-faults 2 --seed 1

test: .venv/.dev
	$(BIN)/python -m pytest -n 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.base
	$(BIN)/python -m benchmarks

clean:
	rm -rf .venv build dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# pyeda has no wheels, and its C code trips a warning that newer compilers treat as an error.
.venv/.dev: pyproject.toml | $(BIN)/python
	CFLAGS="$$CFLAGS -Wno-incompatible-pointer-types" \
		$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.base
