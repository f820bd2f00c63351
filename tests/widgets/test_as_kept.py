"""Tests, wear readings, charts of returns and fleets, in workbooks as people keep them.

Each gives the result of its clean form or of the law that it was made from, or says why not.
"""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

from harness.sample_files import write_xlsx
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.tables import life_data, table_of
from tests.widgets.driver import laws


@pytest.fixture
def opened(make, answer, tmp_path):
    def open_rows(name, rows, merged=()):
        path = write_xlsx(tmp_path / "kept.xlsx", Feuil1=rows)
        book = openpyxl.load_workbook(path)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(path)
        answer(path)
        return make(name).press("Open…")

    return open_rows


class TestAcceleratedTests:
    LEVELS = np.repeat([60, 85, 105], 12).tolist()
    LIVES = (
        (3000 * np.exp(-0.06 * (np.array(LEVELS) - 60)) * np.random.default_rng(0).weibull(3, 36))
        .round(1)
        .tolist()
    )

    def b10(self, make, source, use="40"):
        w = make("Life Regression", law="weibull").send(lifetimes=source.output("lifetimes"))
        (field,) = w.widget.use_fields.values()
        field.setText(use)
        field.editingFinished.emit()
        return w.settle().output("distribution")[0].law.quantile(0.1)

    def rows(self, header, cells):
        return [[header, "Durée (h)"], *map(list, zip(cells, self.LIVES, strict=True))]

    @pytest.fixture
    def clean(self, make, opened):
        return self.b10(make, opened("Lifetime Data", self.rows("Température (°C)", self.LEVELS)))

    @pytest.mark.parametrize(
        ("written", "use"),
        [(lambda t: f"{t} °C", "104 °F"), (lambda t: f"{1.8 * t + 32:g}°F", "313,15 K")],
    )
    def test_cells_that_carry_their_unit(self, make, opened, clean, written, use):
        source = opened("Lifetime Data", self.rows("Étuve", map(written, self.LEVELS)))
        assert self.b10(make, source, use) == pytest.approx(clean)

    def test_a_temperature_merged_over_its_rows(self, make, opened, clean):
        rows = self.rows("Température (°C)", self.LEVELS)
        source = opened("Lifetime Data", rows, merged=["A2:A13", "A14:A25", "A26:A37"])
        assert self.b10(make, source) == pytest.approx(clean)

    def test_a_column_per_temperature(self, make, opened, clean):
        rows = [["60 °C", "85 °C", "105 °C"], *np.reshape(self.LIVES, (3, 12)).T.tolist()]
        source = opened("Lifetime Data", rows).press("All: each column is a group")
        assert self.b10(make, source) == pytest.approx(clean)

    def test_a_slip_in_one_temperature(self, make, opened):
        source = opened("Lifetime Data", self.rows("T (°C)", [*self.LEVELS[:-1], 1050]))
        w = make("Life Regression").send(lifetimes=source.output("lifetimes"))
        assert "is 1050 in row 37, far from its other values" in w.warning

    @pytest.mark.parametrize("factor", [1, 4])
    def test_a_column_that_matters_is_not_left_out_in_silence(self, make, opened, factor):
        header, *rows = self.rows("T (°C)", self.LEVELS)
        rows = [
            [level, life * factor ** (i % 2), ["Dupont", "Martin"][i % 2]]
            for i, (level, life) in enumerate(rows)
        ]
        source = opened("Lifetime Data", [[*header, "Fournisseur"], *rows])
        w = make("Life Regression").send(lifetimes=source.output("lifetimes"))
        assert ("(Dupont; Martin) also goes with the life" in w.warning) == (factor > 1)


