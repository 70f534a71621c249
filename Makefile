PYTHON ?= python3
VENV ?= .venv
OUT ?= build/gpu-report
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
KERNELS := $(shell find gpu_lcosd/kernels -type f)
CPP := $(shell find gpu_lcosd tests -name '*.hpp' -o -name '*.cpp' -o -name '*.cu' -o -name '*.h')
# Installs one extra's packages without building the project again.
EXTRA = $(BIN)/python -c "import tomllib; extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; print(*extras['$(1)'], sep='\n')" > $(VENV)/$(1).txt && $(INSTALL) -r $(VENV)/$(1).txt

.PHONY: demo test test-long lint format docs experiments gpu-report check-package

demo: $(VENV)/.built
	$(BIN)/lcosd simulate ebch-128-64 --ebn0 0:0.5:2 --ml

test: $(VENV)/.built $(VENV)/.test
	$(BIN)/python -m pytest -n auto --dist loadgroup $(ARGS)

test-long:
	$(MAKE) test ARGS="--long $(ARGS)"

lint: $(VENV)/.built $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(CPP)

format: $(VENV)/.lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP)

docs: $(VENV)/.built $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --write-all --fresh-env docs build/site

experiments: $(VENV)/.built
	$(BIN)/python -m experiments $(ARGS)

# It installs what it needs itself, and only once it has found a GPU.
gpu-report:
	@$(PYTHON) -m experiments.gpu_report --out "$(OUT)" $(ARGS)

check-package:
	PYTHON=$(PYTHON) .ci/check-package

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name one with make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml $(KERNELS) | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(call EXTRA,$*)
	@touch $@
