# wasmload cc compiles its runtime quietly, since a user's newer clang may have new warnings.

LINT_TARGETS += lint-c-runtime

.PHONY: lint-c-runtime
lint-c-runtime: build
	$(WASMLOAD) cc -fsyntax-only -std=gnu11 $(C_WARNINGS) -DWASMLOAD_RUNTIME -Iguest-sdk/c/src \
		$(wildcard guest-sdk/c/src/*/*.c)
	$(WASMLOAD) c++ -fsyntax-only -std=gnu++20 $(C_WARNINGS) -DWASMLOAD_RUNTIME -Iguest-sdk/c/src \
		$(wildcard guest-sdk/c/src/*/*.cpp)