class TestWear:
    """Linings lose 6 mm of their 12 in LIVES hours."""

    LIVES = (12_000, 10_000, 8000, 7500)
    AGES = range(0, 7000, 1000)
    NAMES = ("P1", "P2", "P3", "P4")

    def thickness(self, life, age):
        return round(12 - 6 * age / life + 0.002 * np.sin(life + age), 4)

    def long(self):
        return [
            [name, age, self.thickness(life, age)]
            for name, life in zip(self.NAMES, self.LIVES, strict=True)
            for age in self.AGES
        ]

    def lives(self, w):
        return life_data(w.type("threshold", 6).output("lifetimes")).data.times

    @pytest.mark.parametrize("written", [int, "{} h".format, "à {} h".format])
    def test_a_row_per_unit(self, opened, written):
        rows = [
            [name, *(self.thickness(life, age) for age in self.AGES)]
            for name, life in zip(self.NAMES, self.LIVES, strict=True)
        ]
        rows += [[f"P{i + 5}", *row[1:]] for i, row in enumerate(rows)]
        w = opened("Degradation", [["Repère", *map(written, self.AGES)], *rows])
        assert self.lives(w) == pytest.approx(self.LIVES * 2, rel=0.003)

    def test_a_few_rows_under_bare_numbers_bring_a_question(self, opened):
        rows = [
            [name, *(self.thickness(life, age) for age in self.AGES)]
            for name, life in zip(self.NAMES, self.LIVES, strict=True)
        ]
        w = opened("Degradation", [["Repère", *self.AGES], *rows]).press("Repère")
        assert self.lives(w) == pytest.approx(self.LIVES, rel=0.003)

    def test_a_mean_and_a_threshold_are_no_units(self, opened):
        rows = [[age, *(self.thickness(life, age) for life in self.LIVES)] for age in self.AGES]
        rows = [[*row, float(np.mean(row[1:])), 6] for row in rows]
        rows = [[*row[:5], row[1], *row[5:]] for row in rows]
        header = ["Heures (h)", *self.NAMES, "P5", "Moyenne", "Seuil mini"]
        w = opened("Degradation", [header, *rows]).press("All: each column is a unit")
        assert self.lives(w) == pytest.approx([*self.LIVES, 12_000], rel=0.003)
        assert "Not taken as units: “Moyenne”, “Seuil mini”" in w.note

    def test_ages_count_from_the_date_of_fitting(self, opened):
        day = dt.datetime(2024, 1, 13)
        late = [[name, day + dt.timedelta(hours=age), y] for name, age, y in self.long() if age]
        header = ["Repère", "Date du relevé", "Épaisseur (mm)"]
        w = opened("Degradation", [[*header, "Date de pose"], *([*row, day] for row in late)])
        assert 24 * self.lives(w) == pytest.approx(self.LIVES, rel=0.003)
        assert "If the units were not new then" in opened("Degradation", [header, *late]).warning

    def test_a_meter_that_does_not_start_at_zero_is_asked_about(self, opened):
        rows = [[name, age + 2000, y] for name, age, y in self.long()]
        w = opened("Degradation", [["Repère", "Compteur (h)", "Épaisseur (mm)"], *rows])
        w.press("No: they were new at their first reading")
        assert self.lives(w) == pytest.approx(self.LIVES, rel=0.003)

    @pytest.mark.parametrize(("renewed", "row"), [(2000, 25), (6000, 29)])
    def test_a_part_renewed_early_or_last(self, opened, renewed, row):
        rows = self.long()
        for cells in rows[-7:]:
            cells[2] = self.thickness(7500, cells[1] - renewed * (cells[1] >= renewed))
        w = opened("Degradation", [["Repère", "Heures (h)", "Épaisseur (mm)"], *rows])
        assert f"that of a new part in row {row}." in w.warning


