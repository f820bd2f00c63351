"""Forecasts, policies, imperfect repair and test plans, through the controls.

The numbers are those of tests/engine/test_forecast.py and test_policies.py.
"""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.tables import life_data, table_of
from tests.data import NEVADA, digits
from tests.engine.test_policies import kijima_sample
from tests.widgets.driver import by, laws, lives, sample

CHARTS = {
    "newest first": (
        "Month,Sold,Jul-24,Aug-24,Sep-24\nAug-24,150,,,4\nJul-24,140,,2,4\nJun-24,100,3,3,5"
    ),
    "over new year": "Month,Sold,Dec,Jan,Feb\nNov,100,3,3,5\nDec,140,,2,4\nJan,150,,,4",
    "months to come": (
        "Month,Sold,Jul,Aug,Sep,Oct,Nov\nJun,100,3,3,5,,\nJul,140,,2,4,,\nAug,150,,,4,,"
    ),
    "by age, with zeros": "Month,Shipped,1,2,3\nJune,100,3,3,5\nJuly,140,2,4,0\nAugust,150,4,0,0",
    "by age, from 0": "Month,Shipped,0,1,2\nJune,100,3,3,5\nJuly,140,2,4,\nAugust,150,4,,",
    "French": "Mois;Ventes;juil.;août;sept.\njuin;100;3;3;5\njuillet;140;;2;4\naoût;150;;;4",
    "zeros and a total": "Month,Sold,Jul-10,Aug-10,Sep-10,Total\nJun-10,100,3,3,5,11\n"
    "Jul-10,140,0,2,4,6\nAug-10,150,0,0,4,4",
    "dates": "Date,Shipped,2010-07-01,2010-08-01,2010-09-01\n2010-06-01,100,3,3,5\n"
    "2010-07-01,140,,2,4\n2010-08-01,150,,,4",
    "months with a year": "Month,Quantity,2010-07,2010-08,2010-09\n2010-06,100,3,3,5\n"
    "2010-07,140,,2,4\n2010-08,150,,,4",
    "the month of shipment": (
        "Month,Shipped,June,July,August\nJune,100,3,3,5\nJuly,140,,2,4\nAugust,150,,,4"
    ),
    "by age": "Month,Shipped,1,2,3\nJune,100,3,3,5\nJuly,140,2,4,\nAugust,150,4,,",
    "a new one": "Month,Sold,Jul,Aug,Sep\nJun,100,3,3,5\nJul,140,,2,4\nAug,150,,,4\nSep,0,,,",
}


def opened(make, tmp_path, text):
    (path := tmp_path / "chart.csv").write_text(text, "utf-8")
    return make("Lifetime Data", source="file", path=str(path))


