# make fuzz runs each target of fuzz/ under libFuzzer, on Linux; make fuzz-calls runs one.
# Corpora and findings go to target/fuzz/. The same bodies run on seeded inputs in test-rust.

FUZZ_SECONDS ?= 600
FUZZ_TARGETS := file policy transport calls plugin rewriter
LIBFUZZER ?= $(shell clang-19 -print-file-name=libclang_rt.fuzzer_no_main-$(shell uname -m).a)

.PHONY: fuzz fuzzer
fuzz: $(FUZZ_TARGETS:%=fuzz-%)

fuzzer: setup-build setup-fuzz
	RUSTC_WORKSPACE_WRAPPER=$(CURDIR)/fuzz/instrument $(CARGO) rustc --release --locked --example fuzz -- \
		-Clink-arg=$(LIBFUZZER) -Clink-arg=-lstdc++
	@mkdir -p target/fuzz
	cp -f target/release/examples/fuzz target/fuzz/fuzzer

fuzz-%: fuzzer
	@mkdir -p target/fuzz/$*
	WASMLOAD_CACHE=target/fuzz/cache target/fuzz/fuzzer $* target/fuzz/$* -max_total_time=$(FUZZ_SECONDS) \
		-timeout=30 -max_len=8192 -print_final_stats=1 -artifact_prefix=target/fuzz/$*-

# The Rust tests load fixtures, and keep out of the user's own cache.
test-rust: fixtures
test-rust: export WASMLOAD_CACHE := $(CURDIR)/target/test/cache
