# make test-cross runs the .wasm files that were built here on two other hosts: Windows under Wine,
# and aarch64 Linux under qemu. It needs x86-64 Debian and rustup, and is too slow for "make test".

# These builds are only for testing, and optimising less halves the time that they take.
CROSS_OPT_LEVEL ?= 1

TCL8_SOURCE := target/external/tcl8.6
SQLITE := target/external/sqlite3.wasm

# The lifecycle and the sandbox, which need no compiler. "make test-host" runs them on this machine,
# with .wasm files from elsewhere.
HOST_SUITES := load unload lifecycle interps threads windows run markdown sqlite \
	policy authority faults deadlines memory process wasi wasi-files bad-files cache \
	plugin plugin-files plugin-limits plugin-process scripts-none disk components
# The native builds that those suites compare with. Some of the others compile only on Linux.
HOST_NATIVES := NATIVE_SOURCES='$(patsubst %,wasm-fixtures/c/%.c,prefixes probe statics)'
RUN_HOST_SUITES = tests/all.tcl -file '$(HOST_SUITES:%=%.test)' $(TESTFLAGS)

WINDOWS_DIR := target/cross/windows
WINDOWS_TRIPLE := x86_64-pc-windows-gnu
WINDOWS_CC := x86_64-w64-mingw32-gcc
WINDOWS_TCLSH := $(WINDOWS_DIR)/tcl/bin/tclsh86.exe
WINE_PREFIX := $(WINDOWS_DIR)/prefix
WINE_SHIM := $(WINE_PREFIX)/drive_c/windows/system32/bcryptprimitives.dll

AARCH64_DIR := target/cross/aarch64
AARCH64_TRIPLE := aarch64-unknown-linux-gnu
AARCH64_CC := aarch64-linux-gnu-gcc
AARCH64_ROOT := target/external/tcl8.6-arm64
AARCH64_TCLSH := $(AARCH64_ROOT)/usr/bin/tclsh
QEMU := $(AARCH64_ROOT)/usr/bin/qemu-aarch64

# The overrides stop Wine from offering to download .NET and a browser.
WINE := env WINEPREFIX=$(abspath $(WINE_PREFIX)) WINEPATH=Z:$(abspath $(WINDOWS_DIR)/tcl/bin) \
	WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml= LC_ALL=C.UTF-8 wine

# $(call cross_build,folder,target triple,C compiler)
define cross_build
rustup --quiet target add $2
$(CARGO) build --release --locked --target $2 \
	--config 'target.$2.linker="$3"' --config profile.release.opt-level=$(CROSS_OPT_LEVEL)
@$(call write_package,$1/wasmload,target/$2/release/$(call library_name,$2),$2)
endef

# $(call cross_settings,folder): what tests/lib/paths.tcl needs to know. All hosts share one cache.
cross_settings = WASMLOAD_TEST_PACKAGE=$(abspath $1/wasmload) WASMLOAD_TEST_NATIVE=$(abspath $1/native) \
	WASMLOAD_TEST_PATIENCE=1800

.PHONY: test-host test-cross test-windows test-aarch64 test-one-file
.PHONY: build-windows build-aarch64 windows-host aarch64-host

test-host: build
	@$(MAKE) --no-print-directory --silent native-fixtures $(if $(findstring linux,$(HOST)),,$(HOST_NATIVES))
	$(TCLSH) $(RUN_HOST_SUITES)

test-cross:
	@setup/install build rust-guest cc test cross
	@$(IN_PARALLEL) test-windows test-aarch64 test-one-file

$(WINDOWS_TCLSH): | $(TCL8_SOURCE) setup-cross
	tests/hosts/build-windows-tcl $(TCL8_SOURCE) $(WINDOWS_DIR)/tcl

# Tcl's sockets need a hidden window, which the null driver gives without a display.
$(WINE_SHIM): tests/hosts/process-prng.c | setup-cross
	@mkdir -p $(WINE_PREFIX)
	$(WINE) winecfg -v win10
	$(WINE) reg add 'HKCU\Software\Wine\Drivers' /v Graphics /d null /f
	$(WINDOWS_CC) $(C_WARNINGS) -shared -o $@ $< -lbcrypt

