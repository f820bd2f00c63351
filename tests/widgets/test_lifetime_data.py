import shutil

import numpy as np
import pandas as pd
import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, StringVariable, Table
from Orange.widgets.data.owconcatenate import OWConcatenate
from orangewidget.tests.base import DummySignalManager

from harness.canvas import application
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.tables import life_data, table_of
from tests.data import A_FAILED, A_TIMES, SAMPLE_A, digits, load
from tests.files import write_all
from tests.widgets.driver import lives, sample


@pytest.fixture
def files(tmp_path):
    (folder := tmp_path / "data").mkdir()
    return write_all(folder)


@pytest.fixture
def opened(make, answer):
    def open_file(path, **settings):
        answer(path)
        return make("Lifetime Data", **settings).choose("source", "File").press("Open…")

    return open_file


def sent(driver):
    return life_data(driver.output("lifetimes")).data


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("column.txt line.txt blocks.txt lives.mat", "cutting_tools"),
        ("plus.txt states.csv", None),
        ("classes.csv", "microwaves"),
        ("log.csv log.xlsx log.ods", "furnace_tbf"),
    ],
)
def test_files_as_people_save_them(opened, files, names, expected):
    for name in names.split():
        assert sent(opened(files[name])).same_units(load(expected) if expected else SAMPLE_A)


def test_it_says_what_it_decided_and_what_it_left_out(opened, files):
    w = opened(files["log.csv"])
    assert "semicolon; decimal comma; dates day first; 2 rows skipped" in w.detail
    assert "The time is missing in row 17" in w.warning
    assert "row 18: it is a total" in w.note
    assert w.widget.outcome.tabs["Problems"].frame.Row.tolist() == [17]
    form = w.widget.roles_form
    w.tick(form.times, "TTR (h)").tick(form.times, "TBF (h)", False)
    assert sent(w).same_units(load("furnace_ttr"))
    assert w.frame("table").Date[0] == pd.Timestamp("2021-02-01")
    assert not w.warning


def test_an_ambiguity_is_settled_by_a_control(opened, tmp_path):
    (path := tmp_path / "a.csv").write_text("t\n1,234\n2,500\n")
    w = opened(path)
    assert "ambiguous" in w.warning
    assert sent(w.choose("decimal", "Point")).times.tolist() == [1234, 2500]
    assert not w.warning


def test_the_user_says_which_value_means_failure(make):
    """The flag's labels are in reverse order, so their indices would read backwards."""
    domain = Domain([ContinuousVariable("t"), DiscreteVariable("failed", ("1", "0"))])
    w = make("Lifetime Data").send(
        table=Table.from_numpy(domain, np.c_[A_TIMES, 1 - np.array(A_FAILED)])
    )
    assert w.headline.startswith("6 failures, 2 suspensions")
    statuses = w.widget.roles_form.statuses
    w.tick(statuses, "0").tick(statuses, "1", False)
    assert w.headline.startswith("2 failures, 6 suspensions")
    assert list(rel.fit(sent(w), "weibull").params.values()) == digits([6.952035, 144.9032], 7)  # R


def test_text_columns_of_an_input_table(make):
    domain = Domain([], metas=[StringVariable("Date"), StringVariable("TBF")])
    table = Table.from_list(domain, [["02/03/2021", "1,5"], ["21/03/2021", "1 018,33"]])
    w = make("Lifetime Data").send(table=table)
    assert sent(w).times.tolist() == [1.5, 1018.33]
    assert w.frame("table").Date[0] == pd.Timestamp("2021-03-02")


@pytest.mark.parametrize("name", ["generator_fans", "turbine_wheels", "part_cracks"])
def test_its_own_table_passes_through_again_and_through_a_file(make, opened, tmp_path, name):
    assert sent(make("Lifetime Data").send(table=sample(name))).same_units(load(name))
    sample(name).save(str(tmp_path / "a.tab"))
    assert sent(opened(tmp_path / "a.tab")).same_units(load(name))
    assert life_data(Table(str(tmp_path / "a.tab"))).data.same_units(load(name))


def test_typing_pasting_and_undo_are_saved(make):
    w = make("Lifetime Data").choose("source", "Typed or pasted")
    grid = w.widget.grid
    w.show("Typed data")
    QApplication.clipboard().setText("Heures\tÉtat\n12,5\tF\n31\tS\n")
    QTest.keyClick(grid, Qt.Key_V, Qt.ControlModifier)
    assert w.settle().headline.startswith("1 failure, 1 suspension")
    for column, text in enumerate(["47", "F"]):
        grid.setCurrentIndex(grid.model().index(3, column))
        QTest.keyClicks(grid, text[0])
        editor = grid.indexWidget(grid.currentIndex())
        QTest.keyClicks(editor, text[1:])
        QTest.keyClick(editor, Qt.Key_Return)
        QTest.qWait(10)
    assert sent(make("Lifetime Data", **w.settle().saved())).times.tolist() == [12.5, 31, 47]
    QTest.keyClick(grid, Qt.Key_Z, Qt.ControlModifier)
    assert "status is missing in row 4" in w.settle().warning


