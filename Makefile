# `make run` and `make test` set up all that they need. QT=qt5 picks PyQt5, in its own environment.
PYTHON ?= python3
QT ?= qt6
VENV ?= $(if $(filter qt6,$(QT)),.venv,.venv-$(QT))
BIN := $(VENV)/bin
WORKFLOW ?= tutorials/01-cutting-tools.ows

.PHONY: run test oldest window lint doc wheel bench validate system

run: $(VENV)/installed
	$(BIN)/python -m Orange.canvas --no-welcome $(WORKFLOW)

test: $(VENV)/installed
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

# The lower bounds of setup.py, which are the versions in Orange's installers, with PyQt5.
oldest: .venv-oldest/installed
	.venv-oldest/bin/python -m pytest -q -n auto --maxprocesses 4 tests

.venv-oldest/installed: setup.py scripts/oldest.txt | system
	"$$(sh scripts/installer-python.sh $(PYTHON))" -m venv .venv-oldest
	.venv-oldest/bin/python -m pip install -q -c scripts/oldest.txt -e ".[qt5,test]"
	touch $@

window: $(VENV)/installed
	@sh scripts/debian-libraries.sh $(PYTHON) xvfb xauth openbox xdotool
	REAL_WINDOW=1 xvfb-run -a -s "-screen 0 1400x900x24" $(BIN)/python -m pytest -q tests/window

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

doc: $(VENV)/installed
	$(BIN)/python doc/build.py orangecontrib/reliability/help -W

wheel: $(VENV)/installed
	sh scripts/check-wheel.sh $(BIN)/python $(FROM)

validate: $(VENV)/installed
	OMP_NUM_THREADS=1 $(BIN)/python -m scripts.validation $(ARGS)

bench: $(VENV)/installed
	$(BIN)/python -m pip install -q -e ".[bench]"
	MPLBACKEND=agg $(BIN)/python -m benchmarks $(ARGS)

system:
	@sh scripts/debian-libraries.sh $(PYTHON)

$(VENV)/installed: setup.py | system
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[$(QT),dev]"
	touch $@
