PYTHON ?= python3
VENV ?= .venv
SHARED ?= ../shared
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lowest newest lint released proto clean

demo: $(VENV)/.product
	$(BIN)/meetpass demo $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

lowest newest:
	.ci/versions $@ $(VENV)-$@ $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint proto
	$(BIN)/buf format --diff --exit-code proto

released: $(VENV)/.dev
	for image in tests/fixtures/released/*.binpb; do \
	  $(BIN)/buf breaking proto --against $$image || exit; \
	  $(BIN)/python $(SHARED)/tools/check_released.py $(SHARED)/released/$$(basename $$image .binpb)/interface.txt || exit; \
	done

proto: $(VENV)/.dev
	$(BIN)/python -m grpc_tools.protoc -I proto --python_out=proto --pyi_out=proto proto/meetpass/v1/*.proto

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing meetpass into $(VENV); this takes a minute or two the first time."
	$(PIP) -e .
	@echo "Compiling the solvers' kernels."
	$(BIN)/python -m dispatch_core.solvers.search
	touch $@

$(VENV)/.dev: $(VENV)/.product
	$(PIP) -e '.[dev]'
	touch $@

clean:
	rm -rf $(VENV) $(VENV)-lowest $(VENV)-newest .venv-cpsat .mypy_cache .ruff_cache .pytest_cache .import_linter_cache
