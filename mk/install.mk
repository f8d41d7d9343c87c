# make install    into PREFIX, under DESTDIR if that is set
# make uninstall  with the same variables
# make dist       target/dist/wasmload-VERSION-TRIPLE.tar.gz, which installs without Rust
#
# TCL_LIBDIR is the folder that gets the Tcl package. packaging/install.sh chooses one by default.

PREFIX ?= /usr/local
DIST_DIR ?= target/dist
DIST_PACKAGE ?= target/dist-package/wasmload
DIST_NAME = wasmload-$(VERSION)-$(HOST)

INSTALL_SETTINGS = PREFIX="$(PREFIX)" DESTDIR="$(DESTDIR)" TCL_LIBDIR="$(TCL_LIBDIR)"
# Runs a command with the release's files in the folder $$stage/$1: (name, package folder, command).
with_stage = stage=$$(mktemp -d) && trap 'rm -rf "$$stage"' EXIT && \
	packaging/stage "$$stage/$1" $(WASMLOAD) $2 && $3

.PHONY: install uninstall dist

# Under sudo, root has not the user's Rust, and must leave no files of its own in target.
install: $(if $(and $(SUDO_USER),$(wildcard $(PACKAGE_DIR)/pkgIndex.tcl)),,build)
	@$(call with_stage,wasmload,$(PACKAGE_DIR),$(INSTALL_SETTINGS) "$$stage/wasmload/install.sh")

uninstall:
	@$(INSTALL_SETTINGS) packaging/install.sh --uninstall

# Cargo leaves out link-time optimisation unless the shared library is all that it builds.
.PHONY: target/dist-package/wasmload
target/dist-package/wasmload: setup-build
	$(CARGO) rustc --profile lto --locked --lib --crate-type cdylib
	@$(call write_package,$@,target/lto/$(call library_name,$(HOST)),$(HOST))

dist: build $(DIST_PACKAGE)
	@mkdir -p "$(DIST_DIR)"
	@$(call with_stage,$(DIST_NAME),$(DIST_PACKAGE),packaging/list-crates >"$$stage/$(DIST_NAME)/THIRD-PARTY" && \
		tar -C "$$stage" -czf "$$stage/archive" $(DIST_NAME) && \
		mv "$$stage/archive" "$(DIST_DIR)/$(DIST_NAME).tar.gz")
	@echo "$(DIST_DIR)/$(DIST_NAME).tar.gz"

SYSTEM_TESTS := $(addprefix test-system-,cargo install embedders setup)
TEST_TARGETS += $(SYSTEM_TESTS)
.PHONY: $(SYSTEM_TESTS)

$(SYSTEM_TESTS): test-system-%: build setup-test
	$(TCLSH) tests/system/$*.test

test-system-embedders: target/fixtures/greet.wasm
