# Each target installs what it needs into .venv. Only Python 3.11 or later must be there.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SNAKEFILES := Snakefile workflow
# The version for `make test-snakemake`: the oldest that pyproject.toml allows, or one that you name.
SNAKEMAKE ?= $(shell sed -n 's/.*"snakemake>=\([0-9.]*\).*/\1/p' pyproject.toml)

# Tests that call the library run side by side, as steps do.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test lint format config pins test-snakemake test-install test-cluster test-exports

demo: $(VENV)/.installed
	$(BIN)/spinloom demo demo

# Each file stays with one worker, so that its fixtures are made once.
test: lint
	$(BIN)/pytest -n 2 --dist loadfile

# `snakemake --lint` needs data sets, so it is among the tests: tests/workflow/test_project.py.
lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check $(SNAKEFILES)
	$(BIN)/mypy

format: $(VENV)/.developing
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/snakefmt $(SNAKEFILES)

config: $(VENV)/.installed
	$(BIN)/python tools/write_config.py config/config.yaml

# Moves constraints.txt to the newest versions that pyproject.toml allows. Run `make test` after.
pins:
	$(PYTHON) -m venv --clear .venv-pins
	.venv-pins/bin/pip install --quiet --editable '.[dev]'
	{ grep '^#' constraints.txt; .venv-pins/bin/pip freeze --exclude-editable; } > .venv-pins/pins
	mv .venv-pins/pins constraints.txt

# That Snakemake lies in a folder of its own, ahead of the pinned one on the path.
test-snakemake: OTHER = $(abspath $(VENV))/snakemake-$(SNAKEMAKE)
test-snakemake: $(VENV)/.developing
	test -d $(OTHER) || $(BIN)/pip install --quiet --no-warn-conflicts --target $(OTHER) snakemake==$(SNAKEMAKE)
	PYTHONPATH=$(OTHER) $(BIN)/python -m snakemake --version | grep -Fx $(SNAKEMAKE)
	PYTHONPATH=$(OTHER) $(BIN)/pytest -m engine tests/workflow

# The demo from a built wheel in a new environment, with the newest Snakemake and libraries.
# A git URL must give the same files.
test-install: $(VENV)/.developing
	$(BIN)/pytest -m install tests/workflow/test_install.py

# As root on Debian. The Slurm plugin gets an environment of its own, since it calls on Slurm
# at every start of Snakemake.
test-cluster: .venv-cluster/.clustered
	tools/with_slurm.sh .venv-cluster/bin/pytest -m cluster tests/workflow/test_cluster.py

# Loads the exports with the wwPDB's checker and NEF-Pipelines. They pin older libraries than
# constraints.txt does, so they get an environment of their own.
test-exports: .venv-consumers/.consuming
	.venv-consumers/bin/pytest -m consumers tests/formats/exports/test_consumers.py

.PRECIOUS: %/pyvenv.cfg
%/pyvenv.cfg:
	$(PYTHON) -m venv $*

# Compiled beforehand, for where Python may not write bytecode: every step imports the package.
install = $*/bin/pip install --quiet --editable $(1) && $*/bin/python -m compileall -q src && touch $@

%/.installed: pyproject.toml | %/pyvenv.cfg
	$(call install,.)

%/.developing: pyproject.toml constraints.txt | %/pyvenv.cfg
	$(call install,'.[dev]' --constraint constraints.txt)

%/.clustered: pyproject.toml | %/pyvenv.cfg
	$(call install,'.[slurm]' pytest hypothesis)

%/.consuming: pyproject.toml | %/pyvenv.cfg
	$(call install,'.[consumers]' pytest hypothesis)
