"""The add-on in French: its catalogue, its numbers, and Orange started in that language."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QAbstractButton, QApplication, QLabel, QMenu, QMessageBox
from hypothesis import given
from hypothesis import strategies as st

from harness.canvas import Canvas
from harness.messages import PLACEHOLDER, marked, translations
from harness.promises import summary_of
from orangecontrib.reliability.engine.i18n import languages
from orangecontrib.reliability.engine.tables.typed import shown_number, stored_number, typed_number
from orangecontrib.reliability.ui.form import Form
from scripts.tutorials.course import speaking
from tests.widgets.cases import CASES
from tests.widgets.driver import sample
from tests.widgets.test_languages import outputs_and_settings

ROOT = Path(__file__).parents[2]


def forms(text):
    return [text] if isinstance(text, str) else list(text)


@pytest.mark.parametrize("code", languages()[1:])
def test_no_message_is_missing_or_outdated(code):
    """`python -m scripts.messages` lists them in the catalogue."""
    messages = [message for message in translations(code) if message.id]
    assert {message.id for message in messages} == set(marked())
    assert [m.id for m in messages if m.fuzzy or not all(forms(m.string))] == []


@pytest.mark.parametrize("code", languages()[1:])
def test_placeholders_are_those_of_the_source(code):
    for message in (message for message in translations(code) if message.id):
        wanted = [set(PLACEHOLDER.findall(form)) for form in forms(message.id)]
        for form in forms(message.string):
            assert wanted[0] <= set(PLACEHOLDER.findall(form)) <= wanted[-1], form
        assert set(PLACEHOLDER.findall(forms(message.string)[-1])) == wanted[-1], message.id


def test_french_typography():
    breaking = re.compile(r" [:;?!%»]|« |[“”']|\w[?!]|\d%|(?<!version )\d\.\d")
    texts = [form for message in translations("fr") if message.id for form in forms(message.string)]
    assert [text for text in texts if breaking.search(PLACEHOLDER.sub("x", text))] == []


def test_numbers_and_bounds(make):
    with speaking("fr"):
        w = make("Fit Distribution", ticked="weibull", bounds="fisher")
        w.send(lifetimes=sample("course_weibull_example"))
        assert "β = 2,3 [1,37\u202f; 3,86]" in w.headline
        QTest.keyClick(w.show("Parameters"), Qt.Key_C, Qt.ControlModifier)
        assert QApplication.clipboard().text().splitlines()[1].startswith("forme β\t2,2976")


def test_a_number_typed_in_french_keeps_its_value_in_english(make):
    with speaking("fr"):
        w = make("Distribution").type("age_a", "12,373").type("age_b", "1 500")
        w.type(w.widget.editor.values[1].text, "108,823")
        assert w.field("age_a").text() == "12,373"
        figures = w.frame("figures")
    english = make("Distribution", **w.saved())
    assert english.output("distribution")[0].law.eta == 108.823
    assert english.frame("figures").equals(figures)
    assert list(figures["Quantity"][[0, 5]]) == ["R(12.373)", "R(1500)"]


def test_data_typed_in_french_keep_their_values_in_english(make):
    with speaking("fr"):
        w = make("Lifetime Data", source="typed")
        QApplication.clipboard().setText("TTR\n12,373\n310\n1,752\n260")
        assert "ambigu" not in w.press("Coller").warning
    assert list(make("Lifetime Data", **w.saved()).frame("table")["TTR"]) == [
        12.373,
        310,
        1.752,
        260,
    ]


@given(st.floats(1e-9, 1e9), st.integers(1, 9))
def test_what_is_shown_can_be_typed_back(value, digits):
    text = f"{value:.{digits}g}"
    with speaking("fr"):
        stored = stored_number(str(shown_number(text)))
    assert typed_number(stored, "age") == float(text)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tutorials/fr/*.ows"))[1:], ids=lambda p: p.stem)
def test_a_french_tutorial_has_the_figures_of_the_english_one(make, path):
    def figures(canvas):
        """Not those of the one part in focus, which is the first in each language's alphabet."""
        tables = [
            summary_of(v)
            for w in canvas.widgets.values()
            for k, v in w.outcome.outputs.items()
            if v and k != "curve"
        ]
        return [table.get("Estimate", table.get("Replace at", table.get("R"))) for table in tables]

    with Canvas(path) as french, Canvas(ROOT / "tutorials" / path.name) as english:
        assert figures(french) == pytest.approx(figures(english))


