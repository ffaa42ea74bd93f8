PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 NUMBA_NUM_THREADS=1
PYTEST := $(ONE_THREAD) $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: results test lint test-rounding test-cluster test-install test-results test-search test-windows bench scale reference pins .venv

results: .venv
	$(BIN)/snakemake --cores $(CORES)

test: lint
	$(PYTEST)

# Each number sets the last three bits of the noise power; the default has 1. The last run has
# another processor's arithmetic too: numba and NumPy without fused or wide instructions.
ROUNDED ?= tests/core tests/report tests/run tests/study
WIDE = $$($(BIN)/python -c 'import numpy; print(*numpy.show_config("dicts")["SIMD Extensions"].get("found", ()))')
test-rounding: rounding-2 rounding-6
	ROUNDING=3 NUMBA_CPU_NAME=generic NPY_DISABLE_CPU_FEATURES="$(WIDE)" $(PYTEST) $(ROUNDED)

rounding-%: .venv
	ROUNDING=$* $(PYTEST) $(ROUNDED)

lint: .venv
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow

test-cluster: .venv
	$(BIN)/pytest -m cluster tests/workflow/test_cluster.py

test-install: .venv
	$(BIN)/pytest -m install tests/workflow/test_install.py

test-results: results
	for study in munich operation monograph sensitivity; do \
		$(BIN)/snakemake --cores $(CORES) --configfile config/$$study.yaml || exit; \
	done
	$(BIN)/pytest -m results tests/report/test_headlines.py

test-search: .venv
	$(ONE_THREAD) $(BIN)/pytest -m search -s tests/core/schemes/test_enumerated.py
	$(ONE_THREAD) $(BIN)/python benchmarks/search.py

# Needs root on Debian, and micromamba.
test-windows: .venv
	tests/windows/python install
	tests/windows/python tests/windows/check.py

bench: .venv .venv-peers/installed
	$(ONE_THREAD) $(BIN)/python benchmarks/bench.py .venv-peers/bin/python $(PARTS)

scale: .venv
	$(ONE_THREAD) $(BIN)/python benchmarks/scale.py $(PARTS)

# The files that are generated from the typed model.
reference: .venv
	$(BIN)/python -m cfpipe.cli.reference

# The marker is written last, so an interrupted set-up is finished by the next make.
.venv: .venv/installed
.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cfpipe needs Python 3.11 or later: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q src
	touch $@

# adelie needs numpy<2, so the peers get an environment of their own.
.venv-peers/installed: benchmarks/requirements-peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@

# Pin whatever .venv holds now.
pins:
	$(BIN)/python -m pip list --format freeze --exclude cfpipe --exclude pip --exclude setuptools > requirements.txt
