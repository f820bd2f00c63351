"""The life data widgets. Figures are the reference values that R and SciPy agree on."""

import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.tables import life_data, table_of
from tests.data import A_FAILED, A_TIMES, digits, frame, load
from tests.widgets.driver import by, drag, laws, lives, sample

FURNACE = frame("billet_furnace")


def two_groups():
    groups = pd.Categorical(["up"] * 13 + ["down"] * 14)
    return lives(np.r_[FURNACE.tbf.dropna(), FURNACE.ttr], unit="h", groups=groups)


def fitted(name, law="weibull", unit=""):
    fit = rel.fit(load(name), law)
    return rel.Distributions([rel.Distribution(law, fit.law, unit, fit)])


class TestFitDistribution:
    def test_the_best_is_sent_until_another_is_clicked(self, make):
        w = make("Fit Distribution").send(lifetimes=sample("cutting_tools"))
        assert w.frame("ranking").Law.tolist()[:3] == ["GEV", "Weibull 3P", "Lognormal"]
        assert (w.output("distribution")[0].law.mean(), len(w.output("candidates"))) == (
            digits(10.6823),
            7,
        )
        w.click_row("Laws", "Weibull").choose("bounds", "Fisher")
        assert w.frame("parameters").iloc[0][["Estimate", "Lower", "Upper"]].values == digits(
            [10.158, 7.85072, 13.1435]
        )
        assert "corrected" in w.choose("bounds", "Automatic").detail
        w.choose("bounds", "Likelihood ratio")
        assert "β = 10.2 [7.68, 12.9]" in w.headline
        assert "wear-out" in w.headline
        assert w.choose(w.widget.sent, "The best").headline.startswith("GEV fits best")

    def test_rank_regression_shows_its_working(self, make):
        w = make("Fit Distribution", ticked="weibull").send(
            lifetimes=sample("course_weibull_example")
        )
        w.choose("method", "Regression, y on x").choose("ranks", "Mean, i/(n + 1)")
        assert w.frame("parameters").Estimate[:2].values == digits([1.75216, 108.823])
        points = w.frame("points")
        assert points.y.values == pytest.approx(np.log(-np.log(1 - np.arange(1, 10) / 10)))
        assert "y = 1.752 x − 8.217" in w.show("Paper").figure.caption
        assert "r² = 0.9882" in w.show("Paper").figure.caption
        assert "y on x, mean ranks" in w.detail

    def test_a_known_beta(self, make):
        w = make("Fit Distribution", ticked="weibull").send(lifetimes=lives(A_TIMES, A_FAILED))
        w.type(w.widget.value, "2,0")
        eta = math.sqrt(sum(t * t for t in A_TIMES) / 6)  # closed form
        assert w.output("distribution")[0].fit.params == pytest.approx({"beta": 2, "eta": eta})
        assert "is not a number" in w.type(w.widget.value, "two").error

    def test_one_fit_a_group(self, make):
        w = make("Fit Distribution", ticked="weibull").send(lifetimes=two_groups())
        assert {x.name: x.law.beta for x in w.output("distribution")} == {
            "up": digits(2.53474),
            "down": digits(1.96518),
        }
        assert len(w.click("split").output("distribution")) == 1

    def test_a_failing_group_or_law_stops_no_other(self, make):
        table = lives(
            [103, 108, 121, 150, 230, 480, 5], [1] * 6 + [0], groups=pd.Categorical([*"aaaaaab"])
        )
        w = make("Fit Distribution").send(lifetimes=table)
        assert [x.name for x in w.output("distribution")] == ["a"]
        assert "b: No unit has failed" in w.warning
        assert "Weibull 3P" in w.note

    def test_recorded_causes(self, make):
        table = lives(
            [10, 20, 30, 40],
            [1, 1, 1, 0],
            others=pd.DataFrame({"Mode": pd.Categorical(["a", "b", "A", None])}),
        )
        w = (
            make("Fit Distribution", ticked="exponential")
            .send(lifetimes=table)
            .choose("cause", "Mode")
        )
        assert {x.name: x.law.mean() for x in w.output("distribution")} == pytest.approx(
            {"All causes": 100 / 3, "a": 50, "b": 100}
        )
        sent = w.output("distribution")
        assert make("Distribution").send(distributions=sent).output("distribution")[
            0
        ].law.mean() == pytest.approx(100 / 3)
        assert (
            "2 failures, 2 suspensions"
            in make("Goodness of Fit", picked="a").send(distributions=sent, lifetimes=table).detail
        )

    def test_two_modes_are_drawn_beside_their_total(self, make):
        w = make("Fit Distribution", ticked="weibull").send(lifetimes=sample("two_wear_modes"))
        w.tick(w.widget.law_list, "Competing Weibulls 3P")
        assert w.frame("ranking")["Log-likelihood"].values == digits([-1808.8488, -1869.3589], 8)
        assert {"Mode 1", "Mode 2"} < {mark.label for mark in w.show("Failure rate").figure.marks}

    def test_export_to_excel(self, make, answer, tmp_path):
        w = make("Fit Distribution", ticked="weibull").send(lifetimes=sample("cutting_tools"))
        answer(tmp_path / "fit")
        w.press("Export to Excel…")
        book = openpyxl.load_workbook(tmp_path / "fit.xlsx")
        assert book.sheetnames == ["Laws", "Parameters", "Points", "Covariance", "About"]
        assert book["Parameters"]["B2"].value == pytest.approx(
            w.output("distribution")[0].law.beta, rel=1e-15
        )
        about = dict(book["About"].values)
        assert (about["Unit"], "maximum likelihood" in about["Method"]) == ("min", True)
        answer(tmp_path / "gone" / "fit.xlsx")
        assert "could not be written" in w.press("Export to Excel…").error


