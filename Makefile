# The short way to build, run and test Kleene. Each target installs the Debian packages that it
# needs. Plain CMake works too.

BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=

export CMAKE_GENERATOR ?= Ninja

configure = cmake -S . -B $(BUILD) $(CMAKE_FLAGS)
compile = cmake --build $(BUILD) --parallel $(JOBS)

.PHONY: all run test lint sanitize package bench fuzz soak clean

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
test:
	@tools/install-packages build test
	cmake -S . -B $(TEST_BUILD) -DCMAKE_BUILD_TYPE=Debug $(TEST_FLAGS) $(CMAKE_FLAGS)
	cmake --build $(TEST_BUILD) --parallel $(JOBS)
	ctest --test-dir $(TEST_BUILD) --parallel $(JOBS) --output-on-failure

# A debug configuration has the fewest translation units, and includes the assertions.
lint:
	@tools/install-packages build lint
	cmake -S . -B $(BUILD)/lint -DCMAKE_BUILD_TYPE=Debug
	tools/lint $(BUILD)/lint $(JOBS)

# SANITIZE=thread checks for races instead.
SANITIZE ?= address,undefined
sanitize:
	@tools/install-packages sanitize
	CC=clang-19 CXX=clang++-19 $(MAKE) test TEST_FLAGS=-DKLEENE_SANITIZE=$(SANITIZE) \
	  TEST_BUILD=build-$(firstword $(subst $(comma), ,$(SANITIZE)))
comma = ,

# For example: make bench BENCH_FLAGS="--scale 0.1 closure". See bench/run.py --help.
bench: all
	@tools/install-packages bench
	python3 -B bench/run.py $(BUILD)/kleene $(BENCH_FLAGS)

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
	$(MAKE) fuzz
	$(MAKE) sanitize

package: all
	@tools/install-packages package
	cd $(BUILD) && cpack -G DEB

clean:
	rm -rf $(BUILD)
