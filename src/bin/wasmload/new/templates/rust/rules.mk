CARGO ?= cargo
CARGO_TARGET_DIR ?= target

# Cargo knows best what is out of date, so it always runs.
.PHONY: @name@.wasm
@name@.wasm:
	"$(CARGO)" build --release --target wasm32-wasip2 --target-dir "$(CARGO_TARGET_DIR)"
	cp "$(CARGO_TARGET_DIR)/wasm32-wasip2/release/@name@_tcl.wasm" $@
