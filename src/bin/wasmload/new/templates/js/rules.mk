NPM ?= npm
JCO ?= node_modules/.bin/jco

@name@.wasm: $(shell find src wit -type f) | $(filter node_modules/%,$(JCO))
	"$(JCO)" componentize src/extension.js --wit wit -o $@

node_modules/.bin/jco:
	"$(NPM)" install --no-audit --no-fund