class TestGoodnessOfFit:
    def test_textbook_and_bootstrap_disagree(self, make):
        w = make("Goodness of Fit").send(distributions=fitted("furnace_tbf", "exponential"))
        w.choose("test", "Kolmogorov-Smirnov").click("textbook")
        row = w.frame("tests").set_index("Test").loc["Kolmogorov-Smirnov"]
        assert [row.Statistic, row["Textbook critical value (law not fitted)"]] == digits(
            [0.320076, 0.361432]
        )
        assert "is rejected at 5%" in w.headline
        assert "not fitted" in w.show("Comparison").figure.caption

    def test_clicking_a_bar_sends_its_law(self, make):
        w = make("Goodness of Fit").send(
            distributions=rel.Distributions(
                fitted("furnace_tbf", "exponential") + fitted("furnace_tbf")
            )
        )
        assert w.output("distribution")[0].name == "weibull"
        plot = w.show("Comparison")
        QTest.mouseClick(plot.viewport(), Qt.LeftButton, pos=w.pixel(plot, 0.5, -1))
        assert w.settle().output("distribution")[0].name == "exponential"

    def test_a_law_by_hand_in_another_unit_gets_exact_p_values(self, make):
        law = rel.Weibull(2.53474, 1436.22 / 24)
        w = make("Goodness of Fit").send(distributions=laws("days", given=law))
        assert "Connect Lifetimes" in w.error
        w.send(lifetimes=lives(FURNACE.tbf.dropna(), unit="h"))
        assert by(w.frame("tests"), "Test", "p-value")["Kolmogorov-Smirnov"] == digits(0.9297, 4)

    def test_classes_fall_back_on_chi_square(self, make):
        w = make("Goodness of Fit").send(distributions=fitted("mechanisms"))
        assert "by χ²" in w.headline
        assert "needs exact failure times" in w.note

    def test_an_estimate_is_not_tested_on_its_own_data(self, make):
        kernel = (
            make("Kernel Density").send(lifetimes=sample("cutting_tools")).output("distribution")
        )
        assert "No test is valid" in make("Goodness of Fit").send(distributions=kernel).error


