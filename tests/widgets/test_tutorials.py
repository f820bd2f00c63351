"""Each tutorial, through Orange's signal manager. The answers are those its notes promise."""

import ast
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from Orange.canvas.config import Config
from orangecanvas.application import examples

from harness.canvas import Canvas, application
from harness.workflows import CANVAS
from orangecontrib.reliability.examples import workflows
from scripts.tutorials import course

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
    "microwaves": {"Life Table": "0.2 / 0.45 = 0.444444"},
    "sensors": {"With no survivor": "β = 1.36", "With the survivors": "β = 0.651"},
    "table-of-rates": {"Fit Distribution": "β = 6.967, η = 72.59"},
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
    "solenoid-valve": {
        "System RBD": "0.774916",
        "Fault Tree": "0.225084",
        "With redundancy": "0.964865",
    },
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
    "six-systems": {"Repairable Systems": "cannot tell"},
    "policies": {
        "Failure shows at once": "at the age of 493 h",
        "Failure stays hidden": "every 148.7 h",
    },
    "warranty-returns": {"Forecast": "50.4 failures: between 21 and 92"},
    "glass-capacitors": {"Life Regression": "B10 life is 2164 h"},
    "flank-wear": {
        "Life Regression": "Taylor's n is 0.26",
        "Maintenance Planner": "Replace at 17.9",
    },
    "demonstration": {"One mission": "22 units", "Two missions": "8 units", "An MTBF": "575.6 h"},
    "two-modes": {
        "Fit Distribution": "Competing Weibulls 3P fits best",
        "Goodness of Fit": "Rejected: 1 of 2",
    },
}


TUTORIALS = [path for path in workflows() if Path(path).parent.name != "exercises"]


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: Path(path).stem)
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
    course.write_course(tmp_path)
    folder = Path(TUTORIALS[0]).parent

    def contents(root):
        files = (path for path in root.rglob("*.*") if path.suffix in (".ows", ".md", ".csv"))
        return {path.relative_to(root): path.read_bytes().splitlines() for path in files}

    assert contents(tmp_path) == contents(folder)


@pytest.mark.parametrize("make_lesson", course.LESSONS[1:], ids=lambda make: make.__name__)
def test_an_exercise_has_the_tasks_and_none_of_the_answers(make_lesson):
    lesson = make_lesson()
    exercise = lesson.on_canvas(with_answers=False)
    assert exercise.nodes == lesson.nodes
    assert exercise.below.splitlines() == [f"{i}. {s[0]}" for i, s in enumerate(lesson.steps, 1)]
    assert all(answer in lesson.on_canvas(with_answers=True).below for _, answer in lesson.steps)


def test_an_exercise_finds_its_file(make):
    (path,) = (path for path in workflows() if "exercises" in path and "furnace" in path)
    with Canvas(path) as canvas:
        assert "MTBF 1272.3 h" in canvas["FMD"].outcome.headline


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: Path(path).stem)
def test_the_widgets_lie_within_the_first_window(path):
    for node in ET.parse(path).getroot().iter("node"):
        x, y = ast.literal_eval(node.get("position"))
        assert 60 <= x <= CANVAS[0] - 60
        assert y <= CANVAS[1] - 150  # the steps stand below
