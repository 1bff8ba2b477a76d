# The short way to build, run and test Kleene. Each target installs the Debian packages that it
# needs. Plain CMake works too.

BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=

export CMAKE_GENERATOR ?= Ninja

configure = cmake -S . -B $(BUILD) $(CMAKE_FLAGS)
compile = cmake --build $(BUILD) --parallel $(JOBS)

.PHONY: all run test test-engine test-python lint sanitize package wheel bench bench-python \
  bench-spark fuzz soak clean

# Leaves an optimised shell at build/kleene, and all else that `cmake --install` delivers.
all:
	@tools/install-packages build
	$(configure)
	$(compile) --target kleene_shell kleene_library

run: all
	cd examples/org_chart && $(abspath $(BUILD))/kleene --table staff=staff.csv -f query.sql

# The tests have a build of their own, with assertions on.
TEST_BUILD ?= $(BUILD)/test
TEST_FLAGS ?= -DCMAKE_CXX_FLAGS_DEBUG=-O1
configure_tests = cmake -S . -B $(TEST_BUILD) -DCMAKE_BUILD_TYPE=Debug $(TEST_FLAGS) $(CMAKE_FLAGS)
test: test-engine
	$(MAKE) test-python

test-engine:
	@tools/install-packages build test
	$(configure_tests)
	cmake --build $(TEST_BUILD) --parallel $(JOBS)
	ctest --test-dir $(TEST_BUILD) --parallel $(JOBS) --output-on-failure

# Python's tools and test libraries live in one virtual environment, apart from the system's.
PYTHON ?= python3
VENV = $(BUILD)/venv
$(VENV)/ready: python/requirements.txt
	@tools/install-packages python
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	touch $@

# pip's options for building the package on the engine in the build folder $(1).
on_engine = --quiet --no-build-isolation --no-deps --config-settings=build-dir=$(1)/python \
  --config-settings=cmake.define.KLEENE_ENGINE=$(abspath $(1)) \
  $(addprefix --config-settings=cmake.define.,$(patsubst -D%,%,$(filter -DKLEENE_%,$(CMAKE_FLAGS))))

test-python: $(VENV)/ready
	@tools/install-packages build test spark
	$(configure_tests)
	cmake --build $(TEST_BUILD) --parallel $(JOBS) --target kleene_shell
	$(VENV)/bin/pip install $(call on_engine,$(TEST_BUILD)) .
	$(VENV)/bin/python -B -m pytest tests/python
	$(VENV)/bin/python -B -m pytest tests/cluster

# A debug configuration has the fewest translation units, and includes the assertions.
lint: $(VENV)/ready
	@tools/install-packages build lint
	cmake -S . -B $(BUILD)/lint -DCMAKE_BUILD_TYPE=Debug
	tools/lint $(BUILD)/lint $(JOBS) $(VENV)

# SANITIZE=thread checks for races instead.
SANITIZE ?= address,undefined
sanitize:
	@tools/install-packages sanitize
	CC=clang-19 CXX=clang++-19 $(MAKE) test-engine TEST_FLAGS=-DKLEENE_SANITIZE=$(SANITIZE) \
	  TEST_BUILD=build-$(firstword $(subst $(comma), ,$(SANITIZE)))
comma = ,

# For example: make bench BENCH_FLAGS="--scale 0.1 closure". See bench/run.py --help.
bench: all
	@tools/install-packages bench
	python3 -B bench/run.py $(BUILD)/kleene $(BENCH_FLAGS)

# Kleene's Python package beside igraph, rustworkx and DuckDB; and on Spark, beside Spark's own
# recursion and GraphFrames. See bench/frames.py --help and bench/cluster.py --help.
bench-python: SCRIPT = frames
bench-spark: SCRIPT = cluster
bench-python bench-spark: all $(VENV)/ready
	@tools/install-packages $(@:bench-%=%)
	$(VENV)/bin/pip install --quiet --requirement bench/requirements.txt
	$(VENV)/bin/pip install $(call on_engine,$(BUILD)) .
	$(VENV)/bin/python -B bench/$(SCRIPT).py $(BENCH_FLAGS)

FUZZ_SECONDS ?= 600
fuzz:
	@tools/install-packages build sanitize
	CC=clang-19 CXX=clang++-19 cmake -S . -B build-fuzz -DCMAKE_BUILD_TYPE=Debug \
	  -DKLEENE_SANITIZE=address,undefined,fuzzer-no-link
	cmake --build build-fuzz --parallel $(JOBS) --target kleene_fuzzer
	tests/fuzz/run build-fuzz/tests/fuzz/kleene_fuzzer $(FUZZ_SECONDS)

# Every search for faults, at length and on new seeds. It takes hours.
soak: export KLEENE_SEED := $(shell date +%s)
soak: all test
	python3 -B tests/postgres/differential.py $(BUILD)/kleene --queries 100000 --seed random
	KLEENE_SEEDS=100000 $(TEST_BUILD)/tests/eval_tests --gtest_filter='Random*'
	KLEENE_SEEDS=100000 $(TEST_BUILD)/tests/sql_tests --gtest_filter='Random*'
	$(VENV)/bin/python -B tests/cluster/generated.py 20000 $(KLEENE_SEED)
	$(MAKE) fuzz
	$(MAKE) sanitize

package: all
	@tools/install-packages package
	cd $(BUILD) && cpack -G DEB

# Leaves a wheel in build/wheel. auditwheel copies into it the libraries that it links.
wheel: all $(VENV)/ready
	rm -rf $(BUILD)/wheel $(BUILD)/plain-wheel
	$(VENV)/bin/pip wheel $(call on_engine,$(BUILD)) --wheel-dir $(BUILD)/plain-wheel .
	PATH="$(abspath $(VENV))/bin:$$PATH" auditwheel repair --wheel-dir $(BUILD)/wheel \
	  $(BUILD)/plain-wheel/*.whl

clean:
	rm -rf $(BUILD)