class TestKaplanMeier:
    def test_estimate_and_selection(self, make):
        w = make("Kaplan-Meier").send(
            lifetimes=sample("generator_fans"),
            distributions=laws("days", Law=rel.Exponential(0.001)),
        )
        row = w.frame("estimate").set_index("Time").loc[4600]
        assert row[["R", "Standard error", "Lower", "Upper"]].values == digits(
            [0.827234, 0.0509999, 0.698617, 0.904564]
        )
        assert "median is not reached" in w.headline
        plot = w.show("R(t)")
        overlay = plot.figure.marks[-1]
        assert overlay.y == pytest.approx(np.exp(-overlay.x / 24_000))
        assert plot.figure.footer[0][2][0] == (0, "70")
        drag(plot.viewport(), w.pixel(plot, 800, 0.5), w.pixel(plot, 1350, 0.5))
        assert life_data(w.settle().output("selected")).data.times.tolist() == [1150, 1150]
        QTest.mouseClick(plot.viewport(), Qt.LeftButton, pos=w.pixel(plot, 6000, 0.2))
        assert w.settle().output("selected") is None

    def test_groups_and_intervals(self, make):
        w = make("Kaplan-Meier").send(lifetimes=two_groups())
        assert "groups differ: log-rank" in w.headline
        w.send(lifetimes=sample("turbine_wheels"))
        assert "Turnbull" in w.detail
        assert w.frame("estimate").F.iloc[-1] == digits(0.583333)


def test_kernel_density(make):
    w = (
        make("Kernel Density")
        .send(lifetimes=sample("cutting_tools"))
        .choose("kernel", "Epanechnikov")
    )
    slider = w.widget.slider
    assert w.type(slider.text, "0,5").output("distribution")[0].law.pdf(10.5) == digits(0.516)
    slider.slider.setSliderDown(True)
    for position in range(0, 101, 5):
        slider.slider.setValue(position)
    assert w.settle().output("distribution")[0].law.bandwidth == float(slider.text.text()) > 5
    slider.slider.setSliderDown(False)
    assert "automatic" in w.press("Automatic bandwidth").detail
    assert "70.7% of the units outlive" in w.send(lifetimes=sample("generator_fans")).note


class TestMRL:
    def test_typed_and_dragged_ages(self, make):
        w = (
            make("MRL")
            .send(distributions=laws("h", Part=rel.Weibull(2, 1000)))
            .type("age", 1000)
            .type("mission", 100)
        )
        assert "378.9 h left" in w.headline
        assert f"{100 * math.exp(-0.21):.1f}%" in w.headline
        plot = w.show("Residual life")
        drag(plot.viewport(), w.pixel(plot, 1000, 100), w.pixel(plot, 500, 100))
        assert float(w.settle().widget.fields["age"].text()) == pytest.approx(500, abs=10)
        assert "16.66 h left" in w.type("age", 30000).headline

    def test_units_in_service(self, make):
        fleet = table_of(
            pd.DataFrame({"id": [*"abcd"], "Age (h)": [9 / 60, 0.2, np.nan, 11 / 60]}), "fleet"
        )
        w = make("MRL").send(distributions=fitted("cutting_tools", "gev", "min"), in_service=fleet)
        units = w.frame("units").dropna()
        assert units["Mean residual life"].values == digits([1.68842, 0.845587, 0.860872])
        assert (units.Lower < units["Mean residual life"]).all()
        assert "row 3" in w.warning

    def test_a_censored_estimate_gives_only_a_restricted_mean(self, make):
        w = make("MRL", age="0").send(lifetimes=lives([5, 9, 9, 14, 20, 26], [1, 1, 0, 0, 0, 0]))
        assert "at least 19.67" in w.headline
        assert "ends at 26" in w.type("age", 30).error

    def test_a_complete_sample_needs_no_law(self, make):
        assert (
            "15 left on average"
            in make("MRL", age="15").send(lifetimes=lives([10, 20, 30, 40])).headline
        )

    def test_a_model_year_is_no_age_and_a_subset_is_a_group(self, make):
        fleet = table_of(
            pd.DataFrame({"Model Year": [2018, 2019], "Hours": [5, 5], "Subset ID": [*"ab"]}),
            "fleet",
        )
        both = rel.Distributions(
            rel.Distribution(g, rel.Uniform(0, end), "h", group=g)
            for g, end in (("a", 15), ("b", 25))
        )
        w = make("MRL").send(distributions=both, in_service=fleet)
        assert w.frame("units")["Mean residual life"].tolist() == pytest.approx([5, 10])

    def test_a_law_that_is_gone_is_an_error(self, make):
        w = make("MRL", law="Pump").send(distributions=laws(Valve=rel.Exponential(1)))
        assert "No input law is named “Pump”" in w.error


