# The short way to build, run and test Kleene. Each target installs the Debian packages that it
# needs. Plain CMake works too.

BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=

export CMAKE_GENERATOR ?= Ninja

configure = cmake -S . -B $(BUILD) $(CMAKE_FLAGS)
compile = cmake --build $(BUILD) --parallel $(JOBS)

.PHONY: all run test lint sanitize package bench soak clean

# Leaves an optimised shell at build/kleene.
all:
	@tools/install-packages build
	$(configure)
	$(compile) --target kleene_shell

run: all
	cd examples/org_chart && $(abspath $(BUILD))/kleene --table staff=staff.csv -f query.sql

test:
	@tools/install-packages build test
	$(configure)
	$(compile)
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure

lint:
	@tools/install-packages build lint
	$(configure)
	tools/lint $(BUILD) $(JOBS)

# SANITIZE=thread checks for races instead.
SANITIZE ?= address,undefined
sanitize:
	@tools/install-packages sanitize
	CC=clang-19 CXX=clang++-19 $(MAKE) test BUILD=build-$(firstword $(subst $(comma), ,$(SANITIZE))) \
	  CMAKE_FLAGS="-DKLEENE_SANITIZE=$(SANITIZE) -DCMAKE_BUILD_TYPE=Debug"
comma = ,

package: all
	@tools/install-packages package
	$(compile) --target kleene
	cd $(BUILD) && cpack -G DEB

clean:
	rm -rf $(BUILD)
