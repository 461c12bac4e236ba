# Each target builds what it needs, starting with a private environment in .venv.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# Without isolation the build tools stay where they are, so build/ is reused and a rebuild is quick.
DEVELOP := $(INSTALL) --no-build-isolation --editable
KERNEL := $(sort $(shell find kernel -name '*.[ch]pp'))
KERNEL_FOLDERS := $(addsuffix /.,$(shell find kernel -type d))
export PATH := $(PATH):$(CURDIR)/$(BIN)

.PHONY: demo bench test lint format unit quick coverage hooks sanitize clang packaging kernel osrm browser clean
.NOTPARALLEL:

demo: kernel
	$(BIN)/lastleg demo

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/race.py $(if $(DATA),--data "$(DATA)") $(BENCH)

# The separate builds and the installs each leave a core idle for much of their time, so they run side by side.
test: lint unit
	(scripts/sanitize $(BIN)/python && scripts/clang $(BIN)/python) & other=$$!; \
	scripts/packaging $(BIN)/python; own=$$?; wait $$other && exit $$own

lint: $(VENV)/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy src examples scripts
	$(BIN)/clang-format --dry-run --Werror $(KERNEL)
	$(BIN)/lint-imports --cache-dir .import_linter_cache

format: $(VENV)/.dev
	$(BIN)/ruff check --select I --fix
	$(BIN)/ruff format
	$(BIN)/clang-format -i $(KERNEL)

unit: $(VENV)/.dev osrm browser
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

quick: $(VENV)/.dev osrm
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/python scripts/quick.py $(BASE)

# The report is made even if a test fails.
coverage: $(VENV)/.dev osrm browser
	rm -rf build/coverage
	$(BIN)/coverage run -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile $(TESTS); tests=$$?; \
	$(BIN)/coverage combine --quiet && $(BIN)/coverage report && $(BIN)/coverage html && exit $$tests

hooks: $(VENV)/.dev
	$(BIN)/pre-commit install

sanitize: $(VENV)/.dev
	scripts/sanitize $(BIN)/python

clang: $(VENV)/.dev
	scripts/clang $(BIN)/python

packaging: $(VENV)/.dev
	scripts/packaging $(BIN)/python

kernel: $(VENV)/.kernel

osrm: $(VENV)/.osrm

browser: $(VENV)/.dev
	scripts/browser $(BIN)/python

clean:
	rm -rf $(VENV) build

$(VENV)/.tools: constraints.txt
	@scripts/prerequisites $(PYTHON)
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) 'pip>=23.1' scikit-build-core nanobind cmake ninja
	@touch $@

# The folders are listed so that removing a file rebuilds too.
$(VENV)/.kernel: $(VENV)/.tools pyproject.toml CMakeLists.txt $(KERNEL_FOLDERS) $(KERNEL)
	$(DEVELOP) .
	@touch $@

$(VENV)/.dev: $(VENV)/.tools pyproject.toml | $(VENV)/.kernel
	$(DEVELOP) '.[dev]'
	@touch $@

$(VENV)/.bench: $(VENV)/.tools pyproject.toml | $(VENV)/.kernel
	$(DEVELOP) '.[bench]'
	@touch $@

# A real server for the tests. The wheel is for Python 3.12, but only its programs are used.
$(VENV)/.osrm: | $(VENV)/.tools
	$(INSTALL) --upgrade --no-deps --python-version 3.12 --only-binary :all: --target $(VENV)/osrm osrm-bindings==26.10.0
	@touch $@