class TestNevadaChart:
    @pytest.mark.parametrize("kind", CHARTS)
    def test_each_form_gives_the_same_lives(self, make, tmp_path, kind):
        life = life_data(opened(make, tmp_path, CHARTS[kind]).output("lifetimes"))
        assert life.data.same_units(NEVADA)
        assert life.unit == "months"

    def test_a_month_with_no_shipment_and_one_with_no_return(self, make, tmp_path):
        chart = "Month,Shipped,Feb,Mar,Apr,May\nJan,50,1,,2,0\nMar,40,,,1,\nApr,30,,,,"
        data = life_data(opened(make, tmp_path, chart).output("lifetimes")).data
        right = rel.Lifetimes(
            [-np.inf, 2, 4, 2, 1], [1, 3, np.inf, np.inf, np.inf], [2, 2, 47, 39, 30]
        )
        assert data.same_units(right)

    @pytest.mark.parametrize(
        ("row", "said"),
        [
            ("August,150,1,,4", "before they were shipped in row 4"),
            ("August,3,,,4", "than were shipped in row 4"),
        ],
    )
    def test_impossible_rows_are_named(self, make, tmp_path, row, said):
        chart = (
            f"Month,Shipped,July,August,September\nJune,100,3,3,5\nJuly,140,,2,4\n{row}\n"
            "September,9,,,"
        )
        assert said in opened(make, tmp_path, chart).error

    def test_returns_that_stop_with_the_warranty(self, make, tmp_path):
        chart = (
            "Month,Sold,Feb,Mar,Apr,May\nJan,900,9,8,,\nFeb,900,,7,6,\nMar,900,,,9,8\nApr,900,,,,7"
        )
        w = opened(make, tmp_path, chart)
        assert "past the age of 2" in w.warning
        assert life_data(w.output("lifetimes")).data.times.max() == 2

    def test_rows_that_never_fall_bring_a_question(self, make, tmp_path):
        chart = "Month,Shipped,3,6,9,12\nQ1,900,3,7,12,20\nQ2,900,4,9,15,\nQ3,900,2,6,,"
        w = opened(make, tmp_path, chart)
        assert w.output("lifetimes") is None
        assert w.press("Cumulated").headline.startswith("41 failures")
        assert "reached 12 months" in w.headline

    def test_products_are_groups_and_missing_periods_are_told(self, make, tmp_path):
        chart = (
            "Product,Month,Shipped,Feb,Mar\nA,Jan,100,3,1\nA,Feb,140,,2\nB,Jan,200,1,1\nB,Feb,90,,4"
        )
        assert opened(make, tmp_path, chart).headline.startswith(
            "12 failures, 518 suspensions, in 2 groups"
        )
        chart = "Month,Shipped,2024-02,2024-03,2024-07\n2024-01,900,3,2,5\n2024-02,900,,5,1"
        assert "lacks the columns of some periods" in opened(make, tmp_path, chart).error

    def test_returns_at_period_end(self, make):
        data = make("Lifetime Data", sample="nevada_chart")
        data.click(data.widget.roles_form.fields["at_period_end"])
        fit = make("Fit Distribution", ticked="weibull").send(lifetimes=data.output("lifetimes"))
        ahead = make("Forecast", periods=1).send(distributions=fit.output("distribution"))
        assert "expect 28.6 failures: between 15 and 46" in ahead.headline


def warranty(make):
    fit = make("Fit Distribution", ticked="weibull").send(lifetimes=sample("nevada_chart"))
    return make("Forecast", periods=3).send(distributions=fit.output("distribution"))


