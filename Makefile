PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FLOORS := $(VENV)/floors
CLIENTS := $(VENV)/clients
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: serve test test-quick lint docs benchmark test-install test-floors test-clients test-image

serve: $(VENV)/.service
	$(BIN)/ibr serve $(ARGS)

# The tests already fill the cores, and BLAS threads that compete for one are very slow.
# In the order that tests/conftest.py gives, so that the long files do not come last.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

test: $(VENV)/.dev
	$(PYTEST) $(ARGS)

test-quick: $(VENV)/.dev
	$(PYTEST) -m "not slow" $(ARGS)

# Apart from `test`, because it installs each package from scratch.
test-install: $(VENV)/.dev
	$(BIN)/pytest tests/installation.py

# The library's tests on the oldest versions that it allows, and frames of about that age.
test-floors:
	$(PYTHON) -m venv --clear $(FLOORS)
	sed -nE 's/.*"([a-z-]+)>=([0-9.]+)".*/\1==\2/p' ibr_core/pyproject.toml > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet --constraint $(FLOORS)/floors.txt './ibr_core[fast,sklearn]' \
		pandas==2.2.2 polars==1.20.0 pyarrow==16.1.0 pytest pytest-xdist
	OPENBLAS_NUM_THREADS=1 $(FLOORS)/bin/pytest --numprocesses 2 --confcutdir tests/ibr_core \
		tests/ibr_core $(ARGS)

# KServe's and MLflow's clients. KServe needs an older psutil and pandas than the service has.
test-clients: $(VENV)/.service
	$(PYTHON) -m venv --clear $(CLIENTS)
	$(CLIENTS)/bin/pip install --quiet --requirement tests/interop/requirements.txt
	SERVICE_PROGRAM=$(abspath $(BIN)/ibr) $(CLIENTS)/bin/pytest --confcutdir tests/interop \
		tests/interop/clients.py $(ARGS)

# As root on Debian 12, with buildah and debootstrap.
test-image:
	scripts/check-image.sh

lint: $(VENV)/.dev docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Search needs a server: `python3 -m http.server --bind 127.0.0.1 --directory site 8001`.
docs: $(VENV)/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

benchmark: $(VENV)/.benchmarks
	$(BIN)/python -m benchmarks.$(NAME) $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.service: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev $(VENV)/.benchmarks $(VENV)/.docs: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	touch $@ $(VENV)/.service
