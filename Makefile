PYTHON ?= python3
BIN := .venv/bin
unexport PYTHONDONTWRITEBYTECODE  # tests and benchmarks start many processes, and each would compile afresh

.PHONY: demo test lint system soak bench validate lock

demo: .venv/product
	$(BIN)/station demo

test: lint system
	$(BIN)/pytest -n 3 --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

system:
	sh scripts/install-system-packages.sh

soak: .venv/tools
	$(BIN)/pytest -m soak --timeout 3600

bench: .venv/tools
	$(BIN)/python -m tests.benchmarks $(ONLY)

validate: .venv/tools
	$(BIN)/python -m tests.validation $(if $(DATA),--data $(DATA))

lock: .venv/tools
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o constraints.txt

install = $(BIN)/uv pip install -q -p .venv --compile-bytecode -c constraints.txt -e $(1) \
	|| $(BIN)/python -m pip install -q -c constraints.txt -e $(1)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q uv

.venv/product: pyproject.toml constraints.txt | $(BIN)/uv
	@echo "Installing Station into .venv"
	@$(call install,.)
	@touch $@

.venv/tools: .venv/product
	@echo "Installing the test tools into .venv"
	@$(call install,'.[dev]')
	@touch $@
