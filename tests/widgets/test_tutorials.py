"""Each tutorial, through Orange's signal manager. The answers are those its notes promise."""

from pathlib import Path

import pytest
from Orange.canvas.config import Config
from orangecanvas.application import examples

from harness.canvas import Canvas, application
from orangecontrib.reliability.examples import workflows
from scripts import tutorials

ANSWERS = {
    "start-from-your-own-log": {},
    "pump-fleet": {
        "FMD": "operational availability 99.76%",
        "System RBD": "availability 0.99997",
        "Repairable Systems": "faster with age",
        "Maintenance Planner": (
            "Bearing at 319.7 days, Seal at 160.9 days. Run “Coupling” to failure"
        ),
    },
    "cutting-tools": {
        "Fit Distribution": "GEV fits best",
        "Goodness of Fit": "Rejected: 6 of 7",
        "MRL": "1.028 min",
    },
    "generator-fans": {
        "Fit Distribution": "β = 1.06",
        "Goodness of Fit": "not rejected",
        "Kaplan-Meier": "R = 0.707",
    },
    "probability-paper": {"Weibull line": "β = 1.75", "Exponential calculator": "251.9 h"},
    "life-tables": {
        "Table of sensors": "falls",
        "Table of mechanisms": "rises",
        "Table of motors": "rises",
        "Table of microwaves": "constant",
    },
    "billet-furnace": {
        "FMD": "MTBF 1272.3 h, MTTR 12.373 h, availability 99.04%",
        "Maintenance Planner": "Replace at 708.4 h",
    },
    "valve-seats": {"Repairable Systems": "faster with age (Laplace, p = 0.017)"},
    "structures": {
        "Series": "0.223",
        "2 out of 3": "0.657378",
        "Bridge": "0.669513",
        "Parallel": "0.845182",
        "Cold standby": "0.909796",
    },
    "logs-to-system": {"System RBD": "= 0.83", "MRL": "255.3 h"},
    "solenoid-valve": {"System RBD": "0.964865", "Fault Tree": "0.035135"},
    "anti-lock-brake": {"Petri Simulation": "weakest part is “valve fails”"},
    "two-pumps": {"Availability": "0.983607 in the long run", "First outage": "the mean is 650 h"},
    "three-views": {
        "System RBD": "0.669513",
        "Fault Tree": "0.330487",
        "Petri Simulation": "816.667 h",
    },
    "pumping-station": {
        "With no repair": "MTTF 3491 h",
        "With repair": "Filter” causes 82%",
        "MRL": "16032 h",
    },
    "safety-function": {
        "Independent": "0.000157271, in the band of SIL 3",
        "With a common cause": "0.00122159, in the band of SIL 2",
        "Fault Tree": "0.00122159",
    },
    "two-modes": {
        "Fit Distribution": "Competing Weibulls 3P fits best",
        "Goodness of Fit": "Rejected: 1 of 2",
    },
}


@pytest.mark.parametrize("path", workflows(), ids=lambda path: Path(path).stem)
def test_tutorial(make, path):
    with Canvas(path) as canvas:
        for title, widget in canvas.widgets.items():
            assert widget.outcome.headline or "start-from" in path, title
            assert not list(widget.Error.active), title
        for title, answer in ANSWERS[Path(path).stem[3:]].items():
            assert answer in canvas[title].outcome.headline


def test_orange_lists_them():
    application()
    listed = {Path(example.abspath()).stem[3:] for example in examples.workflows(Config())}
    assert set(ANSWERS) <= listed


def test_the_files_are_those_that_the_script_writes(tmp_path):
    for lesson, path in zip(tutorials.LESSONS, workflows(), strict=True):
        lesson().write(tmp_path / "a.ows")
        assert (tmp_path / "a.ows").read_text("utf-8") == Path(path).read_text("utf-8")
