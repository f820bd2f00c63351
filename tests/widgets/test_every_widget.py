"""What every widget must do."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtGui import QColor, QImage, QPalette
from AnyQt.QtWidgets import QApplication, QStyleOptionViewItem
from Orange.data import Domain, Table
from orangewidget import io

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.tables import table_of
from orangecontrib.reliability.ui.fields import Ticks
from orangecontrib.reliability.ui.plot import Plot
from orangecontrib.reliability.ui.table import ListingView
from tests.widgets.cases import CASES, MARKUP
from tests.widgets.driver import laws, lives

# A remark of the engine belongs on the screen, and never in the console.
pytestmark = pytest.mark.filterwarnings(
    "error::orangecontrib.reliability.engine.ReliabilityWarning"
)
every_widget = pytest.mark.parametrize("name", CASES)


def loaded(make, name, **settings):
    inputs, defaults = CASES[name]()
    return make(name, **defaults | settings).send(**inputs)


@every_widget
def test_it_fits_a_small_screen_and_shows_something_with_no_input(make, name):
    w = make(name)
    assert not w.error
    assert w.headline or w.widget.results.prompt.text()
    w.widget.create_report_html()
    for shown in (w, loaded(make, name)):
        least, usual = shown.widget.minimumSizeHint(), shown.widget.sizeHint()
        assert least.width() < 800
        assert least.height() < usual.height() <= 700
        assert usual.width() <= 1300


@every_widget
def test_qt_draws_the_text_of_every_cell(make, name):
    """PyQt5 hands a subclass of str to Qt as an object, and the cell then stays blank."""
    w = loaded(make, name)
    for title in w.widget.results.tab_keys():
        w.show(title)
    views = w.widget.findChildren(ListingView)
    assert views
    for view in views:
        model = view.model()
        for column in range(model.columnCount()):
            assert type(model.headerData(column, Qt.Horizontal)) is str
            for row in range(min(model.rowCount(), 10)):
                drawn = QStyleOptionViewItem()
                view.itemDelegate().initStyleOption(drawn, model.index(row, column))
                assert drawn.text.split() == model.text(row, column).split()


@every_widget
def test_no_empty_list_is_left_in_sight(make, name):
    w = loaded(make, name)
    w.show()
    assert all(ticks.count() for ticks in w.widget.findChildren(Ticks) if ticks.isVisible())


@every_widget
@pytest.mark.parametrize("opened", [False, True])
def test_a_plot_that_was_never_looked_at_is_reported_whole(make, name, opened):
    w = loaded(make, name)
    if opened:
        w.show()
    for plot in w.widget.results.pictures().values():
        if isinstance(plot, Plot):
            assert plot.plotItem.size().toSize() == plot.size()
            assert plot.width() > 600
            parts = [plot.getViewBox(), plot.getAxis("bottom"), plot.plotItem.layout.itemAt(4, 1)]
            assert all(part.geometry().bottom() <= plot.height() for part in parts)


@every_widget
def test_awkward_inputs_give_a_result_or_a_message(make, name):
    w, good = loaded(make, name), CASES[name]()[0]
    tables = [
        lives([5]),
        lives([5, 6, 7], [0, 0, 0]),
        lives([5, 5, 5, 5]),
        lives([0, 0, 3]),
        lives([0, 0]),
        lives([1e-9, 1, 1e12]),
        lives([5, 6])[:0],
        Table.from_numpy(Domain([]), np.empty((3, 0))),
        table_of(pd.DataFrame({"tbf": [1, np.nan, 3]}), "holes"),
        table_of(pd.DataFrame({"tbf": [np.nan] * 3, "ttr": [np.nan] * 3}), "blank"),
        table_of(pd.DataFrame({"tbf": [5.0] * 3, "ttr": [0.0] * 3}), "equal"),
        table_of(pd.DataFrame({"text": ["a", "b"]}), "text"),
    ]
    censored = rel.Lifetimes.from_times([1, 2, 3, 9], [1, 1, 1, 0])
    odd = [
        rel.Constant(5),
        rel.Uniform(0, 1),
        rel.Normal(-50, 1),
        rel.Normal(1, 5),
        rel.GEV(5, 1, 1.5),
        rel.Weibull(0.05, 1),
        rel.kaplan_meier(censored),
        rel.kernel_density(censored),
    ]
    for signal in w.widget.get_signals("inputs"):
        values = (
            tables
            if signal.type is Table
            else [laws(**{MARKUP: law}) for law in odd]
            if signal.type is rel.Distributions
            else []
        )
        for value in [*values, None]:
            w.send(**{signal.id: value})
            assert w.error or w.headline or w.widget.outcome.asks or value is None
            assert not re.search(r"\bnan\b|\bNone\b", w.headline + w.detail + w.error + w.warning)
        w.send(**{signal.id: good.get(signal.id)}).unlink(
            set() if signal.id in good else {signal.id}
        )
    assert not w.error


@every_widget
def test_an_input_swapped_or_removed_during_a_computation(make, name):
    w, (inputs, _) = loaded(make, name), CASES[name]()
    headline = w.headline
    w.send(False, **inputs).send(False, **dict.fromkeys(inputs)).send(**inputs)
    assert w.headline == headline
    w.send(False, **inputs)  # and the widget is deleted while it works


@every_widget
def test_markup_in_names_stays_text(make, name):
    w = loaded(make, name)
    assert not w.error
    reports = ""
    for index in range(w.widget.results.tabs.count()):
        w.widget.results.tabs.setCurrentIndex(index)
        w.widget.create_report_html()
        reports += w.widget.report_html
    assert html.escape(MARKUP) in reports
    assert "<u>" not in reports + w.warning + w.note


@every_widget
def test_every_picture_is_saved_in_three_formats(make, name, tmp_path):
    w = loaded(make, name)
    for title in w.widget.results.pictures():
        w.show(title)
        for writer, start in (
            (io.PngFormat, b"\x89PNG"),
            (io.SvgFormat, b"<?xml"),
            (io.PdfFormat, b"%PDF"),
        ):
            path = tmp_path / f"picture{writer.EXTENSIONS[0]}"
            writer.write(str(path), w.widget.picture)
            assert path.read_bytes().startswith(start)
        image = QImage(str(tmp_path / "picture.png"))
        assert (
            len(
                {
                    image.pixel(x, y)
                    for x in range(0, image.width(), 3)
                    for y in range(0, image.height(), 3)
                }
            )
            > 10
        )


@every_widget
def test_dark_palette(make, name):
    w, light = loaded(make, name), QApplication.palette()
    QApplication.setPalette(QPalette(QColor("#333"), QColor("#222")))
    try:
        w.show(next(iter(w.widget.results.pictures())))
        image = w.widget.results.tabs.currentWidget().grab().toImage()
    finally:
        QApplication.setPalette(light)
    shades = np.array(
        [
            image.pixelColor(x, y).lightness()
            for x in range(0, image.width(), 4)
            for y in range(image.height())
        ]
    )
    assert np.median(shades) < 100
    assert shades.max() > 200


@every_widget
def test_damaged_settings_are_told_and_kept(make, name):
    defaults = make(name).saved()
    known = make(name).widget.settingsHandler.known_settings
    own = [key for key, setting in known.items() if setting.schema_only]
    w = make(name, **{key: ["damaged"] for key in own}).send(**CASES[name]()[0])
    assert "damaged" in w.warning
    assert all(w.saved()[key] == ["damaged"] for key in own)
    for text in ('{"a": [', '{"a": 1}', "[1]"):
        for key in (
            key for key in own if isinstance(defaults[key], str) and key not in w.widget.fields
        ):
            if key not in (
                "tab",
                "focus",
                "guessed_for",
                "pinned",
                "path",
                "relative_path",
                "picked",
                "bandwidth",
            ):
                assert loaded(make, name, **{key: text}).saved()[key] == text


@every_widget
def test_settings_from_a_newer_version_are_told_and_kept(make, name):
    stored = {"__version__": 99, "future": [1, 2], "auto_apply": "always"}
    w = make(name, **stored).send(**CASES[name]()[0])
    assert "newer version" in w.error
    assert w.saved() == stored
