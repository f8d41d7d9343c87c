# make          the Tcl package (target/tcl/wasmload) and the command (target/release/wasmload)
# make demo     render the README with a sandboxed extension
# make test     every test
# make lint     every linter
# make check    the quickest of both, for use while working
# make install  see mk/install.mk
#
# Each of them first installs the tools that it lacks (setup/install).
# The rules of one topic are in mk/<topic>.mk, and join in through TEST_TARGETS and LINT_TARGETS.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:

CARGO ?= cargo
TCLSH ?= tclsh
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
HOST = $(shell $(CARGO) -vV | sed -n 's/^host: //p')
C_WARNINGS := -Wall -Wextra -Werror

# Cargo, able to build for wasm32-wasip2. Needs setup-rust-guest.
GUEST_CARGO := $(CURDIR)/target/setup/guest-cargo
GUEST_TARGET_DIR ?= target/guest
# With LTO, as in a project from `wasmload new`. Cargo.toml could not set it for the guests alone.
GUEST_FLAGS := --release --locked --config profile.release.lto=true --target-dir $(GUEST_TARGET_DIR)
# The Python tools of setup/lists/*.pip are in $(VENV)/bin.
VENV := $(CURDIR)/target/venv

# The file names that cargo gives to the shared library and the command, for a target triple.
library_name = $(if $(findstring windows,$1),wasmload.dll,libwasmload.$(if $(findstring darwin,$1),dylib,so))
command_name = wasmload$(if $(findstring windows,$1),.exe)

WASMLOAD := target/release/wasmload
PACKAGE_DIR := target/tcl/wasmload

export CARGO GUEST_CARGO TCLSH VENV
# Tests run cargo and make themselves, and those could not reach this make's job server.
unexport MAKEFLAGS MFLAGS

# $(call write_package,folder,shared library,target triple)
define write_package
packaging/write-package "$1" "$2" "$3" "$(VERSION)"
endef

.PHONY: all build setup early test lint test-rust

all: build
	@setup/install --optional cc

build: setup-build
	$(CARGO) build --release --locked
	@$(call write_package,$(PACKAGE_DIR),target/release/$(call library_name,$(HOST)),$(HOST))

setup:
	@setup/install build rust-guest cc test lint

# setup-<group> installs one group of setup/lists.
setup-%:
	@setup/install $*

TEST_TARGETS := test-rust
LINT_TARGETS :=
# Slow work that needs nothing of `build`, which keeps only one core busy for its last minutes.
EARLY_TARGETS :=

# The unit tests are a second build of the whole library, which would take minutes to optimise.
test-rust: build
	$(CARGO) test --release --locked --lib --config profile.release.package.wasmload.opt-level=0
	$(CARGO) test --release --locked --no-fail-fast --example fuzz --test '*'
	$(CARGO) test --release --locked --doc

include mk/*.mk

# A second make, so that no rule is read or run before its tools are there.
IN_PARALLEL = $(MAKE) --no-print-directory --keep-going --jobs=$(JOBS) \
	$(if $(filter output-sync,$(.FEATURES)),--output-sync=target)

early: setup
	@$(MAKE) --no-print-directory --jobs=1 $(EARLY_TARGETS)

test:
	@setup/install build rust-guest cc test
	@$(IN_PARALLEL) $(TEST_TARGETS)

lint:
	@setup/install build rust-guest cc lint
	@$(IN_PARALLEL) $(LINT_TARGETS)
