PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
PYTEST = $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: install run test test-slow lint wheel-check platform-check lowest-check benchmark lock

install: $(READY)

$(READY): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirements requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable .
	$(BIN)/python -m compileall -q pfm
	touch $@

run: $(READY)
	$(BIN)/pfm run scenarios/hot_pipe.toml --samples 200000 --out results/hot_pipe

test: $(READY)
	$(PYTEST) -m "not slow"

test-slow: $(READY)
	$(PYTEST) -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(READY)
	.ci/wheel-check

platform-check: $(READY)
	.ci/platform-check

lowest-check: $(READY)
	.ci/lowest-check

benchmark: $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --group peer
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/own_laws.py
	$(BIN)/python benchmarks/logs.py
	$(BIN)/python benchmarks/welds.py
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/decisions.py
	$(BIN)/python benchmarks/peer.py
	$(BIN)/python benchmarks/scaling.py

lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --group dev --output-file requirements.lock
