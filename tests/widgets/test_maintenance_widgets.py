"""The maintenance widgets. Figures agree in R and Python, or are worked out by hand."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.tables import life_data, table_of
from tests.data import FURNACE_BEST_AGES, digits, load
from tests.files import write_all
from tests.widgets.driver import by, laws, sample


class TestFMD:
    def test_overlapping_and_open_stoppages(self, make, answer, tmp_path):
        answer(write_all(tmp_path)["stoppages.csv"])
        log = make("Lifetime Data").choose("source", "File").press("Open…")
        w = make("FMD").send(table=log.output("table"))
        assert "Give its start and end" in w.warning
        w.type("since", "01/01/2024 00:00").type("until", "11/02/2024 16:00")
        values = by(w.frame("indicators"), "Indicator", "Value")
        assert [
            values[k] for k in ("Failures", "Operational availability", "MUT", "MTTR")
        ] == pytest.approx([3, 0.92, 920 / 3, 30])
        assert "overlaps: row 3" in w.note
        repairs = life_data(w.output("ttr")).data
        assert (repairs.times.tolist(), repairs.failed.tolist()) == (
            [50, 10, 20],
            [True, True, False],
        )

    def test_an_unreadable_end_is_no_open_repair(self, make, answer, tmp_path):
        lines = [
            "Arrêts",
            "",
            "Début;Fin",
            *(
                f"{d}/03/2023 08:00;{d}/03/2023 {h}:00"
                for d, h in [(1, 10), (9, 25), (20, 12), (31, 11)]
            ),
        ]
        (tmp_path / "log.csv").write_text("\n".join(lines), "utf-8")
        answer(tmp_path / "log.csv")
        log = make("Lifetime Data").choose("source", "File").press("Open…").output("lifetimes")
        w = make("FMD", since="01/03/2023", until="31/03/2023").send(table=log)
        assert "“Fin” is not a date (“9/03/2023 25:00”) in row 5" in w.warning
        assert w.frame("equipment")["Operational availability"][0] == pytest.approx(1 - 9 / 744)

    def test_the_furnace(self, make, answer, tmp_path):
        w = make("FMD").send(table=sample("billet_furnace")).choose("repair_law", "Lognormal")
        assert w.output("life")[0].law.beta == digits(2.53474)
        assert w.output("repair")[0].law.mean() == digits(12.4852)
        assert life_data(w.output("tbf")).data.same_units(load("furnace_tbf"))
        assert "limit 0.990369" in w.show("Availability").figure.caption
        assert not w.warning
        w.choose("method", "Regression, y on x").choose("life_law", "Weibull")
        assert w.output("life")[0].law.beta == digits(2.00476)
        answer(tmp_path / "study.xlsx")
        w.press("Export to Excel…")
        assert {"Indicators", "Laws", "Pareto table", "Availability curve"} < set(
            openpyxl.load_workbook(tmp_path / "study.xlsx").sheetnames
        )
        w.widget.create_report_html()
        assert w.widget.report_html.count("<img") + w.widget.report_html.count("<svg") == 5

    def test_a_click_on_the_pareto_chart(self, make):
        log = pd.DataFrame(
            {
                "Organe": ["Résistance", "pompe", "resistance ", "RÉSISTANCE"],
                "TBF": [5, 9, 7, 8],
                "TTR": [1, 5, 1, 2],
            }
        )
        w = make("FMD").send(table=table_of(log, "log"))
        assert w.frame("pareto")[["Component", "Failures", "Downtime"]].values.tolist() == [
            ["pompe", 1, 5],
            ["Résistance", 3, 4],
        ]
        plot = w.choose("pareto_by", "By count").show("Pareto")
        QTest.mouseClick(plot.viewport(), Qt.LeftButton, pos=w.pixel(plot, 1, 0))
        assert w.settle().frame("selected").TBF.tolist() == [5, 7, 8]

    def test_machines_a_trend_and_a_breakdown(self, make):
        tbf = np.r_[np.geomspace(900, 20, 14), load("furnace_tbf").times]
        log = pd.DataFrame(
            {
                "Machine": ["Press"] * 14 + ["Oven"] * 13,
                "TBF": tbf,
                "Attente": 3.0,
                "Réparation": np.arange(1, 28.0),
            }
        )
        w = make("FMD").send(table=table_of(log, "log"))
        assert "Press: The times between failures shorten" in w.warning
        assert [x.name for x in w.output("life") + w.output("repair")] == [
            "Press",
            "Oven",
            "Press repair",
            "Oven repair",
        ]
        assert w.frame("equipment")[["MTTR", "MDT"]].values.tolist() == [[7.5, 10.5], [21, 24]]
        assert by(w.frame("breakdown"), "Part", "Downtime") == {"Waiting": 81, "Repair": 378}
        assert w.click_row("Equipment", "Oven").headline.startswith(
            "Oven: 13 failures, MTBF 1272.3"
        )
        assert w.output("life")[0].name == "Oven"


class TestRepairableSystems:
    def test_valve_seats(self, make):
        w = (
            make("Repairable Systems")
            .send(table=sample("valve_seats"))
            .click_row("Models", "Power law")
        )
        assert w.widget.outcome.top["Estimates"].frame.Estimate[:2].values == digits(
            [1.39958, 553.643]
        )
        assert w.frame("mcf").MCF.iloc[-1] == digits(1.54269)
        assert not w.warning

    def test_times_between_failures_are_cumulated(self, make):
        w = make("Repairable Systems").send(table=sample("billet_furnace"))
        assert by(w.frame("tests"), "Test", "Statistic")["Laplace"] == digits(0.0323673)

    def test_it_asks_for_the_end(self, make):
        def beta():
            return by(w.frame("estimates"), "Quantity", "Estimate")["shape β"]

        w = make("Repairable Systems").send(
            table=table_of(pd.DataFrame({"age": [40, 130, 210, 260, 290]}), "one")
        )
        assert (beta(), "give its end" in w.warning) == (digits(1.555055, 7), True)
        w.type("until", 600)
        assert (beta(), w.warning) == (digits(0.729867), "")

    def test_a_quiet_spell_is_no_promise_of_no_failure(self, make):
        table = table_of(pd.DataFrame({"age": [100, 250, 400, 600]}), "one")
        assert (
            "Expect 0.333 failures"
            in make("Repairable Systems", until="1200").send(table=table).headline
        )

    def test_a_work_order_number_is_no_age_and_a_preventive_stop_no_failure(self, make):
        days = pd.Timestamp("2024-01-01") + pd.to_timedelta([40, 130, 210, 260], "D")
        log = pd.DataFrame(
            {
                "N° OT": [507, 530, 531, 598],
                "Début": days,
                "Type": ["Correctif", "Préventif", "Correctif", "Correctif"],
            }
        )
        w = make("Repairable Systems", since="2024-01-01").send(table=table_of(log, "log"))
        assert w.frame("mcf").Age.tolist() == [40, 210, 260]

    def test_entry_ages_and_meters(self, make):
        log = pd.DataFrame({"Entry (h)": 240, "Heures entretien": [1000, 2000, 3000]})
        w = make("Repairable Systems", unit="min", model="homogeneous").send(
            table=table_of(log, "log")
        )
        assert w.widget.outcome.top["Estimates"].frame.Estimate[1] == pytest.approx(60 * 2760 / 3)

    def test_dates(self, make):
        days = pd.Timestamp("2024-01-01") + pd.to_timedelta([40, 130, 210, 260, 290], "D")
        w = make("Repairable Systems", since="2024-01-01").send(
            table=table_of(pd.DataFrame({"Date": days}), "one")
        )
        assert w.frame("mcf").Age.tolist() == [40, 130, 210, 260, 290]


class TestPlanner:
    def test_cost_and_availability(self, make):
        w = make("Maintenance Planner").send(distributions=laws("h", Part=rel.Weibull(2.5, 1000)))
        assert w.frame("plan").Value[:3].values == digits([406.51, 493.047, 0.00346204])
        w.choose("aim", "Most availability")
        assert by(w.frame("plan"), "Quantity", "Value")["Availability"] == pytest.approx(
            1 / 1.00346204
        )

    def test_a_proportion_typed_for_a_percentage(self, make):
        w = make("Maintenance Planner").send(distributions=laws(Part=rel.Exponential(1)))
        assert "Write 95" in w.type("service", "0,95").error
        assert not w.type("service", "95 %").type("period", "1/4").error

    def test_a_constant_rate(self, make):
        w = (
            make("Maintenance Planner", fleet=4, needed=3)
            .send(distributions=laws(Part=rel.Exponential(-np.log(0.9))))
            .type("period", 1)
        )
        assert "does not pay" in w.headline
        values = by(w.frame("plan"), "Quantity", "Value")
        assert (values["At least 3 of 4 survive"], values["Spares to hold"]) == (
            pytest.approx(0.9477),
            2,
        )

    def test_the_uncertainty_of_a_fit_moves_the_age(self, make):
        fit = rel.fit(load("furnace_tbf"), "weibull")
        w = make("Maintenance Planner").send(
            distributions=rel.Distributions([rel.Distribution("a", fit.law, "h", fit)])
        )
        age, low, high = w.frame("plan").iloc[1][["Value", "Lower", "Upper"]]
        assert low < age < high
        assert (low, high) == pytest.approx(FURNACE_BEST_AGES, rel=0.03)
