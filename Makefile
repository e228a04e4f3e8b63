PYTHON ?= python3
BIN := .venv/bin
# An exact version first: a range can resolve to a CUDA build of several gigabytes.
TORCH := torch==2.13.0
IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))
COMMA := ,

.PHONY: run test lint docs benchmark parity venv

run: .venv/.train
	$(BIN)/ai-economist train quick --out runs/quick $(if $(wildcard runs/quick/run.json),--resume)
	$(BIN)/ai-economist compare quick=runs/quick free-market us-federal --workers runs/quick --episodes 32
	$(BIN)/ai-economist compare

test: .venv/.dev
	$(MAKE) --no-print-directory --jobs=2 lint docs
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/site

benchmark: .venv/.train .venv-foundation/.installed
	$(BIN)/python benchmarks/environment.py --foundation .venv-foundation/bin/python
	$(BIN)/python benchmarks/training.py

parity: .venv/.train .venv-foundation/.installed
	$(BIN)/python benchmarks/parity.py --foundation .venv-foundation/bin/python $(if $(SEED),--seed $(SEED))

# Makes .venv, or makes it anew if its Python is too old.
venv:
	@if ! $(BIN)/python -c '$(IS_RECENT)' 2>/dev/null; then \
		$(PYTHON) -c '$(IS_RECENT)' 2>/dev/null || { \
			echo "This needs Python 3.11 or later, but $(PYTHON) is $$($(PYTHON) -V 2>&1)." >&2; \
			echo "Name another, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; \
			exit 1; \
		}; \
		echo "Making .venv with $$($(PYTHON) -V)"; \
		$(PYTHON) -m venv --clear .venv; \
	fi

# SuperSuit goes without tinyscaler, which only resizes images and has no wheel for Python 3.13.
.venv/.train .venv/.dev: .venv/.%: pyproject.toml | venv
	$(BIN)/pip install --quiet $(TORCH)
	$(BIN)/pip install --quiet --editable '.[$*]'
	$(if $(filter dev,$*),$(BIN)/pip install --quiet --no-deps 'supersuit>=3.11$(COMMA)<4')
	touch $@

.venv-foundation/.installed:
	$(PYTHON) -m venv .venv-foundation
	.venv-foundation/bin/pip install --quiet 'numpy<1.24' scipy matplotlib lz4 pycryptodome GPUtil
	.venv-foundation/bin/pip install --quiet --no-deps ai-economist==1.7.1
	touch $@