class TestCharts:
    MONTHS = tuple(dt.datetime(2025, month, 1) for month in range(1, 10))
    RETURNS = (3, 1, 4, 2, 5, 1, 3, 2)
    HEADER = ("Mois de livraison", "Qté livrée")

    def by_calendar(self):
        return [[self.MONTHS[i], 200, *[None] * i, *self.RETURNS[: 8 - i]] for i in range(8)]

    def by_age(self):
        return [[self.MONTHS[i], 200, *self.RETURNS[: 8 - i], *[None] * i] for i in range(8)]

    def assert_whole(self, w):
        life = life_data(w.output("lifetimes"))
        assert (life.data.units, life.data.failures) == (1600, np.cumsum(self.RETURNS).sum())
        assert life.groups is None

    @pytest.mark.parametrize(
        ("header", "cell"),
        [
            ("Reste en service", lambda i, returned: 200 - returned),
            ("Taux de retour (%)", lambda i, returned: returned / 2),
            ("Coût", lambda i, returned: 7 * returned),
            ("Total", lambda i, returned: returned),
            ("Commentaire", lambda i, returned: None if i % 4 else "RAS"),
        ],
    )
    @pytest.mark.parametrize("dated", [True, False])
    def test_a_last_column_that_is_no_period(self, opened, header, cell, dated):
        heads = self.MONTHS[1:] if dated else range(1, 9)
        rows = self.by_calendar() if dated else self.by_age()
        rows = [[*row, cell(i, sum(self.RETURNS[: 8 - i]))] for i, row in enumerate(rows)]
        self.assert_whole(opened("Lifetime Data", [[*self.HEADER, *heads, header], *rows]))

    def test_the_newest_first_and_a_month_left_blank(self, opened):
        rows = [[*self.HEADER, *self.MONTHS[1:]], [self.MONTHS[8]], *self.by_calendar()[::-1]]
        self.assert_whole(opened("Lifetime Data", rows))

    def test_a_chart_cut_at_the_end_of_the_warranty(self, opened):
        rows = [[*self.HEADER, *range(1, 9)], *self.by_age()]
        assert not opened("Lifetime Data", rows).warning
        w = opened("Lifetime Data", [row[:6] for row in rows])
        assert "The chart stops at the age of 4" in w.warning


class TestFleets:
    def test_units_age_after_the_last_reading_of_their_meter(self, opened):
        """Both pumps run 10 h a day, and B is last read 100 days before the end."""
        days = {"A": (0, 100, 200, 300), "B": (0, 90, 200)}
        rows = [
            [dt.datetime(2024, 1, 13) + dt.timedelta(day), pump, "joint", "Correctif", 10 * day]
            for pump in days
            for day in days[pump]
        ]
        header = ["Date", "Équipement", "Organe", "Type", "Compteur (h)"]
        w = opened("Maintenance Log", [header, *rows])
        ages = life_data(w.output("in_service")).data.times
        assert ages[1] - ages[0] == pytest.approx(1000)
        assert w.frame("in_service")["As of"].nunique() == 1
        assert "The meters were last read long before the end" in w.warning

    @pytest.mark.parametrize("name", ["Forecast", "Maintenance Planner"])
    @pytest.mark.parametrize("header", ["Âge", "Âge (mois)"])
    def test_ages_with_no_unit(self, make, opened, name, header):
        fleet = opened("Lifetime Data", [[header], [3], [6], [9]]).output("table")
        w = make(name).send(distributions=laws("h", seal=rel.Weibull(2, 9000)), in_service=fleet)
        assert ("are taken to be in h" in w.warning) == (header == "Âge")


class TestSlipsInATestPlan:
    def test_what_cannot_be_is_not_turned_into_something_else(self, make):
        w = make("Test Plan", unknown="target")
        before = w.headline
        assert w.type("level", "100").headline == before
        assert w.type("units", "2,5").headline == before

    def test_what_is_unlikely_brings_a_warning(self, make):
        assert (
            "β = 15 is unusually high" in make("Test Plan", test="timed").type("beta", 15).warning
        )
        assert "below 50%" in make("Test Plan").type("level", 9).warning


def test_long_terms_give_way_to_the_figures(make):
    name = "Temperature of the oven, as the third thermocouple reads it (°C)"
    frame = pd.DataFrame({"hours": TestAcceleratedTests.LIVES, name: TestAcceleratedTests.LEVELS})
    source = make("Lifetime Data").send(table=table_of(frame.astype(float), "test"))
    w = make("Life Regression").send(lifetimes=source.output("lifetimes"))
    w.show()
    w.widget.resize(w.widget.fontMetrics().horizontalAdvance("0" * 170), 700)  # for any font
    w.settle()
    terms = w.widget.results.views["Coefficients"]
    assert terms.columnWidth(0) < terms.sizeHintForColumn(0)
    for title in w.widget.outcome.top:
        assert not w.widget.results.views[title].horizontalScrollBar().maximum()
