"""What a class works out by hand. The figures are the course's, checked by SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from AnyQt.QtCore import Qt
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QApplication, QSpinBox
from scipy import stats

from harness.examples import brake, weibull
from harness.sample_files import FURNACE
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.templates import diagram_template, drawn_diagram
from orangecontrib.reliability.tables import life_data, table_of
from tests.widgets.driver import by, laws, lives, sample

approx = pytest.approx
DIGITS = 5e-6


def furnace(make, **settings):
    return make("FMD", **settings).send(table=sample("billet_furnace"))


def pasted(make, text):
    w = make("Lifetime Data", source="typed")
    QApplication.clipboard().setText(text)
    return w.press("Paste")


def figures_of(fmd, time):
    frame = fmd.frame("law_figures")
    return by(frame[frame["Of"] == time], "Quantity", "Estimate")


def test_a_row_for_each_failure(make):
    fmd = furnace(make, life_law="weibull3").frame("tbf_points")
    tbf = lives(FURNACE["tbf"].dropna())
    fitted = make("Fit Distribution", ticked="weibull3").send(lifetimes=tbf).frame("points")
    law = stats.weibull_min(2.6504881, -47.630676, 1488.7428)
    for frame in (fmd, fitted):
        row = frame.iloc[0]
        assert (row["Time"], row["Rank"], row["F"]) == approx((428.5, 1, 0.7 / 13.4))
        # By SciPy's weibull_min.fit. The course's notes differ in the fifth digit.
        assert (row["Fitted F"], row["Fitted R"]) == approx((0.0475579, 0.9524421), rel=1e-6)
        assert (row["Density"], row["Failure rate"]) == approx(
            (law.pdf(428.5), law.pdf(428.5) / law.sf(428.5)), rel=1e-6
        )


def test_a_row_for_each_repair_with_its_availability(make):
    row = furnace(make, repair_law="lognormal").frame("ttr_points").iloc[-1]
    law = stats.lognorm(0.550833, scale=np.exp(2.37284))
    assert (row["Time"], row["Availability D(t)"]) == approx((31.58, 0.991101), rel=1e-6)
    right = law.cdf(31.58), law.pdf(31.58), law.pdf(31.58) / law.sf(31.58)
    assert (row["Fitted M"], row["g"], row["μ"]) == approx(right, rel=1e-4)


def test_kolmogorov_smirnov_is_marked_beside_the_table_and_our_verdict(make):
    w = furnace(make, life_law="weibull3")
    figures = figures_of(w, "TBF")
    assert figures["Kolmogorov-Smirnov D"] == approx(0.139166, rel=DIGITS)
    assert figures["D in the table at 5% (law not fitted)"] == approx(0.36143, rel=2e-5)
    assert "0.36143" in w.show("Reliability").figure.caption
    assert "D does not reject" in w.show("Reliability").figure.caption
    w.choose("life_view", "F(t)")
    (mark,) = (m for m in w.show("Reliability").figure.marks if m.label == "D = 0.139166")
    assert np.ptp(mark.y) == approx(0.139166, rel=DIGITS)


def test_the_line_of_fmd_follows_the_ranks(make):
    w = furnace(make, life_law="weibull", method="y_on_x")
    figures = figures_of(w, "TBF")
    assert (figures["slope of the line"], figures["r²"]) == approx((2.00476, 0.933592), rel=DIGITS)
    assert figures["r"] == approx(0.933592**0.5, rel=DIGITS)
    assert "y = 2.005 x − 14.62" in w.show("Reliability").figure.caption
    w.choose("ranks", "Mean, i/(n + 1)")
    assert figures_of(w, "TBF")["slope of the line"] == approx(1.83164, rel=DIGITS)


def test_the_figures_at_the_mean_are_at_the_mean_of_the_law(make):
    w = furnace(make, life_law="lognormal", repair_law="lognormal")
    life = figures_of(w, "TBF")
    repair = figures_of(w, "TTR")
    assert (life["mean"], life["R(MTBF)"]) == approx((1296.13, 0.396019), rel=DIGITS)
    assert (repair["mean"], repair["M(MTTR)"]) == approx((12.4852, 0.608502), rel=DIGITS)


def test_ruled_paper_reads_beta_and_eta(make):
    w = make("Fit Distribution", ticked="weibull", method="y_on_x", ranks="mean")
    w.send(lifetimes=sample("course_weibull_example"))
    assert w.show("Paper").figure.top is None
    plot = w.click("ruled").show("Paper")
    figure = plot.figure
    (parallel,) = (mark for mark in figure.marks if mark.label == "Parallel")
    assert np.diff(parallel.y) / np.diff(parallel.x) == approx(1.75216, rel=DIGITS)
    assert {"β = 1.752", "η = 108.8"} <= {text for _x, _y, text in figure.notes}
    assert [(rule.at, rule.label) for rule in figure.rules] == [(0, "63.2%")]
    assert plot.getAxis("top").isVisible()
    assert len(figure.y.fine) > 50


@pytest.mark.parametrize("button", ["Blank Weibull paper…", "Blank semi-log paper…"])
def test_blank_paper_is_one_page_of_a4(make, answer, tmp_path, button):
    answer(path := tmp_path / "paper.pdf")
    make("Fit Distribution").press(button)
    content = path.read_bytes()
    assert content.count(b"/MediaBox [0 0 842") == 1  # 297 mm, in points


@pytest.mark.parametrize(("gamma", "r2"), [("0", 0.9516), ("2", 0.9587), ("3", 0.9369)])
def test_straightening(make, gamma, r2):
    w = make("Fit Distribution").send(lifetimes=lives(FURNACE["ttr"]))
    figure = w.type(w.widget.shift.text, gamma).show("Paper").figure
    assert float(figure.caption.rpartition("r² = ")[2]) == approx(r2, abs=1.01e-4)
    bent = [mark.x for mark in figure.marks if mark.label == "Before the shift by γ"]
    assert bent == ([] if gamma == "0" else [approx(np.log(np.sort(FURNACE["ttr"])))])


def test_the_slider_stops_short_of_the_first_failure(make):
    w = make("Fit Distribution", ticked="weibull").send(lifetimes=lives(FURNACE["ttr"]))
    w.widget.shift.slider.setValue(100)
    assert 3.3 < w.settle().output("distribution")[0].law.gamma < 3.5


def test_the_exponential_by_ln_r(make):
    settings = {"method": "y_on_x", "ranks": "mean", "through_origin": False}
    w = make("Fit Distribution", ticked="exponential", **settings)
    figure = w.send(lifetimes=sample("packaging_machine")).show("Paper").figure
    assert "ln R = -0.003954 t − 0.005994, so λ = 0.003954" in figure.caption
    assert w.frame("points")["ln R"].to_numpy() == approx(np.log(1 - np.arange(1, 10) / 10))
    (points,) = (mark for mark in figure.marks if mark.label == "Failures")
    assert points.y == approx(w.frame("points")["ln R"].to_numpy())


def test_several_laws_on_one_plot(make):
    modes = json.dumps([weibull(0.5, 100), weibull(3, 100)])
    w = make("Distribution", modes=modes, age_a="50").choose("combination", "Are compared")
    curves = w.show("R(t)").figure.marks
    for curve, beta in zip(curves, (0.5, 3), strict=True):
        assert curve.y == approx(np.exp(-((curve.x / 100) ** beta)))
    figures = by(w.choose(w.widget.mode, "Law 2").frame("figures"), "Quantity", "Value")
    law = stats.weibull_min(3, scale=100)
    assert (figures["f(50)"], figures["H(50)"]) == approx((law.pdf(50), 0.125))
    assert (figures["Variance"], figures["Mode"]) == approx((law.var(), 100 * (2 / 3) ** (1 / 3)))
    fits = make("Fit Distribution", ticked="weibull normal").send(lifetimes=sample("cutting_tools"))
    drawn = {mark.label for mark in fits.click("overlay").show("Density").figure.marks}
    assert {"Weibull", "Normal"} <= drawn


@pytest.mark.parametrize(
    ("law", "mode"),
    [
        (rel.Exponential(2), 0),
        (rel.Weibull(0.5, 10, 3), 3),
        (rel.Lognormal(2, 0.5), np.exp(1.75)),
        (rel.Normal(-4, 2), -4),
        (rel.Mixture([rel.Normal(10, 1), rel.Normal(50, 0.2)], [0.7, 0.3]), 50),
    ],
)
def test_modes_in_closed_form(law, mode):
    assert law.mode() == approx(mode, rel=1e-6, abs=1e-9)


def test_the_log_likelihood_of_a_typed_law(make):
    true = rel.CompetingRisks(rel.Weibull(1.2, 2000, 100), rel.Weibull(3.5, 500, 1000))
    w = make("Goodness of Fit").send(
        distributions=laws(true=true), lifetimes=sample("two_wear_modes")
    )
    assert w.frame("tests")["Log-likelihood"][0] == approx(-1810.4172, abs=1e-4)


def test_standard_errors_and_covariance(make):
    """For a normal law, the variances are σ²/n and σ²/2n, with no covariance."""
    w = make("Fit Distribution", ticked="normal").send(lifetimes=sample("cutting_tools"))
    frame = w.frame("covariance")
    variances = 0.982311**2 / np.array([29, 58])
    assert frame["Standard error"].to_numpy() == approx(np.sqrt(variances), rel=1e-5)
    assert frame[["μ", "σ"]].to_numpy() == approx(np.diag(variances), rel=1e-5, abs=1e-7)


RATES = {46: "0,003", 48: "0,010", 55: "0,024", 60: "0,041", 64: "0,064", 68: "0,086", 80: "0,090"}


@pytest.mark.parametrize("header", ["Jours\tTaux de défaillance", "Age\tFailure rate", "t\tλ(t)"])
@pytest.mark.parametrize("sideways", [False, True])
def test_a_table_of_rates(make, header, sideways):
    rows = [header.split("\t"), *([str(age), rate] for age, rate in RATES.items())]
    rows = zip(*rows, strict=True) if sideways else rows
    table = pasted(make, "\n".join(map("\t".join, rows))).output("lifetimes")
    figures = by(
        make("Fit Distribution").send(lifetimes=table).frame("parameters"), "Quantity", "Estimate"
    )
    found = figures["shape β"], figures["scale η"], figures["r²"]
    assert found == approx((6.96709, 72.5885, 0.856835), rel=DIGITS)
    assert "table of failure rates" in make("Kaplan-Meier").send(lifetimes=table).error


def test_rates_with_no_labels_are_asked_about(make):
    w = pasted(make, "\t".join(map(str, RATES)) + "\n" + "\t".join(RATES.values()))
    assert w.output("lifetimes") is None
    assert "β = 6.967" in w.press("None: these are failure rates").headline


def test_two_rows_with_no_labels(make):
    classes = "\t".join(f"{i}h à {i + 1000}h" for i in range(0, 6000, 1000))
    w = pasted(make, classes + "\n1\t3\t6\t10\t13\t4")
    assert w.headline.startswith("37 failures")
    assert not w.press("37: they all failed").asked
    assert not make("Life Table").send(lifetimes=w.output("lifetimes")).doubts


def test_two_rows_of_lives_are_still_pooled(make):
    w = pasted(make, "120\t135\t170\t210\t260\n95\t180\t310\t140\t222")
    assert w.headline.startswith("10 failures")


SENSORS = "Classe\tDéfaillants\n0-100\t12\n100-200\t10\n200-300\t5\n300-400\t4\n400-500\t3"


def test_counts_by_class_ask_how_many_were_on_test(make):
    w = pasted(make, SENSORS)
    assert "How many units were on test?" in w.asked
    assert (
        "how many were on test" in make("Life Table").send(lifetimes=w.output("lifetimes")).doubts
    )
    w.widget.results.question.findChild(QSpinBox).setValue(150)
    assert w.press("More, namely:").headline.startswith("34 failures, 116 suspensions")
    assert "β = 0.651" in make("Life Table").send(lifetimes=w.output("lifetimes")).headline


def test_the_rate_of_a_worked_table_is_not_its_count(make):
    header = "Intervalle\tTaux de défaillance\tSurvivants\tNombre de défaillants"
    rows = ["0-100\t0,0008\t150\t12", "100-200\t0,000725\t138\t10", "200-300\t0,00039\t128\t5"]
    assert pasted(make, "\n".join([header, *rows])).headline.startswith("27 failures")


@pytest.mark.parametrize("header", ["Eléments", "Elements", "Éléments"])
def test_the_elements_of_a_pareto_chart(make, header):
    log = FURNACE.drop(columns="date").rename(columns={"component": header})
    pareto = make("FMD").send(table=table_of(log, "log")).frame("pareto").set_index("Component")
    assert tuple(pareto.loc["thermocouple", ["Failures", "Downtime"]]) == approx((4, 40.25))


def test_a_conditional_probability_in_the_life_table(make):
    w = (
        make("Life Table")
        .send(lifetimes=sample("microwaves"))
        .type("age_a", 1000)
        .type("age_b", 2000)
    )
    assert by(w.frame("conditional"), "Quantity", "Value")["P(T > 2000 given T > 1000)"] == approx(
        4 / 9
    )
    assert "runs from 0 to 500" in w.send(lifetimes=sample("sensors")).warning


def test_cost_and_mtbr_at_a_typed_interval(make):
    w = make("Maintenance Planner").send(distributions=laws(part=rel.Weibull(2.5, 1000)))
    plan = by(w.type("own_age", 800).frame("plan"), "Quantity", "Value")
    law = stats.weibull_min(2.5, scale=1000)
    mtbr = law.expect(lambda t: min(t, 800))
    assert plan["MTBR at 800"] == approx(mtbr, rel=1e-6)
    assert plan["Cost rate at 800"] == approx((law.sf(800) + 5 * law.cdf(800)) / mtbr, rel=1e-6)


def test_classes_of_ones_own_and_their_shares_of_chi_square(make):
    law = rel.Weibull(3.6, 4000)
    w = make("Goodness of Fit").send(distributions=laws(typed=law), lifetimes=sample("motors"))
    frame = w.type("class_limits", "2000; 3000; 4000").widget.outcome.tabs["χ² classes"].frame
    expected = 37 * np.diff(stats.weibull_min(3.6, scale=4000).cdf([0, 2000, 3000, 4000, np.inf]))
    terms = (np.array([4, 6, 10, 17]) - expected) ** 2 / expected
    assert frame["Part of χ²"].to_numpy() == approx(terms)
    assert frame["Share of χ² (%)"].to_numpy() == approx(100 * terms / terms.sum())
    assert "fewer than 5" in w.warning
    assert "The limit 2500 cuts" in w.type("class_limits", "2500").warning


def test_the_brakes_parts_and_its_cycle(make):
    w = make("Petri Simulation", model=brake().to_json(), histories=20_000).click("compares")
    curves = w.type("part_ages", "627.88").frame("part_curves").set_index("Part")
    right = {"pedal": 0.608034, "valve": 1.4696e-7, "sensor": 0.828313, "actuator": 0.00901289}
    for part, reliability in right.items():
        assert curves.loc[f"{part} fails", "Typed R"] == approx(reliability, rel=5e-5)
    fits = w.frame("typed_parts")
    assert set(fits["Law"][fits["Part"] == "sensor fails"]) == {"Exponential"}
    assert fits["Typed"].between(fits["Lower"], fits["Upper"]).mean() > 0.75
    drawn = {mark.label for mark in w.choose("part", "valve fails").show("One part").figure.marks}
    assert {"valve fails: typed", "valve fails: estimated"} <= drawn
    cycle = by(w.widget.outcome.tabs["Without failures"].frame, "Property", "Finding")
    assert cycle["Markings"].startswith("10,")
    assert all(cycle[name].startswith("Yes") for name in ("Bounded", "Live", "Reversible"))


def test_a_bridge_is_factored_on_its_middle_block(make):
    bridge = diagram_template("Bridge")
    fixed = {"life": {"law": "probability", "value": "0.9"}}
    w = make(
        "System RBD", model=bridge.updated(dict.fromkeys(bridge.of_type("block"), fixed)).to_json()
    )
    values = w.widget.outcome.tabs["Formula"].frame["Value"]
    assert list(values[:3]) == approx([0.97848, 0.9801, 0.9639])
    frame = w.choose("pivot", "A").widget.outcome.tabs["Formula"].frame
    assert (frame["Step"][1], frame["Value"][0]) == ("If A works", approx(0.97848))


def test_the_formula_of_blocks_in_series_and_in_parallel(make):
    links = [("in", "A"), ("A", "B"), ("A", "C"), ("B", "out"), ("C", "out")]
    frame = (
        make("System RBD", model=drawn_diagram(links).to_json())
        .widget.outcome.tabs["Formula"]
        .frame
    )
    assert frame["Formula"][0] == "R(A) × [1 − (1 − R(B)) × (1 − R(C))]"


@pytest.mark.parametrize(
    ("text", "value"), [("1,752", 1.752), ("3·10^-1", 0.3), ("2,5×10⁻¹", 0.25)]
)
def test_a_shape_is_never_in_thousands(make, text, value):
    w = make("Distribution")
    field = w.widget.editor.values[0].text
    field.setText(text)
    field.setModified(True)
    QTest.keyClick(field, Qt.Key_Return)
    assert w.settle().output("distribution")[0].law.beta == value


def test_in_english_an_age_with_two_readings_is_asked_about(make):
    assert "Write 12373 or 12.373" in make("Distribution").type("age_a", "12,373").error


def test_a_copied_table_is_numbers(make):
    w = make("Life Table").send(lifetimes=sample("microwaves"))
    QTest.keyClick(w.show("Life table"), Qt.Key_C, Qt.ControlModifier)
    assert (
        pd.Series(QApplication.clipboard().text().splitlines()[1].split("\t")).astype(float)[7]
        == 0.65
    )


@pytest.mark.parametrize("dash", "-–")
def test_times_with_dashes_between_them(make, dash):
    w = pasted(make, f"165 {dash} 330,5 {dash} 515 {dash} 740")
    assert life_data(w.output("lifetimes")).data.times.tolist() == [165, 330.5, 515, 740]
    assert not w.warning
