PYTHON ?= python3
BIN := .venv/bin
unexport PYTHONDONTWRITEBYTECODE  # tests and benchmarks start many processes, and each would compile afresh

.PHONY: demo test lint system soak bench validate lock

demo: .venv/installed
	$(BIN)/station demo

test: lint system
	$(BIN)/pytest -n 3 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

system:
	sh scripts/install-system-packages.sh

soak: .venv/installed
	$(BIN)/pytest -m soak --timeout 3600

bench: .venv/installed
	$(BIN)/python -m tests.benchmarks $(ONLY)

validate: .venv/installed
	$(BIN)/python -m tests.validation $(if $(DATA),--data $(DATA))

lock: .venv/installed
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o constraints.txt

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install -q uv
	$(BIN)/uv pip install -q -p .venv --compile-bytecode -c constraints.txt -e '.[dev]' || $(BIN)/python -m pip install -q -c constraints.txt -e '.[dev]'
	touch $@