class TestForecast:
    def test_the_fits_own_suspensions(self, make):
        w = warranty(make).type("cost", "120")
        assert w.headline.startswith(
            "In the next 3 months, expect 50.4 failures: between 21 and 92, at 90%."
        )
        assert "A stock of 92 is enough" in w.headline
        summary = w.frame("summary").set_index("Quantity")
        assert summary.loc["If the law were certain"].tolist()[1:] == [40, 61]
        assert summary.loc["Cost"].to_numpy() == digits([120 * 50.4451, 120 * 21, 120 * 92])
        assert w.frame("at_risk")[["Age", "Units"]].to_numpy().tolist() == [
            [3, 89],
            [2, 134],
            [1, 146],
        ]
        assert "expect 50.4" in w.choose("period", "Quarter").type("periods", "1").headline

    def test_an_age_limit_deliveries_and_replacement(self, make):
        law = stats.weibull_min(1.3937, scale=15.3511)
        w = warranty(make).type("age_limit", "3").type("deliveries", "100; 0; 50")
        right = sum(n * (1 - law.sf(3) / law.sf(age)) for n, age in [(146, 1), (134, 2), (100, 0)])
        right += 50 * law.cdf(1)
        assert w.frame("summary")["Predicted"][0] == pytest.approx(right, rel=1e-4)
        assert right < w.click("replaced").frame("summary")["Predicted"][0] < 1.06 * right
        w.click("replaced").type("deliveries", "10")
        assert w.frame("forecast")["Predicted"][2] == pytest.approx(10 * law.cdf(3), rel=1e-4)

    def test_hours_say_nothing_of_the_calendar(self, make):
        units = pd.DataFrame(
            {
                "Age (h)": [0, 500.0, 9],
                "Count": [10, 5, 1],
                "Status": ["running", "running", "failed"],
            }
        )
        w = make("Forecast").send(distributions=laws("h", pump=rel.Exponential(0.001)))
        assert "No unit is in service" in w.error
        assert "is an example" in w.send(in_service=table_of(units, "units")).headline
        assert "example" not in w.type("use", "50").headline
        assert w.frame("summary")["Predicted"][0] == pytest.approx(15 * (1 - np.exp(-0.6)))
        assert "chance alone" in w.note

    @pytest.mark.parametrize("header", ["Units in service", "Nb pompes", "Population"])
    def test_counts_units_that_are_gone_and_other_parts(self, make, header):
        units = {
            "Âge (h)": [1.0, 2, 3, 4],
            header: [10, 20, 5, 7],
            "État": ["En service", "En service", "Réformé", "En service"],
        }
        table = table_of(pd.DataFrame(units | {"Part": ["pump"] * 3 + ["valve"]}), "units")
        w = make("Forecast").send(
            distributions=laws("h", pump=rel.Exponential(0.001)), in_service=table
        )
        assert "30 units are in service" in w.detail
        assert "row 3 have failed or are gone" in w.warning
        assert "no law is named after “valve”" in w.warning

    def test_groups_add_up_and_causes_do_not(self, make):
        times, failed = [10, 20, 30, 25, 25] * 2, [1, 1, 1, 0, 0] * 2
        table = lives(times, failed, "months", pd.Categorical(["a"] * 5 + ["b"] * 5))
        fit = make("Fit Distribution", ticked="exponential").send(lifetimes=table)
        w = make("Forecast").send(distributions=fit.output("distribution"))
        each = 2 * (1 - np.exp(-12 * 3 / 110))
        assert by(w.frame("groups"), "Group", "Predicted") == pytest.approx({"a": each, "b": each})
        assert w.frame("summary")["Predicted"][0] == pytest.approx(2 * each)
        for setting in ("split", "cause"):
            fit.click("split") if setting == "split" else fit.choose("cause", "Group")
            w.send(distributions=fit.output("distribution"))
            assert w.frame("summary")["Predicted"][0] == pytest.approx(2 * each)
        w.send(in_service=table)
        assert by(w.frame("groups"), "Group", "Predicted") == pytest.approx({"a": each, "b": each})

    def test_a_logs_suspensions_are_not_all_in_service(self, make):
        codes = json.dumps({"PM01": "failure", "PM02": "replacement", "PM03": "planned"})
        log = make("Maintenance Log", source="sample", sample="pump_fleet", codes=codes)
        fit = make("Fit Distribution", ticked="weibull").send(lifetimes=log.output("lifetimes"))
        w = make("Forecast").send(distributions=fit.output("distribution"))
        assert "parts that were taken out" in w.error
        assert "36 units are in service" in w.send(in_service=log.output("in_service")).detail
        assert "example" not in w.headline
        assert w.frame("at_risk")["Machine"][0].startswith("P-")


class TestPolicies:
    @staticmethod
    def planner(make, **named):
        w = make("Maintenance Planner", planned="1", failure="5")
        return w.send(distributions=laws("h", **named or {"part": rel.Weibull(2.5, 1000)}))

    def test_it_recommends_among_the_feasible(self, make):
        w = self.planner(make)
        rates = by(w.frame("policies"), "Policy", "Cost rate")
        assert list(rates.values()) == digits([0.0056353, 0.00346204, 0.00364352])
        assert "within 5% of the best" in w.headline
        ticks = w.widget.policy_list
        assert w.tick(ticks, "Block replacement").headline.startswith(
            "Replace each part at the age of 493 h."
        )
        assert w.tick(ticks, "Age replacement", False).headline.startswith(
            "Replace all the parts every 478.4 h"
        )
        assert (
            "Give the amount for “Minimal repair”"
            in w.tick(ticks, "Periodic, minimal repair").warning
        )
        # The closed form: 1000 (1 / (0.2 × 1.5)) ** 0.4
        assert (
            "Replace every 1619 h, and repair minimally" in w.type("minimal_repair", "0.2").headline
        )

    def test_minimal_repair_alone_may_be_the_cheapest(self, make):
        w = self.planner(make, part=rel.Exponential(0.001))
        w.tick(w.widget.policy_list, "Periodic, minimal repair").type("minimal_repair", "0.5")
        assert w.headline.startswith("Repair minimally at each failure")
        assert w.frame("policies")["Cost rate"].iloc[-1] == pytest.approx(0.0005)

    def test_a_hidden_failure(self, make):
        w = self.planner(make)
        w.tick(w.widget.policy_list, "Inspection (hidden failure)").type("inspection", "1").type(
            "time_failed", "0.1"
        )
        assert "If it stays hidden, untick them" in w.warning
        for other in ("Run to failure", "Age replacement"):
            w.tick(w.widget.policy_list, other, False)
        assert w.headline.startswith("Inspect every 148.7 h")
        w.choose("aim", "Most availability").type("inspection", "2").type("failure", "10")
        assert w.frame("policies").iloc[-1][["Interval", "Availability"]].tolist() == digits(
            [59.5755, 0.92632]
        )
        assert (
            "No policy is ticked"
            in w.tick(w.widget.policy_list, "Inspection (hidden failure)", False).error
        )

    def test_each_part_has_its_own_policy_and_amounts(self, make):
        w = self.planner(make, seal=rel.Weibull(2.5, 1000), fuse=rel.Exponential(0.001))
        w.tick(w.widget.policy_list, "Periodic, minimal repair").edit_cell(
            "Plans", "seal", "Minimal repair", "0.2"
        )
        assert by(w.frame("plans"), "Law", "Policy") == {
            "seal": "Periodic, minimal repair",
            "fuse": "Run to failure",
        }
        assert w.frame("plans")["Interval"][0] == digits(1618.64)
        assert "fuse: Run to failure" in w.headline


