WASMLOAD ?= wasmload
VERSION := 0.1

.PHONY: all test pack clean
.DELETE_ON_ERROR:

all: @name@.wasm

test: @name@.wasm
	"$(WASMLOAD)" run tests/@name@.test

pack: @name@.wasm
	"$(WASMLOAD)" pack @name@.wasm -o @name@-$(VERSION).tm --force

clean:
	rm -f @name@.wasm @name@-*.tm

