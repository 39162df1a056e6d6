PYTHON ?= python3
BIN := .venv/bin
NODE_TOOLS := web/node_modules/.package-lock.json
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: demo test lint versions web

demo: .venv/has-base
	mkdir -p out
	$(BIN)/mtc encode samples/gravel.png out/gravel.avif --rate 0.3
	$(BIN)/mtc encode samples/gravel.png out/gravel-plain.avif --rate 0.3 --profile plain
	$(BIN)/mtc decode out/gravel.avif out/gravel.png
	$(BIN)/mtc compare samples/gravel.png samples/grass.png samples/cat.png --codecs jpeg,avif,plain,layered \
		--rates 0.2,0.3,0.5 --anchor avif -o out/comparison

test: .venv/has-test
	$(BIN)/mtc warm --quiet
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/has-test $(NODE_TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	cd web && npm run --silent lint

versions:
	$(PYTHON) -m tests.helpers.versions

web: $(NODE_TOOLS)
	cd web && npm run --silent build

$(NODE_TOOLS): web/package-lock.json
	cd web && npm ci --ignore-scripts --no-audit --no-fund

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/has-test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test,lint]'
	touch $@ .venv/has-base
