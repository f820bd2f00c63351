"""The manual says what the product does."""

import doctest
import re
from pathlib import Path

import pytest

from harness.canvas import registry
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.diagrams import diagram_of
from orangecontrib.reliability.engine.models.model import Model, parsed_json

DOC = Path(__file__).parent.parent / "doc"


def test_the_scripting_examples_run():
    result = doctest.testfile(str(DOC / "scripting.md"), module_relative=False, encoding="utf-8")
    assert (result.failed, result.attempted > 20) == (0, True)


def test_the_example_model_opens():
    text = re.search(r"(?s)```json(.*?)```", (DOC / "formats.md").read_text("utf-8"))[1]
    system = diagram_of(Model.from_content(parsed_json(text), "diagram"))
    assert system.sf(700) == pytest.approx(rel.Weibull(2, 1000).sf(700))


def test_each_page_lists_its_widgets_signals():
    for widget in registry().widgets():
        page = (DOC / "widgets" / f"{widget.name.lower().replace(' ', '-')}.md").read_text("utf-8")
        signals = [("In", s.name) for s in widget.inputs] + [
            ("Out", s.name) for s in widget.outputs
        ]
        assert sorted(re.findall(r"(?m)^\| (In|Out) \| (.*?) \|", page)) == sorted(signals)
