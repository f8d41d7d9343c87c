# Not CFLAGS, which may hold flags for this machine's own processor.
WASM_CFLAGS ?= -O2 -Wall -Wextra

@name@.wasm: $(wildcard src/*.[ch])
	"$(WASMLOAD)" cc $(WASM_CFLAGS) -o $@ $(filter %.c,$^)
