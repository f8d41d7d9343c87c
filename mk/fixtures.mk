# Builds wasm-fixtures/ into target/fixtures/. A new fixture needs only its source:
#
#   c/NAME.c       NAME.wasm and its native build native/NAME.so, but only one of them if the source says
#                  "native only", or says "wasm only" or uses "host.h"
#   rust/NAME/     NAME.wasm, from a cdylib crate called NAME
#   wat/NAME.wat   NAME.wasm

FIXTURE_DIR := target/fixtures
FIXTURE_CFLAGS := -O1 -g $(C_WARNINGS)
WAT2WASM ?= target/release/examples/wat2wasm

# Override these to make the native builds for another Tcl or another system.
NATIVE_DIR ?= $(FIXTURE_DIR)/native
NATIVE_SUFFIX ?= $(shell echo 'puts [info sharedlibextension]' | $(TCLSH) 2>/dev/null)
NATIVE_CC ?= $(CC)
NATIVE_CFLAGS ?= $(shell pkg-config --cflags tcl)
NATIVE_LIBS ?= $(filter -L% -ltclstub%,$(shell pkg-config --libs tcl))

C_FIXTURE_SOURCES := $(wildcard wasm-fixtures/c/*.c)
C_FIXTURE_HEADERS := $(wildcard wasm-fixtures/c/*.h)
NATIVE_SOURCES := $(filter %.c,$(shell grep -L -e '"host\.h"' -e 'wasm only' /dev/null $(C_FIXTURE_SOURCES)))
GUEST_SOURCES := $(filter %.c,$(shell grep -L 'native only' /dev/null $(C_FIXTURE_SOURCES)))

C_FIXTURES := $(GUEST_SOURCES:wasm-fixtures/c/%.c=$(FIXTURE_DIR)/%.wasm)
NATIVE_FIXTURES := $(NATIVE_SOURCES:wasm-fixtures/c/%.c=$(NATIVE_DIR)/%$(NATIVE_SUFFIX))
RUST_FIXTURES := $(patsubst wasm-fixtures/rust/%/Cargo.toml,$(FIXTURE_DIR)/%.wasm,$(wildcard wasm-fixtures/rust/*/Cargo.toml))
WAT_FIXTURES := $(patsubst wasm-fixtures/wat/%.wat,$(FIXTURE_DIR)/%.wasm,$(wildcard wasm-fixtures/wat/*.wat))

.PHONY: fixtures native-fixtures rust-fixtures
fixtures: $(C_FIXTURES) $(NATIVE_FIXTURES) $(RUST_FIXTURES) $(WAT_FIXTURES)
native-fixtures: $(NATIVE_FIXTURES)

$(C_FIXTURES): $(FIXTURE_DIR)/%.wasm: wasm-fixtures/c/%.c $(C_FIXTURE_HEADERS) $(shell find guest-sdk -name '*.[ch]') | build setup-cc
	@mkdir -p $(@D)
	$(WASMLOAD) cc $(FIXTURE_CFLAGS) -Iguest-sdk/c/src -o $@ $<

$(NATIVE_FIXTURES): $(NATIVE_DIR)/%$(NATIVE_SUFFIX): wasm-fixtures/c/%.c $(C_FIXTURE_HEADERS)
	@mkdir -p $(@D)
	$(NATIVE_CC) $(FIXTURE_CFLAGS) -shared -fPIC -DUSE_TCL_STUBS $(NATIVE_CFLAGS) -o $@ $< $(NATIVE_LIBS)

rust-fixtures: setup-rust-guest
	"$(GUEST_CARGO)" build $(GUEST_FLAGS) --target wasm32-wasip2 $(addprefix -p ,$(basename $(notdir $(RUST_FIXTURES))))

$(RUST_FIXTURES): $(FIXTURE_DIR)/%.wasm: rust-fixtures
	@mkdir -p $(@D)
	cp $(GUEST_TARGET_DIR)/wasm32-wasip2/release/$(subst -,_,$*).wasm $@

target/release/examples/wat2wasm: wasm-fixtures/wat2wasm.rs | build
	$(CARGO) build --release --locked --example wat2wasm

$(WAT_FIXTURES): $(FIXTURE_DIR)/%.wasm: wasm-fixtures/wat/%.wat $(WAT2WASM)
	@mkdir -p $(@D)
	$(WAT2WASM) $< $@
