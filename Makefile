# Everything here needs only Python 3.11 or later and a C++20 compiler, and installs into $(VENV).
#
#   make demo         run the flipping box, and leave its figure in demo/
#   make test         the tests; ARGS go to pytest
#   make lint         ruff, clang-format, mypy and import-linter
#   make docs         the manual as a site, in build/manual
#   make bench        polhode beside its peers; ARGS go to bench/run.py
#   make microbench   the C++ microbenchmarks, with the system's Google Benchmark; SIMD picks a level
#   make stubs        write python/polhode/_core.pyi afresh
#   make clean        remove all that these made
#
# The checks of docs/platforms.md work in build/, and install what they need or say what is missing:
#
#   make long-double clang aarch64 windows oldest newest sanitize sanitize-threads fuzz fuzz-tape
#   make workflows installs

PYTHON ?= python3
VENV = .venv
WERROR = OFF
SIMD = $(shell grep -qsw avx512vl /proc/cpuinfo && echo avx512 || \
               (grep -qsw avx2 /proc/cpuinfo && echo avx2) || echo baseline)

BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip --disable-pip-version-check install --quiet
INSTALLED = $(VENV)/.polhode-werror-$(WERROR)
# Folders count too, so that removing a file is a change.
SOURCES := CMakeLists.txt $(shell find cpp python -name __pycache__ -prune -o -print)
CPP_FILES = $(shell find cpp bench tests -path cpp/vendor -prune -o -name '*.[ch]pp' -print)
# Prints the requirements that pyproject.toml lists under the given keys, one to a line.
requirements = $(BIN)/python -c 'import tomllib; \
  print(*tomllib.load(open("pyproject.toml", "rb"))$(1), sep="\n")'

export PATH := $(abspath $(BIN)):$(PATH)
unexport PYTHONPATH

CHECKS = long-double clang aarch64 windows oldest newest sanitize sanitize-threads fuzz fuzz-tape \
  workflows installs

.PHONY: $(CHECKS)
.PHONY: demo test lint docs bench microbench stubs clean
.DELETE_ON_ERROR:
.NOTPARALLEL:

demo: $(INSTALLED)
	mkdir -p demo
	$(BIN)/polhode example flipping-box > demo/flipping-box.toml
	$(BIN)/polhode run demo/flipping-box.toml -o demo/flipping-box.csv --plot demo/flipping-box.png

test: $(INSTALLED) $(VENV)/.test
	$(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@$(BIN)/clang-format --dry-run --Werror $(CPP_FILES) && echo "clang-format: all formatted"
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache

docs: $(INSTALLED) $(VENV)/.docs
	$(BIN)/python docs/site/build.py

bench: $(INSTALLED) $(VENV)/.bench
	$(BIN)/python bench/run.py $(ARGS)

microbench: $(VENV)/.tools
	$(BIN)/cmake -S . -B build/micro -G Ninja -DPOLHODE_PYTHON=OFF -DPOLHODE_MICROBENCHMARKS=ON \
	  -DPOLHODE_WERROR=$(WERROR)
	$(BIN)/cmake --build build/micro --target micro_$(SIMD)
	build/micro/bench/micro/micro_$(SIMD) $(ARGS)

stubs: $(INSTALLED) $(VENV)/.lint
	$(PIP) pybind11-stubgen
	$(BIN)/pybind11-stubgen polhode._core --output-dir python --exit-code
	$(BIN)/ruff format --quiet python/polhode/_core.pyi
	$(BIN)/ruff check --quiet --fix python/polhode/_core.pyi

$(CHECKS):
	@PYTHON=$(PYTHON) bash tests/platforms/check.sh $@ $(ARGS)

clean:
	rm -rf .venv build demo

# With the build tools kept in the environment, a later install recompiles only what changed.
$(VENV)/.tools: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(call requirements,["build-system"]["requires"]) > $@.txt
	$(call requirements,["project"]["dependencies"]) >> $@.txt
	$(PIP) --requirement $@.txt cmake ninja
	@touch $@

$(INSTALLED): $(VENV)/.tools $(SOURCES)
	@echo "Building polhode; the first time takes a few minutes."
	$(PIP) --no-build-isolation --config-settings=build-dir=$(VENV)/build \
	  --config-settings=install.strip=false \
	  --config-settings=cmake.define.POLHODE_WERROR=$(WERROR) .
	@touch $@

# The installed package names its extras; it must be there, or pip would seek the name in the index.
# heyoka's sources need LLVM, so only a wheel will do.
$(VENV)/.test $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: $(VENV)/.tools | $(INSTALLED)
	$(BIN)/python -m pip show --quiet polhode
	$(PIP) --only-binary heyoka "polhode[$*]"
	@touch $@

$(VENV)/.lint: $(VENV)/.tools
	$(call requirements,["dependency-groups"]["lint"]) > $@.txt
	$(PIP) --requirement $@.txt
	@touch $@
