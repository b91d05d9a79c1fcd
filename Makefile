PYTHON ?= python3
CONDA ?= micromamba
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal
QUICK := tests/codes tests/decoders/test_claims.py tests/files tests/modems tests/test_promises.py

.PHONY: figure docs site-check lint quick test test-lowest test-sionna test-gnuradio wheel-check bench

figure: .venv/installed
	$(BIN)/fadecode reproduce --out reproduction

docs: .venv/dev-installed
	$(BIN)/python docs/build.py

# Look at the site in Chromium, with no network.
site-check: docs
	$(BIN)/pip install --quiet playwright
	$(BIN)/python docs/check_site.py

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

# For use while editing. `make quick QUICK=tests/link` tries another part.
quick: lint
	$(PYTEST) $(QUICK)

# Tests start many processes and fill every core, so bytecode is made once and BLAS gets one thread.
test: lint
	$(BIN)/python -m compileall -q src
	$(PYTEST) --durations 10

# The tests again, on the oldest release of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable ".[dev]"
	.venv-lowest/bin/pytest -q -n auto $(TESTS)

# Encoders against Sionna's, which brings PyTorch with it.
test-sionna:
	$(PYTHON) -m venv .venv-sionna
	.venv-sionna/bin/pip install --quiet pytest hypothesis --editable ".[peers]"
	.venv-sionna/bin/pytest -q tests/codes/test_against_sionna.py

# The blocks and the flowgraph in GNU Radio itself, from conda-forge. CONDA=mamba works too.
test-gnuradio:
	test -d .venv-gnuradio || $(CONDA) create --yes --quiet --prefix ./.venv-gnuradio \
		--override-channels --channel conda-forge python=3.11 pip gnuradio-core gnuradio-grc
	.venv-gnuradio/bin/python -m pip install --quiet pytest hypothesis --editable .
	.venv-gnuradio/bin/python -m pytest -q tests/blocks src/fadecode/gnuradio

# Install the wheel in a clean environment outside the checkout, and run the commands.
wheel-check: .venv/dev-installed
	rm -rf dist
	$(BIN)/python -m build --wheel
	bash .ci/check-install $(PYTHON) "$(CURDIR)"/dist/*.whl

bench: .venv/dev-installed
	$(BIN)/python benchmarks/run.py $(PARTS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

# uv installs these hundred packages far faster than pip, but does not read pip's settings.
.venv/dev-installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv --editable ".[dev]" \
		|| $(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
