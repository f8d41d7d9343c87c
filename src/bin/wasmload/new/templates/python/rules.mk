PYTHON ?= python3
COMPONENTIZE_PY ?= .venv/bin/componentize-py

# The world "extension" would make one for trusted interpreters only, that cannot be unloaded.
@name@.wasm: $(shell find src -name '*.py') | $(filter .venv/%,$(COMPONENTIZE_PY))
	"$(COMPONENTIZE_PY)" -d sdk/wit/1.0.0 -w full-extension componentize -p src -p sdk/python extension -o $@

.venv/bin/componentize-py:
	"$(PYTHON)" -m venv .venv
	.venv/bin/pip install --quiet componentize-py==0.25.1