def test_life_table(make):
    w = make("Life Table").send(lifetimes=sample("sensors"))
    assert 1000 * w.frame("table")["Failure rate"].values == digits(
        [0.8, 0.724638, 0.390625, 0.325203, 0.252101]
    )
    assert w.headline.startswith("β = 0.651 [")
    assert "the failure rate falls" in w.headline
    fit = make("Fit Distribution", ticked="weibull").send(lifetimes=sample("sensors"))
    assert w.headline in fit.headline  # with the same bounds
    assert "may well be constant" in w.send(lifetimes=sample("microwaves")).headline
    assert w.type("class_width", 1000).frame("table").Failures.tolist() == [11, 5, 3, 1]


class TestDistribution:
    def test_calculator(self, make):
        w = make("Distribution").type("age_a", 500).type("age_b", 1000)
        early, late = math.exp(-0.25), math.exp(-1)  # Weibull(2, 1000)
        expected = [
            early,
            1 - early,
            0.001 * early,
            0.001,
            0.25,
            late,
            early - late,
            late / early,
            1000 * math.sqrt(-math.log(0.9)),
            500 * math.sqrt(math.pi),
        ]
        assert w.frame("figures").Value[:10].tolist() == pytest.approx(expected)

    def test_a_slider_takes_beta_through_one(self, make):
        w = make("Distribution")
        assert "rises" in w.headline
        w.widget.editor.values[0].slider.setValue(-60)
        assert "falls" in w.settle().headline

    def test_by_mean_and_spread(self, make):
        w = make("Distribution")
        editor = w.widget.editor
        w.choose(editor.law, "Uniform").click(editor.by_moments).type(
            editor.values[0].text, 10
        ).type(editor.values[1].text, 3**0.5)
        assert w.output("distribution")[0].law.support == pytest.approx((7, 13))
        assert w.choose(editor.law, "Constant").output("distribution")[0].law.mean() == 10

    def test_ticking_and_unticking_keeps_the_location(self, make):
        w = make("Distribution")
        editor = w.widget.editor
        w.type(editor.values[2].text, 100).click(editor.by_moments).click(editor.by_moments)
        assert w.output("distribution")[0].law == rel.Weibull(2, 1000, 100)

    def test_bathtub_and_censored_sample(self, make):
        w = make("Distribution").press("Bathtub")
        assert "bathtub" in w.headline
        w.choose("censoring", "At the r-th failure").type("censor_at", 30)
        assert life_data(w.output("lifetimes")).data.summary() == "30 failures, 70 suspensions"

    def test_inputs_combine(self, make):
        w = make("Distribution").send(
            distributions=laws("h", A=rel.Exponential(0.01), B=rel.Exponential(0.04))
        )
        assert w.output("distribution")[0].law.mean() == pytest.approx(20)
        w.choose("combination", "Are mixed").type(w.widget.mode_share, 2)
        assert w.output("distribution")[0].law.mean() == pytest.approx(75)
        assert w.type("unit", "min").output("distribution")[0].law.mean() == pytest.approx(4500)
        assert (
            "Mode 2: No input law is named “B”"
            in w.send(distributions=laws("h", A=rel.Exponential(1))).error
        )
