"""Wording never chooses behaviour: in a pseudo-language the outputs stay, and no English does."""

import html
import re
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtWidgets import QAction, QComboBox, QListWidget, QTabWidget, QWidget
from Orange.data import Table

from harness.canvas import Canvas
from harness.messages import PseudoLanguage
from harness.promises import summary_of
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.i18n import Key, label, use_catalogue
from orangecontrib.reliability.studies.figure import Figure
from orangecontrib.reliability.tables import frame_of
from orangecontrib.reliability.ui.editor.symbols import Pencil
from orangecontrib.reliability.ui.table import ListingModel
from tests.widgets.cases import CASES

ROOT = Path(__file__).parents[2]
WORKFLOWS = sorted([*ROOT.glob("tests/saved/v*/*.ows"), *ROOT.glob("tutorials/*.ows")])
#: Output columns that hold sentences for the reader, in the reader's language.
PROSE = {"Note", "Finding", "Doubts", "Reason", "Remedy"}
#: The same in every language: symbols, units, and the names of keys and of formats.
NOTATION = r"[A-Za-z]|ln|min|km|inf|[AB]\d+|\d+e-?\d+|Ctrl|Shift|Del|Space|F2|PNML|Open-PSA"


@contextmanager
def pseudo_language():
    english = use_catalogue(PseudoLanguage())
    try:
        yield
    finally:
        use_catalogue(english)


def content(value):
    """All that a widget downstream may rely on."""
    if isinstance(value, Table):
        frame = frame_of(value)
        return {name: None if name in PROSE else cells.to_csv() for name, cells in frame.items()}
    if isinstance(value, rel.Distributions):
        return summary_of(value), [(item.unit, item.group) for item in value]
    return summary_of(value) if hasattr(value, "predictor") else value.model.to_json()


def outputs_and_settings(widget):
    settings = widget.settingsHandler.pack_data(widget)
    assert not any(isinstance(value, Key) for value in settings.values())
    sent = {name: content(v) for name, v in widget.outcome.outputs.items() if v is not None}
    return sent | {
        "saved": settings,
        "tabs": [widget.results.current_tab(), *widget.results.tab_keys()],
    }


def controls_text(widget):
    for area in (widget.controlArea, widget.mainArea, widget.export_button):
        for part in [area, *area.findChildren(QWidget), *area.findChildren(QAction)]:
            if "pyqtgraph" in type(part.parent()).__module__ or part.objectName():
                continue  # the libraries' own parts
            for name in ("text", "title", "placeholderText", "specialValueText"):
                yield part.property(name) or ""
            yield html.unescape(re.sub("<[^>]*>", "", part.toolTip()))
            if isinstance(part, QComboBox):
                yield from map(part.itemText, range(part.count()))
            if isinstance(part, QTabWidget):
                yield from map(part.tabText, range(part.count()))
            if isinstance(part, QListWidget):
                yield from (part.item(row).text() for row in range(part.count()))


def results_text(outcome):
    for fact in outcome.facts():
        yield from fact
    for title, listing in outcome.listings().items():
        yield label(title)
        if not listing.is_input:
            model = ListingModel(listing)
            for column in range(model.columnCount()):
                yield model.headerData(column, Qt.Horizontal).replace("\n", " ")
                yield from (model.text(row, column) for row in range(min(model.rowCount(), 40)))
            yield from listing.titled().columns
    for figure in (tab for tab in outcome.tabs.values() if isinstance(tab, Figure)):
        ticks = [*(figure.x.ticks or ()), *(figure.y.ticks or ())]
        texts = [part.label for part in (figure.x, figure.y, *figure.marks, *figure.rules)]
        texts += [text for _at, text in ticks] + [row[0] for row in figure.footer]
        yield from map(label, [figure.caption, *texts, *(note[2] for note in figure.notes)])


def drawn_text(widget):
    """Select an element of each type, so that its panel is built, and paint the model."""
    if not hasattr(widget, "shown_model"):
        return []
    for key in {e["type"]: key for key, e in widget.shown_model.elements.items()}.values():
        widget.editor.view.select([key])
    painted = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Pencil, "_text", lambda _self, _box, text, *_a, **_k: painted.append(text))
        widget.editor.view.grab()
    return painted


def users_text(widgets):
    """Their columns, cells, files and drawings, and what they typed."""
    frames = []
    found = set()
    for widget in widgets:
        frames += [one.frame for one in widget.outcome.listings().values() if one.is_input]
        frames += [frame_of(table) for table in vars(widget).values() if isinstance(table, Table)]
        found |= {item.name for item in widget.laws if not isinstance(item.name, Key)}
        if sheet := getattr(widget.outcome.state, "sheet", None):
            found |= set(sheet.sheets)
        for name in ("output_name", "path", "relative_path", "more", "joined", "typed", "sheet"):
            parts = re.split(r'[/"\n\t]', str(getattr(widget, name, "")))
            found |= {*parts, *(part.removesuffix(".csv") for part in parts)}
        found.add(getattr(widget, "zone", ""))
        if model := getattr(widget, "shown_model", None):
            found |= set(re.findall(r'(?:"(?:name|label|guard|group)":")([^"]*)', model.to_json()))
            found |= {part for text in model.texts.values() for part in re.split(r"[:\n]", text)}
    for frame in frames:
        found |= {*frame.columns, *pd.unique(frame.to_numpy(object).ravel())}
    return {text.strip() for text in found if isinstance(text, str) and text.strip()}


def unmarked(widgets, theirs):
    texts = set()
    for widget in widgets:
        texts |= {*drawn_text(widget), *controls_text(widget), *results_text(widget.outcome)}
    longest_first = sorted(theirs, key=len, reverse=True)
    allowed = "|".join([r"/\S+", *map(re.escape, longest_first), NOTATION])
    pattern = re.compile(rf"(?<![A-Za-z])(?:{allowed})(?![A-Za-z])")
    # A decimal point is English too.
    return sorted(text for text in texts if re.search(r"[A-Za-z]|\d\.\d", pattern.sub("", text)))


@pytest.mark.parametrize("path", WORKFLOWS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_workflow(path):
    with Canvas(path) as canvas:
        english = {title: outputs_and_settings(w) for title, w in canvas.widgets.items()}
    with pseudo_language(), Canvas(path) as canvas:
        widgets = canvas.widgets
        for title, widget in widgets.items():
            assert outputs_and_settings(widget) == english[title], title
        assert unmarked(widgets.values(), users_text(widgets.values())) == []


@pytest.mark.parametrize("name", CASES)
def test_a_widget_with_each_of_its_choices(make, name):
    inputs, settings = CASES[name]()
    english = outputs_and_settings(make(name, **settings).send(**inputs).widget)
    with pseudo_language():
        w = make(name, **settings)
        assert unmarked([w.widget], users_text([w.widget])) == []
        assert outputs_and_settings(w.send(**inputs).widget) == english
        theirs = users_text([w.widget])
        left = unmarked([w.widget], theirs)
        for field in (f for f in w.widget.fields.values() if isinstance(f, QComboBox)):
            first = field.currentIndex()
            for index in [*range(min(field.count(), 4)), first] if first >= 0 else ():
                w.choose(field, field.itemText(index))
                left += unmarked([w.widget], theirs | users_text([w.widget]))
        assert sorted(set(left)) == []


def test_english_left_in_a_widget_is_found(make):
    with pseudo_language():
        w = make("Kaplan-Meier")
        w.widget.fields["band"].setText("Confidence band")
        assert unmarked([w.widget], set()) == ["Confidence band"]
