"""Released workflows open, and released names stay.

The stored outputs are the product's own, from the release that froze them: they show that
nothing has changed, while the other tests show that it is right.
"""

import ast
import json
import shutil
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

from scripts.workflows import widget_class
from tests.canvas import Canvas
from tests.saved.contents import interface, outputs_of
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
        canvas.save(first / "saved.ows")
    for signal, frozen in json.loads((path.parent / "outputs.json").read_text("utf-8"))[
        path.name
    ].items():
        assert {name: outputs[signal][name] for name in frozen} == pytest.approx(
            frozen, rel=1e-4, abs=1e-7
        ), signal
    moved = first.rename(tmp_path / "moved") / "saved.ows"
    with Canvas(moved) as canvas:
        assert outputs_of(canvas) == outputs
    for (_, before), (_, after) in zip(settings_in(path), settings_in(moved), strict=True):
        same = before.keys() - {"path", "roles", "pinned"}  # those are completed on reading
        assert {key: after[key] for key in same} == {key: before[key] for key in same}


@pytest.mark.parametrize("name", CASES)
def test_the_frozen_workflows_change_every_setting(name):
    known = widget_class(name).settingsHandler.known_settings
    stored = [s for path in WORKFLOWS for widget, s in settings_in(path) if widget == name]
    unchanged = {
        key
        for key, s in known.items()
        if s.schema_only and all(one.get(key, s.default) == s.default for one in stored)
    }
    assert unchanged <= {"guessed_for", "controlAreaVisible"}  # neither is one of our controls


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_names_arguments_and_signals_stay(folder):
    now = interface()
    for name, parts in json.loads((folder / "interface.json").read_text("utf-8")).items():
        assert set(parts) <= set(now[name]) if "." in name else now[name][: len(parts)] == parts