def test_a_moved_folder_a_missing_file_and_new_rows(make, opened, files, tmp_path):
    w = opened(files["log.csv"], env={"basedir": str(tmp_path)})
    w.tick(w.widget.roles_form.times, "TTR (h)").tick(w.widget.roles_form.times, "TBF (h)", False)
    settings, moved = w.saved(), tmp_path / "mailed"
    shutil.move(tmp_path / "data", moved / "data")
    lost = make("Lifetime Data", env={"basedir": str(tmp_path)}, **settings)
    assert "“log.csv” was not found" in lost.error
    w = make("Lifetime Data", env={"basedir": str(moved)}, **lost.saved())
    assert sent(w).same_units(load("furnace_ttr"))
    path = moved / "data" / "log.csv"
    path.write_bytes(path.read_bytes().replace(b"Total", b"30/12/2022;pump;2,5;\r\nTotal"))
    assert sent(w.press("Reload")).failures == 15
    path.write_bytes(path.read_bytes().replace(b"TTR", b"Repair"))
    assert "no column “TTR (h)”" in w.press("Reload").error
    assert w.output("lifetimes") is None


def test_samples_show_their_credit(make):
    w = make("Lifetime Data").choose("sample", "Generator fans")
    assert "Nelson (1982)" in w.detail
    assert life_data(w.output("lifetimes")).unit == "h"


class TestBetweenWidgets:
    def test_concatenated_units_are_converted_or_refused(self):
        def joined(unit):
            application()
            widget = OWConcatenate.__new__(
                OWConcatenate, signal_manager=(signals := DummySignalManager())
            )
            widget.__init__()
            for index, table in enumerate([lives([48], unit="h"), lives([3], unit=unit)]):
                widget.insert_more_data(index, table)
            widget.handleNewSignals()
            return signals.get_output(widget, "Data")

        assert life_data(joined("days")).data.times.tolist() == [48, 72]
        with pytest.raises(rel.ReliabilityError, match="km cannot be converted to h"):
            life_data(joined("km"))

    def test_a_dropped_status_is_not_read_as_all_failed(self):
        table = sample("generator_fans")
        with pytest.raises(rel.ReliabilityError, match="“Status” was removed"):
            life_data(table.transform(Domain([table.domain["Time"]])))

    def test_survival_analysis_marks(self):
        marks = [
            v.attributes.get("_time_to_event_var")
            for v in sample("generator_fans").domain.class_vars
        ]
        assert marks == ["time", "event"]
        time, event = ContinuousVariable("months"), DiscreteVariable("dead", ("no", "yes"))
        time.attributes["_time_to_event_var"], event.attributes["_time_to_event_var"] = marks
        theirs = Table.from_list(
            Domain([ContinuousVariable("x")], [event, time]),
            list(zip(A_TIMES, A_FAILED, A_TIMES, strict=True)),
        )
        assert life_data(theirs).data.same_units(SAMPLE_A)

    def test_unmarked_tables(self):
        assert life_data(Table.from_numpy(None, np.c_[[1.0, 2]])).data.failures == 2
        with pytest.raises(rel.ReliabilityError, match="Lifetime Data"):
            life_data(Table.from_numpy(None, np.ones((2, 2))))


def test_the_unit_follows_the_column(opened, tmp_path):
    (path := tmp_path / "a.csv").write_text("TBF (h);TTR (min)\n500;50\n700;90\n")
    w = opened(path)
    w.tick(w.widget.roles_form.times, "TBF (h)", False).tick(w.widget.roles_form.times, "TTR (min)")
    assert "reached 90 min" in w.headline


def test_a_status_that_comes_later_is_still_found(opened, tmp_path):
    (path := tmp_path / "a.csv").write_text("TBF\n120\n340\n")
    w = opened(path)
    w.type(w.widget.roles_form.fields["unit"], "h")
    path.write_text("TBF;Etat\n120;F\n340;S\n")
    assert w.press("Reload").headline == "1 failure, 1 suspension. The oldest unit reached 340 h."


def read(make, **columns):
    table = table_of(pd.DataFrame({name: np.array(x) for name, x in columns.items()}), "typed")
    return make("Lifetime Data").send(table=table)


@pytest.mark.parametrize(
    ("header", "oldest"),
    [
        ("Durée (milliers d’heures)", "9800 h"),
        ("TBF (×1000 h)", "9800 h"),
        ("Durée de vie (10^5 cycles)", "980000 cycles"),
        ("Kilométrage (milliers de km)", "9800 km"),
        ("Life (thousands of cycles)", "9800 cycles"),
        ("Life of the X100 (h)", "9.8 h"),
        ("TBF (h)", "9.8 h"),
    ],
)
def test_a_multiple_in_a_header_counts(make, header, oldest):
    assert f"reached {oldest}." in read(make, **{header: [4, 1.3, 9.8]}).headline


def test_a_multiple_of_a_rate_counts(make):
    ages = {"Âge (h)": [10, 20, 30, 40]}
    plain = read(make, **ages, λ=[3e-4, 5e-4, 12e-4, 20e-4]).headline
    assert read(make, **ages, **{"λ (10^-4/h)": [3, 5, 12, 20]}).headline == plain
    assert read(make, **ages, λ=["3.10-4", "5.10-4", "1,2.10-3", "2x10-3"]).headline == plain


@pytest.mark.parametrize("header", ["N(t)", "Matériels en fonctionnement", "Survivants"])
def test_a_table_of_units_still_working(make, header):
    widget = read(make, **{"t (h)": [0, 100, 200, 300], header: [150, 138, 128, 123]})
    assert widget.headline.startswith("27 failures, 123 suspensions")


def test_failures_by_class_beside_the_units_still_working(make):
    classes = {"Intervalle": ["0-100", "100-200", "200-300"]}
    widget = read(make, **classes, **{"N(t)": [150, 138, 128], "n(t)": [12, 10, 5]})
    assert widget.headline.startswith("27 failures")
    assert "How many units" in widget.asked
