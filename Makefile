# `make demo` and `make test` install all that they need, into .venv and with apt-get.

PYTHON ?= python3
FFT ?= fftw
WERROR ?= OFF
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
BUILD := build/dev
WHEELS := build/wheels
TOOLS := $(CURDIR)/$(WHEELS)/tools
SOURCE := $(WHEELS)/source
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
EDITABLE = $(PIP) --no-build-isolation -Cbuild-dir=$(BUILD) -Cbuild.targets=_core \
	-Ccmake.define.SYNCHRA_FFT=$(FFT) -Ccmake.define.SYNCHRA_WERROR=$(WERROR) \
	-Ccmake.define.SYNCHRA_TESTS=ON -Ccmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON --editable
APT := scripts/system-packages.sh
CXX_FILES := $(shell find cpp -type f -name '*.?pp')
export PATH := $(BIN):$(PATH)
# Without cached bytecode, every command that a test or a benchmark starts compiles Synchra anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test lint format stubs docs bench fuzz clean FORCE

demo: install
	synchra demo --out demo --overwrite
	@echo "To use the synchra command: . $(VENV)/bin/activate"

install: $(VENV)/.core

test: install $(VENV)/.extra-test
	$(APT) chromium
	cmake --build $(BUILD) --target synchra_tests
	$(BUILD)/synchra_tests
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: install $(VENV)/.extra-lint $(VENV)/.extra-dask
	ruff check .
	ruff format --check .
	mypy
	PYTHONPATH=python lint-imports --no-cache --no-logo
	clang-format --dry-run --Werror $(CXX_FILES)
	git ls-files 'cpp/src/*.cpp' 'cpp/bindings/*.cpp' 'cpp/tests/*.cpp' \
		| xargs -P "$$(nproc)" -n 1 clang-tidy --quiet -p $(BUILD)

format: $(VENV)/.extra-lint
	ruff format .
	clang-format -i $(CXX_FILES)

stubs: install $(VENV)/.extra-lint
	pybind11-stubgen synchra._core -o python --numpy-array-use-type-var
	ruff check --quiet --fix --unsafe-fixes python/synchra/_core.pyi
	ruff format --quiet python/synchra/_core.pyi

docs: install $(VENV)/.extra-docs
	NO_MKDOCS_2_WARNING=1 mkdocs build --quiet
	@echo "The manual is in build/site/index.html"

bench: install $(VENV)/.extra-bench
	mkdir -p bench/results
	pytest -q bench --benchmark-json bench/results/run.json
	python bench/report.py bench/results/run.json docs README.md

FUZZ_SECONDS ?= 30
fuzz: install $(VENV)/.extra-fuzz
	mkdir -p build/fuzz
	cd build/fuzz && for target in ../../fuzz/fuzz_*.py; do \
		python $$target -max_total_time=$(FUZZ_SECONDS) -rss_limit_mb=1024 -timeout=10 || exit 1; \
	done

clean:
	rm -rf $(VENV) build dist demo bench/results

$(VENV)/.tools:
	$(APT) g++ git python3 python3-dev python3-venv libfftw3-dev libeigen3-dev doctest-dev
	$(PYTHON) -m venv $(VENV)
	@echo "Installing the build tools."
	@$(PIP) --upgrade pip scikit-build-core pybind11 cmake ninja
	@touch $@

# Changes only when the build options do.
$(VENV)/.options: FORCE | $(VENV)/.tools
	@echo "$(FFT) $(WERROR)" | cmp -s - $@ || echo "$(FFT) $(WERROR)" > $@

$(VENV)/.core: $(VENV)/.options pyproject.toml CMakeLists.txt $(wildcard cmake/*) $(CXX_FILES)
	@echo "Building the C++ core and installing Synchra; the first time takes a few minutes."
	@$(EDITABLE) .
	@touch $@

$(VENV)/.extra-%: pyproject.toml | $(VENV)/.core
	@echo "Installing the extra '$*'."
	@$(EDITABLE) '.[$*]'
	@touch $@

include $(wildcard make/*.mk)
