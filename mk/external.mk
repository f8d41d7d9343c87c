# Other people's extensions, from Debian's source packages and unedited, built both ways for
# tests/sqlite.test and tests/external.test.

EXTERNAL := target/external
C_RUNTIME := $(shell find guest-sdk/c src/bin/wasmload/cc -type f)
NATIVE_SHARED = $(CC) -O2 -w -shared -fPIC -DUSE_TCL_STUBS $(shell pkg-config --cflags tcl)
TCL_STUBS = $(filter -L% -ltclstub%,$(shell pkg-config --libs tcl))

DLTEST_NAMES := pkga pkgb pkgc pkgd pkge pkgua
DLTEST := $(foreach name,$(DLTEST_NAMES),$(addprefix $(EXTERNAL)/dltest/$(name),.wasm .so))

EARLY_TARGETS += $(EXTERNAL)/sqlite3.so $(EXTERNAL)/memchan-native/pkgIndex.tcl

.PHONY: external-fixtures test-external
external-fixtures: $(DLTEST) $(addprefix $(EXTERNAL)/,sqlite3.wasm sqlite3.so shapes.wasm shapes.so \
	memchan-wasm/pkgIndex.tcl memchan-native/pkgIndex.tcl)

# tests/cc.test also compiles against Tcl 9's headers.
test-tcl test-tcl9 test-tcl9.1: external-fixtures $(EXTERNAL)/tcl9/usr/bin/tclsh

test-external: build external-fixtures
	$(TCLSH) tests/all.tcl -file 'external.test sqlite.test'

$(EXTERNAL)/tcl8.6 $(EXTERNAL)/sqlite3:
	scripts/fetch-debian.sh $@ bookworm source $(@F)

# Tcl's own test libraries.

$(EXTERNAL)/dltest/%.wasm: $(C_RUNTIME) | $(EXTERNAL)/tcl8.6 build
	@mkdir -p $(@D)
	$(WASMLOAD) cc -O2 -shared -fPIC -DUSE_TCL_STUBS -o $@ $(EXTERNAL)/tcl8.6/unix/dltest/$*.c -ltclstub8.6

$(EXTERNAL)/dltest/%.so: | $(EXTERNAL)/tcl8.6
	@mkdir -p $(@D)
	$(NATIVE_SHARED) -o $@ $(EXTERNAL)/tcl8.6/unix/dltest/$*.c $(TCL_STUBS)

# SQLite, with no special flags.

AMALGAMATION := $(EXTERNAL)/sqlite3-amalgamation
SQLITE_ARGUMENTS := -I$(AMALGAMATION) $(EXTERNAL)/sqlite3/src/tclsqlite.c $(AMALGAMATION)/sqlite3.c

$(AMALGAMATION)/sqlite3.c: | $(EXTERNAL)/sqlite3
	@mkdir -p $(@D)
	cd $(@D) && ../sqlite3/configure --quiet && make sqlite3.c > make.log

$(EXTERNAL)/sqlite3.wasm: $(AMALGAMATION)/sqlite3.c $(C_RUNTIME) | build
	$(WASMLOAD) cc -O2 -o $@ $(SQLITE_ARGUMENTS)

$(EXTERNAL)/sqlite3.so: $(AMALGAMATION)/sqlite3.c mk/external.mk
	$(NATIVE_SHARED) -o $@ $(SQLITE_ARGUMENTS) $(TCL_STUBS) -lpthread -ldl -lm

# Memchan, through its own TEA build. Only upstream's archive is needed, not Debian's packaging.

$(EXTERNAL)/memchan/configure:
	rm -rf $(@D) && mkdir -p $(@D)
	cd $(@D) && "$(CURDIR)/setup/debian-apt" bookworm source --download-only --tar-only memchan
	tar --extract --touch --file $(@D)/*.orig.tar.* --directory $(@D) --strip-components 1

# $(call build_memchan,configure's arguments)
define build_memchan
rm -rf $(@D) && mkdir -p $(@D)
PATH="$(abspath $(dir $(WASMLOAD))):$$PATH" && cd $(@D) \
	&& { sh ../memchan/configure --with-tcl=/usr/lib/tcl8.6 $1 && make binaries; } > build.log 2>&1 \
	|| { cat build.log; exit 1; }
endef

$(EXTERNAL)/memchan-wasm/pkgIndex.tcl: $(EXTERNAL)/memchan/configure $(C_RUNTIME) | build
	$(call build_memchan,CC="wasmload cc" SHARED_LIB_SUFFIX=.wasm)

$(EXTERNAL)/memchan-native/pkgIndex.tcl: $(EXTERNAL)/memchan/configure
	$(call build_memchan,)

# A wrapper that SWIG writes.

$(EXTERNAL)/shapes_wrap.c: wasm-fixtures/swig/shapes.i
	@mkdir -p $(@D)
	swig -tcl -o $@ $<

$(EXTERNAL)/shapes.wasm: $(EXTERNAL)/shapes_wrap.c $(C_RUNTIME) | build
	$(WASMLOAD) cc -O2 -o $@ $< -lm

$(EXTERNAL)/shapes.so: $(EXTERNAL)/shapes_wrap.c
	$(NATIVE_SHARED) -o $@ $< $(TCL_STUBS) -lm
