# .venv has Python 3.11 and Blender 4.5 LTS; .venv-next has Python 3.13 and the newest Blender 5.
# On a machine with only Python 3.13, .venv is like .venv-next.
PYTHON := .venv/bin/python
PYTHON_NEXT := .venv-next/bin/python
PYTEST_ARGS ?= -n auto --maxprocesses 4 --dist worksteal
PLATFORM := native

# What `make test-all` runs in every Blender, and under Wine.
ESSENTIALS := tests/addon/test_essentials.py

# Real footage is not ours to commit. Tests that need it skip when this is unset.
VTEX_FOOTAGE ?= $(abspath $(wildcard ../shared/footage))
ifneq ($(VTEX_FOOTAGE),)
export VTEX_FOOTAGE
endif

.PHONY: setup setup-next test test-all test-windows lint format extension samples demo manual bench gui-test

setup: .venv/.ready
	@:

setup-next: .venv-next/.ready
	@:

.venv/.ready: pyproject.toml
	@python=$$(sh tools/find_python.sh 3.11 3.13) && \
		"$$python" -m tools.setup_env .venv bundled blender test lint
	@touch $@

.venv-next/.ready: pyproject.toml
	@python=$$(sh tools/find_python.sh 3.13) && \
		"$$python" -m tools.setup_env .venv-next bundled blender test
	@touch $@

# The tests already fill every core, where the libraries' own threads would only spin.
test test-all test-windows: export OPENBLAS_NUM_THREADS = 1
test test-all test-windows: export OPENCV_FOR_THREADS_NUM = 1

# Hundreds of tests start a worker, and each would compile the source anew where none is cached.
COMPILE := -m compileall -q vtcore vtex_addon

test: setup
	$(PYTHON) $(COMPILE)
	$(PYTHON) -m pytest $(PYTEST_ARGS) tests --ignore tests/gui -m "not slow and not lengthy"

test-all: setup setup-next
	$(PYTHON) $(COMPILE)
	$(PYTHON_NEXT) $(COMPILE)
	$(PYTHON) -m pytest $(PYTEST_ARGS) tests --ignore tests/gui
	$(PYTHON_NEXT) -m pytest $(PYTEST_ARGS) -m "not slow" tests/addon
	$(PYTHON) -m tools.blenders $(PYTEST_ARGS) -m "not slow" $(ESSENTIALS) tests/addon/test_projects.py
	$(PYTHON) -m tools.wine $(PYTEST_ARGS) $(ESSENTIALS) $(wildcard tests/*/test_windows.py)

test-windows: setup
	$(PYTHON) -m tools.wine $(PYTEST_ARGS) tests/addon tests/media

# The add-on imports the core as `..vtcore`, so mypy must see both inside one parent package.
lint: setup
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m tools.build_extension --link build/linked
	MYPYPATH=build/linked $(PYTHON) -m mypy -p vtex -p tools

format: setup
	$(PYTHON) -m ruff check --fix-only .
	$(PYTHON) -m ruff format .

# PLATFORM is native, linux-x64, windows-x64, macos-arm64, macos-x64 or all.
extension: setup
	$(PYTHON) -m tools.build_extension --platform $(PLATFORM)

samples: setup
	$(PYTHON) -m tools.make_samples

demo: setup
	$(PYTHON) -m tools.demo

# `make test-all` runs the manual's examples on shrunken samples, and this on the real ones.
manual: setup
	$(PYTHON) -m tools.manual --full

bench: setup
	$(PYTHON) -m tools.bench

gui-test: setup
	$(PYTHON) -m pytest tests/gui
