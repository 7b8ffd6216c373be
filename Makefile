PYTHON ?= python3
BIN := .venv/bin
TESTS ?= tests

.PHONY: demo test test-newest test-oldest test-windows test-browsers sound-check lint benchmark wheel

demo: .venv/installed
	$(BIN)/leggio demo

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(TESTS)

test-newest test-oldest: wheel
	.ci/wheel $(@:test-%=%)

test-windows: wheel
	.ci/windows -m pytest $(TESTS)

test-browsers: .venv/installed-dev
	$(BIN)/pip install --quiet selenium
	xvfb-run -a $(BIN)/pytest tests/browsers

sound-check: .venv/installed
	.ci/microphone $(BIN)/leggio check --port 0

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p .venv/import && ln -sfn ../.. .venv/import/leggio
	$(BIN)/pyright --pythonpath $(BIN)/python *.py system score audio follower refine server clients benchmark \
		$$($(BIN)/python -c "import torch" 2>/dev/null && echo training || echo "SKIPPED training/: no PyTorch" >&2)

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmark

wheel: .venv/installed-dev
	rm -rf dist
	$(BIN)/uv build --quiet

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[test,lint]'
	touch $@
