# The Rust embedding API: tests/embed.rs loads a fixture, and the example must run.

TEST_TARGETS += test-embed-example

test-rust: fixtures

.PHONY: test-embed-example
test-embed-example: build target/examples/markdown.wasm
	$(CARGO) run --quiet --release --locked --example embed -- target/examples/markdown.wasm >target/embed-example.txt
	printf '<h1>Hello from <em>wasm</em></h1>\nstopped: WASM LIMIT MEMORY\nloaded: {}\n' | diff - target/embed-example.txt
