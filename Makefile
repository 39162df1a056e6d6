PYTHON ?= python3
BIN := .venv/bin
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: demo test lint

demo: .venv/has-base
	mkdir -p out
	$(BIN)/mtc encode samples/gravel.png out/gravel.avif --rate 0.3
	$(BIN)/mtc decode out/gravel.avif out/gravel.png
	$(BIN)/mtc compare samples/gravel.png --rates 0.2,0.3,0.5 -o out/comparison

test: .venv/has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

.venv/has-base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/has-%: .venv/has-base
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