@pytest.mark.parametrize("name", CASES)
def test_a_widget_in_french_sends_the_same_and_clips_nothing(make, name):
    inputs, settings = CASES[name]()
    english = outputs_and_settings(make(name, **settings).send(**inputs).widget)
    with speaking("fr"):
        w = make(name, **settings).send(**inputs)
        assert outputs_and_settings(w.widget) == english
        for form in w.widget.findChildren(Form):
            if hasattr(form, "opener"):
                form.opener.setChecked(True)
        w.show()
        assert w.widget.minimumSizeHint().width() < 1366
        area = w.widget.controlArea
        parts = [*area.findChildren(QAbstractButton), *area.findChildren(QLabel)]
        whole = [p for p in parts if p.isVisible() and p.text() and not p.property("wordWrap")]
        assert [p.text() for p in whole if p.width() < p.sizeHint().width() - 4] == []


#: Lists the widgets as Orange does, with its cache; and says what F1 and the examples would open.
START = """
import json, pickle, sys
from importlib import metadata
from pathlib import Path
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication
from Orange.canvas.config import Config
from orangecanvas.help.manager import get_help_provider_for_distribution
from orangecanvas.registry import WidgetRegistry

application = QApplication([])
cache = Path(sys.argv[1])
found = WidgetRegistry()
discovery = Config.widget_discovery(
    found, cached_descriptions=pickle.loads(cache.read_bytes()) if cache.exists() else None
)
discovery.run([point for point in Config.widgets_entry_points() if point.name == "Reliability"])
cache.write_bytes(pickle.dumps(discovery.cached_descriptions))
project = metadata.distribution(found.widgets()[0].project_name)
provider = get_help_provider_for_distribution(project)
QTest.qWait(300)
from orangecontrib.reliability.examples import workflows
print(json.dumps({
    "category": found.categories()[0].name,
    "pages": {w.name: provider.search(w).toLocalFile() for w in found.widgets()},
    "signals": {s.id: s.name for w in found.widgets() for s in w.inputs},
    "examples": workflows(),
}))
"""


def started(folder, **locale):
    names = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    environment = {name: value for name, value in os.environ.items() if name not in names}
    command = [sys.executable, "-c", START, str(folder / "cache")]
    run = subprocess.run(command, env=environment | locale, capture_output=True, check=True)
    return json.loads(run.stdout)


def test_orange_starts_in_the_language_of_the_system_or_of_the_menu(make, tmp_path):
    assert started(tmp_path, LANG="en_US.UTF-8")["category"] == "Reliability"
    french = started(tmp_path, LANG="en_US.UTF-8", LANGUAGE="br:fr")
    assert (french["category"], french["signals"]["lifetimes"]) == ("Fiabilité", "Durées de vie")
    assert len(french["pages"]) == len(CASES)
    for name, page in french["pages"].items():
        assert f"<h1>{name}" in Path(page).read_text("utf-8")
    assert all("fr" in Path(path).parts for path in french["examples"])

    widget = make("MRL").widget
    automatic, _english, chosen = widget.findChild(QMenu, "menu-language").actions()[:3]
    try:
        chosen.trigger()
        assert "relancez Orange" in widget.findChild(QMessageBox).text()
        assert "Ajustement" in started(tmp_path, LANG="en_US.UTF-8")["pages"]
    finally:
        automatic.trigger()
    assert "Fit Distribution" in started(tmp_path, LANG="C")["pages"]


def test_an_axis_title_too_long_for_its_plot_goes_on_two_lines(make):
    inputs, settings = CASES["Fault Tree"]()
    with speaking("fr"):
        plot = make("Fault Tree", **settings).send(**inputs).show("Probability")
    title = plot.getAxis("left").label
    thickness = []
    for height in (500, plot.fontMetrics().horizontalAdvance(title.toPlainText()), 500):
        plot.setFixedHeight(height)
        QTest.qWait(30)
        box = title.sceneBoundingRect().adjusted(0, 4, 0, -4)  # less the text's own margins
        assert 0 <= box.top() < box.bottom() <= height
        thickness.append(box.width())
    assert thickness[0] == thickness[2] < thickness[1]
