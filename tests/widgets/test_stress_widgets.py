"""Life Regression and Degradation, through their controls. Expected numbers are survreg's."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from Orange.widgets.evaluate.owpredictions import OWPredictions
from orangewidget.tests.base import DummySignalManager
from scipy import stats

from harness.sample_files import frame, write_xlsx
from orangecontrib.reliability.studies.figure import Band
from orangecontrib.reliability.tables import life_data, table_of
from scripts import flank_wear
from tests.data import digits
from tests.widgets.cases import CASES
from tests.widgets.driver import Driver, by, drag, lives, sample

B10 = 2164.25
WEIBULL_IN_USE = stats.weibull_min(1 / 0.355397, scale=B10 / (-np.log(0.9)) ** 0.355397)


def capacitors(make, **settings):
    widget = make("Life Regression", law="weibull", **settings)
    widget.send(lifetimes=sample("glass_capacitors"))
    for column in ("celsius", "volts"):
        widget.type(widget.widget.use_fields[column], "150")
    return widget


class TestLifeRegression:
    def test_the_terms_are_guessed_and_the_law_in_use_is_sent(self, make):
        w = capacitors(make)
        assert w.output("distribution")[0].law.quantile(0.1) == digits(B10)
        assert w.frame("coefficients")["Estimate"].to_numpy() == digits(
            [1.92229, 0.535706, -1.62334, 0.355397]
        )
        hotter = np.exp(0.535706 / 8.617333262e-5 * (1 / 423.15 - 1 / 433.15))
        assert f"10 °C hotter divides the life by {hotter:.3g}." in w.headline
        assert "150 °C lies outside the tested range of 170 to 180, by 200%" in w.warning
        assert "χ² = 13 on 7 degrees of freedom, p = 0.073" in w.detail
        assert (
            "outside the tested" in make("MRL").send(distributions=w.output("distribution")).doubts
        )
        factors = by(w.frame("levels"), "Conditions", "Acceleration factor")
        assert factors["170 °C, volts = 300"] / factors["170 °C, volts = 200"] == pytest.approx(
            1.5**1.62334
        )

    def test_the_bands_agree_with_the_table(self, make):
        w = capacitors(make)
        ends = w.frame("parameters").iloc[-1][["Lower", "Upper"]].to_numpy(float)
        tabs = w.widget.outcome.tabs
        band = next(mark for mark in tabs["Life and stress"].marks if isinstance(mark, Band))
        assert np.exp([band.y[0], band.high[0]]) == pytest.approx(ends, rel=1e-4)
        band = next(mark for mark in tabs["Paper"].marks if isinstance(mark, Band))
        assert np.interp(np.log(ends[0]), band.x, band.high) == pytest.approx(
            np.log(-np.log(0.9)), abs=0.01
        )

    def test_a_band_that_falls_back_to_the_likelihood_ratio_says_so(self, make):
        inputs, settings = CASES["Life Regression"]()
        w = make("Life Regression", **settings).send(**inputs)
        assert "r* has no solution" in w.widget.outcome.tabs["Life and stress"].caption
        assert "r*" not in capacitors(make).widget.outcome.tabs["Life and stress"].caption

    def test_other_terms_and_laws_are_chosen_and_saved(self, make):
        w = capacitors(make)
        for field in w.widget.term_fields.values():
            w.choose(field, "Linear")
        again = make("Life Regression", **w.saved()).send(lifetimes=sample("glass_capacitors"))
        assert again.output("distribution")[0].law.quantile(0.1) == digits(1581.28)
        assert "Lognormal law" in w.click_row("Laws", "Lognormal").detail
        w.choose(w.widget.term_fields["celsius"], "Categorical")
        assert "“celsius” cannot be “150”" in w.error
        assert "“180” in place of “170”" in w.choose(w.widget.use_fields["celsius"], "170").headline

    def test_with_no_use_conditions_the_mildest_stand_in(self, make):
        w = make("Life Regression").send(lifetimes=sample("glass_capacitors"))
        assert w.headline.startswith("At 170 °C, volts = 200")
        assert "No use condition is given" in w.warning

    def test_it_asks_where_no_header_tells(self, make):
        glass = frame("glass_capacitors")
        others = pd.DataFrame({"Température": glass.celsius + 273.15, "X": glass.volts})
        w = make("Life Regression").send(lifetimes=lives(glass.hours, glass.failed, others=others))
        assert "On which scale" in w.asked
        assert w.output("distribution") is None
        assert "Not in the model: “X”" in w.press("K").note
        w = make("Life Regression").send(
            lifetimes=lives(glass.hours, glass.failed, others=others[["X"]])
        )
        assert "Which column may change the life?" in w.asked
        assert "more “X” divides the life" in w.press("X").headline

    @pytest.mark.parametrize("header", ["Delta T (°C)", "Temperature rise (K)", "ΔT"])
    def test_a_difference_of_temperature_is_a_load(self, make, header):
        others = pd.DataFrame({header: [40.0, 40, 40, 80, 80, 80]})
        w = make("Life Regression").send(lifetimes=lives([50, 61, 44, 20, 31, 17], others=others))
        assert "inverse power" in w.headline

    def test_rows_with_no_stress_are_named_and_a_constant_column_too(self, make):
        others = pd.DataFrame({"load": [1, 1, np.nan, 2, 2, 2], "rig": [4.0] * 6})
        w = make("Life Regression").send(lifetimes=lives([50, 61, 44, 20, 31, 17], others=others))
        assert "“load” is empty in row 3" in w.warning
        assert (
            "“rig” is the same for every unit"
            in w.choose(w.widget.term_fields["rig"], "Linear").error
        )

    def test_each_unit_gets_its_life_and_what_it_has_left(self, make):
        units = pd.DataFrame(
            {"Celsius": [150, 175, np.nan], "Volts": 150, "Age (days)": [100, 1, 1]}
        )
        w = capacitors(make).send(units=table_of(units, "units"))
        first = w.frame("predictions").iloc[0]
        right = WEIBULL_IN_USE
        assert [first["B10 life"], first["Median life"]] == pytest.approx(
            [B10, right.median()], rel=1e-5
        )
        left = right.expect(lambda t: t - 2400, lb=2400, conditional=True)
        assert first["Mean residual life"] == pytest.approx(left, rel=1e-5)
        half = right.isf(right.sf(2400) / 2) - 2400
        assert first["Median residual life"] == pytest.approx(half, rel=1e-5)
        assert "“celsius” is missing or cannot be used in row 3" in w.warning
        assert "lacks “volts”" in w.send(units=table_of(units[["Celsius"]], "units")).warning

    def test_oranges_predictions_takes_the_model(self, make):
        model = capacitors(make).output("model")
        assert b"Predictor" in pickle.dumps(model)  # as Save Model does
        signals = DummySignalManager()
        widget = OWPredictions.__new__(OWPredictions, signal_manager=signals)
        widget.__init__()
        widget.insert_predictor(0, model)
        units = table_of(pd.DataFrame({"volts": [150], "celsius": [150]}), "units")
        for table in (sample("glass_capacitors"), units):
            widget.set_data(table)
            widget.handleNewSignals()
            assert not list(widget.Error.active)
        sent = next(table for table in signals.outputs.values() if hasattr(table, "metas"))
        assert sent.metas[0, 0] == pytest.approx(WEIBULL_IN_USE.median(), rel=1e-5)
        widget.onDeleteWidget()


AGES = [0, 100, 200, 300]
WEAR = {"A": [1, 2.1, 2.9, 4], "B": [1, 1.5, 2.1, 2.4], "C": [1, 3, 5.2, 6.9]}
#: Where NumPy's line through each meets 8.
RIGHT = [(np.poly1d(np.polyfit(AGES, wear, 1)) - 8).roots[0] for wear in WEAR.values()]
LAYOUTS = {
    "percentages, named once": [
        ["Unit", "Hours", "Loss"],
        *(
            ["" if t else u, t, f"{y}%"]
            for u, wear in WEAR.items()
            for t, y in zip(AGES, wear, strict=True)
        ),
    ],
    "two keys": [
        ["Truck", "Wheel", "km", "Wear"],
        *(
            [f"T{1 + (u == 'C')}", u, t, y]
            for u, wear in WEAR.items()
            for t, y in zip(AGES, wear, strict=True)
        ),
    ],
    "rows with a stress": [
        ["LED", "Temp (°C)", "New", *(f"{t} h" for t in AGES[1:])],
        *([u, 55, *wear] for u, wear in WEAR.items()),
    ],
    "rows under dates": [
        ["Point", "01/01/2021", "11/04/2021", "20/07/2021", "28/10/2021"],
        *([u, *wear] for u, wear in WEAR.items()),
    ],
    "long": [
        ["Éprouvette", "Lot", "Durée (h)", "Usure (mm)"],
        *([u, "x", t, y] for u, wear in WEAR.items() for t, y in zip(AGES, wear, strict=True)),
    ],
    "columns": [
        ["Hours", "Unit A", "Unit B", "Unit C"],
        *map(list, zip(AGES, *WEAR.values(), strict=True)),
    ],
    "numbered columns": [
        ["Hours", 101, 102, 103],
        *map(list, zip(AGES, *WEAR.values(), strict=True)),
    ],
    "rows": [["Unit", *AGES], *([unit, *wear] for unit, wear in WEAR.items())],
    "rows with a unit": [
        ["Tool", *(f"{t} h" for t in AGES)],
        *([u, *wear] for u, wear in WEAR.items()),
    ],
}


def typed(make, cells, **settings):
    text = [[str(cell) for cell in row] for row in cells]
    return make("Degradation", source="typed", typed=json.dumps(text), **settings)


class TestDegradation:
    @pytest.mark.parametrize("kind", ["xlsx", "french csv", "typed"])
    @pytest.mark.parametrize("layout", LAYOUTS)
    def test_every_layout_gives_the_same_lives(self, make, tmp_path, layout, kind):
        cells = LAYOUTS[layout]
        path = tmp_path / f"wear.{kind.split()[-1]}"
        if kind == "xlsx":
            write_xlsx(path, Wear=cells)
        else:
            lines = (";".join(str(cell).replace(".", ",") for cell in row) for row in cells)
            path.write_text("\n".join(lines), "cp1252")
        w = (
            typed(make, cells)
            if kind == "typed"
            else make("Degradation", source="file", path=str(path))
        )
        assert "Type the threshold" in w.headline
        assert w.output("lifetimes") is None
        assert life_data(w.type("threshold", "8").output("lifetimes")).data.times == pytest.approx(
            RIGHT
        )

    def test_dates_and_bad_cells(self, make):
        cells = [["Pump", "Date", "Gap"], ["A", "2024-01-13", 1], ["A", "2024-01-23", 2]]
        cells += [["A", "2024-01-25", "?"], ["B", "2024-03-13", 1], ["B", "2024-03-23", 0.5]]
        w = typed(make, cells, threshold="3")
        life = life_data(w.output("lifetimes"))
        assert (life.unit, life.data.times.tolist(), life.data.failures) == ("days", [20, 10], 1)
        assert "no number in row 4" in w.warning

    def test_several_measures_bring_a_question(self, make):
        cells = [["Hours", "Vibration", "Oil"], [0, 1, 60], [10, 2, 61], [20, 3.1, 59]]
        w = typed(make, cells, threshold="5")
        assert "Which column holds the readings?" in w.asked
        assert "1 path out of 1 reaches 5" in w.press("Vibration").headline

    def test_years_and_a_machines_meter_bring_a_question(self, make):
        cells = [["Pipe", "Year", "Wall (mm)"], *(["P1", 2016 + t, 9 - t / 2] for t in (0, 2, 4))]
        w = typed(make, cells, threshold="6")
        assert "The first readings are at 2016" in w.asked
        assert "at 6 years" in w.press("No: they were new at their first reading").headline

    def test_a_renewed_part_is_refused_and_a_worn_one_has_nothing_left(self, make):
        pads = [12, 9, 6, 3.5, 12, 9.1, 6]
        w = typed(
            make, [["km", "Pad"], *([1000 * i, pad] for i, pad in enumerate(pads))], threshold="3"
        )
        assert "jumps back, as after a renewal, in row 6" in w.error
        w = typed(make, [["Hours", "Gap"], [0, 0], [10, 3], [20, 4], [30, 8.1]], threshold="8")
        assert w.frame("units")["Remaining life"][0] == 0

    def test_the_threshold_is_dragged(self, make):
        w = typed(make, LAYOUTS["long"], threshold="8")
        plot = w.show("Wear paths")
        drag(plot.viewport(), Driver.pixel(plot, 150, 8), Driver.pixel(plot, 150, 6))
        assert float(w.settle().field("threshold").text()) == pytest.approx(6, abs=0.1)
        assert life_data(w.output("lifetimes")).data.times[0] == pytest.approx(505, abs=12)

    def test_a_process_gives_a_law_and_each_units_interval(self, make):
        w = typed(make, LAYOUTS["columns"], threshold="8").choose("model", "Wiener process")
        steps = np.diff(list(WEAR.values()))
        drift, variance = steps.mean() / 100, steps.var() / 100
        assert w.output("distribution")[0].law.mean() == pytest.approx(7 / drift)
        left = stats.invgauss(variance / (drift * 4), scale=16 / variance)
        first = w.frame("units").iloc[0]
        assert [first["Lower"], first["Upper"]] == pytest.approx(left.interval(0.95))
        assert "units differ" in w.warning
        assert "The next to reach it is “Unit C”" in w.headline

    def test_from_flank_wear_to_taylors_law(self, make):
        w = make("Life Regression", law="weibull").send(
            lifetimes=make("Degradation").output("lifetimes")
        )
        w.type(w.widget.use_fields["Vc (m/min)"], "200")
        exponent = w.frame("coefficients").iloc[1]
        assert exponent["Lower"] < -1 / flank_wear.TAYLOR_N < exponent["Upper"]
        (law,) = w.output("distribution")
        assert (law.unit, law.law.eta) == ("min", pytest.approx(flank_wear.eta_at(200), rel=0.1))
        assert not w.warning