class TestImperfectRepair:
    def test_where_the_data_cannot_tell(self, make):
        w = make("Repairable Systems").send(table=sample("six_systems")).click("imperfect")
        assert "cannot tell how much a repair restores" in w.headline
        assert w.frame("repair")["q"].to_numpy() == digits([0.105812, 0.551651, 0, 1])
        assert w.widget.results.current_tab() == "Restoration"

    def test_where_they_can(self, make):
        units, ages = kijima_sample(0.3, 1, units=20, failures=10, seed=0)
        table = table_of(pd.DataFrame({"Machine": units, "Age (h)": 100 * ages}), "ages")
        w = make("Repairable Systems", imperfect=True, values="ages").send(table=table)
        assert "neither as good as new nor as bad as old" in w.headline
        first = w.frame("repair").iloc[0]
        assert first["Lower"] < 0.7 < first["Upper"]


class TestTestPlan:
    def test_pass_or_fail(self, make):
        w = make("Test Plan")
        assert w.headline.startswith(
            "Test 22 units. If none fails, that shows a reliability of 90%"
        )
        assert w.frame("plans")["Units"].tolist()[:4] == [22, 38, 52, 65]
        assert w.click_row("Plans", "2").headline.startswith("Test 52 units. At most 2 failures")
        curve = w.frame("curve")
        assert np.interp(0.97, curve["Reliability"], curve["Chance of passing"]) == pytest.approx(
            0.795393, abs=1e-4
        )
        assert w.choose("unknown", "What is shown").frame("plan")["Reliability"][0] == digits(
            0.755235
        )
        assert "only 87.8% confidence" in w.choose("unknown", "Failures allowed").error

    def test_a_longer_test_and_a_known_design(self, make):
        w = make("Test Plan").choose("test", "Life, with a known Weibull β")
        assert w.headline.startswith("Test 8 units for 2000 h each.")
        w.send(distributions=laws("days", design=rel.Exponential(0.0012)))
        assert f"would pass with a chance of {100 * np.exp(-0.8):.3g}%" in w.headline
        assert w.choose("unknown", "Duration").type("units", "10").frame("plan")["Duration"][
            0
        ] == digits(1684.06)

    def test_an_mtbf(self, make):
        w = make("Test Plan", units=4, failures=3).choose("test", "MTBF (exponential)")
        assert w.choose("unknown", "Duration").frame("plan")["Duration"][0] * 4 == digits(6680.78)
        w.choose("unknown", "What is shown").type("duration", "2500")
        assert "an MTBF of 1497 h" in w.headline
        assert "an MTBF of 1879 h" in w.click("ends_at_failure").headline

    def test_the_tables(self, make):
        w = make("Test Plan").type("trials", "4").type("probability", "10%").type("mean", "2")
        assert w.frame("binomial")["P(X ≤ k)"][1] == pytest.approx(0.9477)
        assert w.frame("poisson")["P(X = k)"][0] == pytest.approx(np.exp(-2))
