# make bench               every benchmark, and the README's chart
# make bench ONLY=calls    one group of benches/run.tcl

BENCH_DIR := target/bench
BENCH_CFLAGS := -O2 $(C_WARNINGS)
BENCH_NATIVE = $(CC) $(BENCH_CFLAGS) -shared -fPIC -DUSE_TCL_STUBS $(NATIVE_CFLAGS) -o $@ $< $(NATIVE_LIBS)
BENCH_GUESTS := $(addprefix $(BENCH_DIR)/,crossings.wasm speed.wasm stress.wasm)
EXTISM_LIBRARY = $(wildcard $(VENV)/lib/python*/site-packages/extism_sys/libextism_sys.so)
WASM_CLANG ?= clang-22

.PHONY: bench bench-files
bench:
	@setup/install build rust-guest cc test bench
	@$(MAKE) --no-print-directory bench-files
	$(TCLSH) benches/run.tcl $(ONLY)

bench-files: $(BENCH_GUESTS) $(addprefix $(BENCH_DIR)/,crossings.so speed.so extism_peer.so extism_guest.wasm) \
	target/fixtures/speed.wasm target/external/sqlite3.wasm target/external/sqlite3.so

$(BENCH_GUESTS): $(BENCH_DIR)/%.wasm: benches/%.c $(shell find guest-sdk/c -name '*.[ch]') | build
	@mkdir -p $(@D)
	$(WASMLOAD) cc $(BENCH_CFLAGS) -o $@ $<

$(BENCH_DIR)/crossings.so $(BENCH_DIR)/speed.so: $(BENCH_DIR)/%.so: benches/%.c
	@mkdir -p $(@D)
	$(BENCH_NATIVE)

$(BENCH_DIR)/extism_peer.so: benches/extism_peer.c
	@mkdir -p $(@D)
	$(BENCH_NATIVE) $(EXTISM_LIBRARY) -Wl,-rpath,$(dir $(EXTISM_LIBRARY))

$(BENCH_DIR)/extism_guest.wasm: benches/extism_guest.c
	@mkdir -p $(@D)
	$(WASM_CLANG) $(BENCH_CFLAGS) --target=wasm32 -nostdlib -Wl,--no-entry -o $@ $<
