# wasmload::plugin's part of make bench, soak, fuzz and test.

.PHONY: bench-plugins soak-plugins

bench: bench-plugins
bench-plugins:
	@setup/install build cc bench
	@$(MAKE) --no-print-directory build $(addprefix $(BENCH_DIR)/,speed.wasm extism_peer.so extism_guest.wasm)
	$(TCLSH) benches/plugins.tcl $(ONLY)

soak: soak-plugins
soak-plugins: build target/fixtures/careless.wasm
	WASMLOAD_TEST_RESTARTS=10000 WASMLOAD_TEST_PATIENCE=3600 $(TCLSH) tests/all.tcl -file plugin-process.test -match 'plugin-process-5.*'

fuzz: fuzz-plugin

TEST_TARGETS += test-plugin-hosts
.PHONY: test-plugin-hosts
test-plugin-hosts: build setup-test target/fixtures/careless.wasm
	$(TCLSH) tests/system/plugin-hosts.test
