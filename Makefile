# `make run` and `make test` set up all that they need. QT=qt5 picks PyQt5, in its own environment.
PYTHON ?= python3
QT ?= qt6
VENV ?= $(if $(filter qt6,$(QT)),.venv,.venv-$(QT))
BIN := $(VENV)/bin
WORKFLOW ?= $(firstword $(sort $(wildcard tutorials/*.ows)))

.PHONY: run test lint bench system

run: $(VENV)/installed
	$(BIN)/python -m Orange.canvas --no-welcome $(WORKFLOW)

test: $(VENV)/installed
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/installed
	$(BIN)/python -m pip install -q -e ".[bench]"
	MPLBACKEND=agg QT_QPA_PLATFORM=offscreen $(BIN)/python -m benchmarks $(ARGS)

system:
	@sh scripts/debian-libraries.sh $(PYTHON)

$(VENV)/installed: setup.py | system
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[$(QT),dev]"
	touch $@