build-windows: setup-cross
	$(call cross_build,$(WINDOWS_DIR),$(WINDOWS_TRIPLE),$(WINDOWS_CC))

windows-host: build-windows $(WINDOWS_TCLSH) $(WINE_SHIM)
	@$(MAKE) --no-print-directory --silent native-fixtures NATIVE_DIR=$(WINDOWS_DIR)/native NATIVE_SUFFIX=.dll \
		$(HOST_NATIVES) NATIVE_CC=$(WINDOWS_CC) NATIVE_CFLAGS=-I$(WINDOWS_DIR)/tcl/include \
		NATIVE_LIBS=$(WINDOWS_DIR)/tcl/lib/libtclstub86.a

test-windows: windows-host fixtures $(SQLITE)
	$(call cross_settings,$(WINDOWS_DIR)) \
		WASMLOAD_TEST_COMMAND=Z:$(abspath target/$(WINDOWS_TRIPLE)/release/wasmload.exe) \
		WASMLOAD_TEST_WITHOUT='threads "Debian has no Thread package for Windows" vfs "nor a vfs package"' \
		$(WINE) $(WINDOWS_TCLSH) $(RUN_HOST_SUITES)

# The qemu is Debian 13's, which is linked statically. Debian 12's keeps a record for each page of
# address space, and wasmtime reserves gigabytes of it.
$(AARCH64_TCLSH): tests/hosts/tclsh-aarch64
	scripts/fetch-debian.sh $(AARCH64_ROOT) bookworm arm64 \
		tcl8.6 libtcl8.6 tcl8.6-dev tcl-thread tcl-vfs libc6 libgcc-s1 zlib1g
	scripts/fetch-debian.sh $(AARCH64_DIR)/qemu trixie amd64 qemu-user
	mv $(AARCH64_DIR)/qemu/usr/bin/qemu-aarch64 $(QEMU) && rm -r $(AARCH64_DIR)/qemu
	cp $< $@

build-aarch64: setup-cross
	$(call cross_build,$(AARCH64_DIR),$(AARCH64_TRIPLE),$(AARCH64_CC))

aarch64-host: build-aarch64 $(AARCH64_TCLSH)
	@$(MAKE) --no-print-directory --silent native-fixtures NATIVE_DIR=$(AARCH64_DIR)/native \
		NATIVE_CC=$(AARCH64_CC) NATIVE_CFLAGS=-I$(AARCH64_ROOT)/usr/include/tcl8.6 \
		NATIVE_LIBS=$(AARCH64_ROOT)/usr/lib/aarch64-linux-gnu/libtclstub8.6.a

test-aarch64: aarch64-host fixtures $(SQLITE)
	$(call cross_settings,$(AARCH64_DIR)) \
		WASMLOAD_TEST_COMMAND='$(abspath $(QEMU)) -L $(abspath $(AARCH64_ROOT) target/$(AARCH64_TRIPLE)/release/wasmload)' \
		WASMLOAD_TEST_WITHOUT='ownProcess "the process is the emulator" nativeSqlite "it is not cross-built"' \
		$(AARCH64_TCLSH) $(RUN_HOST_SUITES)

ALL_HOSTS = tcl8 {$(PACKAGE_DIR) $(TCLSH)} tcl9 {$(PACKAGE_DIR) $(abspath $(TCLSH9))} \
	aarch64 {$(AARCH64_DIR)/wasmload $(abspath $(AARCH64_TCLSH))} \
	windows {$(WINDOWS_DIR)/wasmload $(WINE) $(abspath $(WINDOWS_TCLSH))}

test-one-file: build fixtures windows-host aarch64-host $(TCLSH9) $(SQLITE)
	WASMLOAD_TEST_HOSTS='$(ALL_HOSTS)' $(TCLSH) tests/hosts/one-file.test
