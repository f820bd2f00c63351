"""The manual says what the product does."""

import doctest
import hashlib
import re
from pathlib import Path

import pytest

from harness.canvas import registry
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.i18n import catalogue_of, languages
from orangecontrib.reliability.engine.models.diagrams import diagram_of
from orangecontrib.reliability.engine.models.model import Model, parsed_json
from orangecontrib.reliability.engine.text import fold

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


@pytest.mark.parametrize("code", languages()[1:])
def test_no_translated_page_is_missing_or_outdated(code):
    """A translation ends with the stamp of the English page that it was made from."""
    pages = {path.relative_to(DOC / code) for path in (DOC / code).rglob("*.md")}
    assert pages >= {path.relative_to(DOC) for path in DOC.glob("widgets/*.md")}
    for page in pages:
        stamp = hashlib.sha256((DOC / page).read_text("utf-8").encode()).hexdigest()[:10]
        last = (DOC / code / page).read_text("utf-8").splitlines()[-1]
        assert last == f"<!-- en: {stamp} -->", page


@pytest.mark.parametrize("code", languages()[1:])
def test_each_translated_page_lists_its_widgets_signals(code):
    translated = catalogue_of(code).gettext
    for widget in registry().widgets():
        page = DOC / code / "widgets" / f"{widget.name.lower().replace(' ', '-')}.md"
        text = page.read_text("utf-8")
        assert text.startswith(f"# {translated(widget.name)}\n")
        assert all(f"| {translated(s.name)} |" in text for s in (*widget.inputs, *widget.outputs))


def test_the_glossary_reads_from_either_language():
    rows = re.findall(r"(?m)^\| (.*) \| (.*) \|$", (DOC / "glossary.md").read_text("utf-8"))
    half = rows.index(("Français", "English"))
    english, french = rows[1:half], rows[half + 1 :]
    assert {(b, a) for a, b in english} == set(french)
    assert all(part == sorted(part, key=lambda row: fold(row[0])) for part in (english, french))
