"""Released workflows open, and released names stay.

The stored outputs are the product's own, from the release that froze them: they show that
nothing has changed, while the other tests show that it is right.
"""

import ast
import json
import math
import random
import shutil
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

from harness.canvas import Canvas
from harness.promises import interface, outputs_of
from harness.workflows import widget_class
from scripts import freeze
from tests.saved.corrections import ADDED, corrections
from tests.widgets.cases import CASES

VERSIONS = sorted(Path(__file__).parent.glob("v*"))
WORKFLOWS = [path for folder in VERSIONS for path in sorted(folder.glob("*.ows"))]


def settings_in(path):
    root = ET.parse(path).getroot()
    names = {node.get("id"): node.get("name") for node in root.iter("node")}
    return [(names[p.get("node_id")], ast.literal_eval(p.text)) for p in root.iter("properties")]


@pytest.mark.parametrize("path", WORKFLOWS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_workflow_opens_and_survives_a_save_and_a_move(path, tmp_path):
    shutil.copytree(path.parent, first := tmp_path / "first")
    with Canvas(first / path.name) as canvas:
        outputs = outputs_of(canvas)
        released = outputs_of(canvas, ADDED.get("/".join(path.parts[-2:])))
        canvas.save(first / "saved.ows")
    stored = json.loads((path.parent / "outputs.json").read_text("utf-8"))[path.name]
    for signal, frozen in (stored | corrections(path, stored)).items():
        assert {name: released[signal][name] for name in frozen} == pytest.approx(
            frozen, rel=1e-4, abs=1e-7
        ), signal
    moved = first.rename(tmp_path / "moved") / "saved.ows"
    with Canvas(moved) as canvas:
        assert outputs_of(canvas) == outputs
    for (_, before), (_, after) in zip(settings_in(path), settings_in(moved), strict=True):
        # Those are completed on reading, or raised by a migration.
        same = before.keys() - {"path", "more", "roles", "pinned", "__version__"}
        assert {key: after[key] for key in same} == {key: before[key] for key in same}


def standby_is_up(rng, end):
    """Block A of v1/systems.ows: a Weibull unit, two spares, a switch of 0.9, and one crew."""

    def life(kind):
        return rng.expovariate(0.002) if kind else rng.weibullvariate(900, 2)

    running, waiting, broken, fails, mended = 0, [1, 1], [], life(0), math.inf
    while (now := min(fails, mended)) < end:
        if now == fails:
            broken.append(running)
            running, fails = None, math.inf
            if waiting:
                spare = waiting.pop(waiting.index(min(waiting)))
                if rng.random() < 0.9:
                    running, fails = spare, now + life(spare)
                else:
                    broken.append(spare)
        else:
            back, mended = broken.pop(rng.randrange(len(broken))), math.inf
            if running is None:
                running, fails = back, now + life(back)
            else:
                waiting.append(back)
        if broken and mended == math.inf:
            mended = now + rng.expovariate(0.1)
    return running is not None


def test_the_standby_of_version_1():
    """Two of A, B and C are needed. B works with 0.95, and C fails at 0.001 for good."""
    rng = random.Random(0)
    a = sum(standby_is_up(rng, 300) for _ in range(100_000)) / 100_000
    c = math.exp(-0.3)
    right = a * (1 - 0.05 * (1 - c)) + (1 - a) * 0.95 * c
    with Canvas(VERSIONS[0] / "systems.ows") as canvas:
        figures = canvas["System RBD"].outcome.listings()["Figures"].frame.set_index("Quantity")
        curve = canvas["From the diagram"].outcome.exported["Curves"].frame
        net_parts = set(canvas["From the diagram"].outcome.outputs)
    assert figures["Value"]["A(300)"] == pytest.approx(right, abs=0.002)
    assert curve.set_index("Time")["Mean"][300] == pytest.approx(right, abs=0.015)
    assert {"estimates", "parts", "part_laws", "part_figures", "properties"} <= net_parts
    assert list(figures.index[:4]) == ["R(300)", "F(300)", "λ(300)", "MTTF"]


@pytest.fixture(scope="module")
def next_version(tmp_path_factory):
    """The workflows that scripts/freeze.py would freeze today."""
    folder = tmp_path_factory.mktemp("next")
    for make in freeze.WORKFLOWS:
        make(folder).write(folder / f"{make.__name__}.ows")
    return sorted(folder.glob("*.ows"))


def test_what_would_be_frozen_today_survives_a_save(next_version):
    (path,) = (path for path in next_version if path.stem == "logs")
    with Canvas(path) as canvas:
        outputs = outputs_of(canvas)
        canvas.save(saved := path.with_suffix(".saved"))
    assert outputs["Maintenance Log: machines"]["Failures"] == 5
    with Canvas(saved) as canvas:
        assert outputs_of(canvas) == outputs


@pytest.mark.parametrize("name", CASES)
def test_the_frozen_workflows_change_every_setting(name, next_version):
    known = widget_class(name).settingsHandler.known_settings
    stored = [s for path in next_version for widget, s in settings_in(path) if widget == name]
    unchanged = {
        key
        for key, s in known.items()
        if s.schema_only and all(one.get(key, s.default) == s.default for one in stored)
    }
    unchanged -= {"sample"} if name == "Degradation" else set()  # it has only one
    assert unchanged <= {"guessed_for", "controlAreaVisible"}  # neither is one of our controls


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_names_arguments_and_signals_stay(folder):
    now = interface()
    for name, parts in json.loads((folder / "interface.json").read_text("utf-8")).items():
        assert set(parts) <= set(now[name]) if "." in name else now[name][: len(parts)] == parts
