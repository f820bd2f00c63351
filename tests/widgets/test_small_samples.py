"""Few failures, through the widgets. The numbers are from tests/engine/test_small_samples.py."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.models.diagrams import as_net, diagram_of
from orangecontrib.reliability.engine.models.templates import drawn_diagram
from orangecontrib.reliability.studies.figure import Band
from orangecontrib.reliability.tables import table_of
from tests.data import TEN, digits
from tests.widgets.driver import by, lives


def ten(make, **settings):
    widget = make("Fit Distribution", ticked="weibull", **settings)
    return widget.send(lifetimes=lives(TEN.times, TEN.failed, "h"))


def band(widget, tab):
    return next(m for m in widget.widget.outcome.tabs[tab].marks if isinstance(m, Band))


def test_the_default_bounds_are_corrected_and_the_band_agrees(make):
    fit = ten(make)
    table = fit.frame("parameters").set_index("Quantity")
    ends = table.loc[["shape β", "B10 life", "MTTF"], ["Lower", "Upper"]].to_numpy().ravel()
    assert ends == digits([0.680246, 2.60115, 4.05615, 51.6532, 60.5837, 257.352])
    assert "corrected" in fit.detail
    assert not fit.warning
    drawn = band(fit, "R(t)")
    assert np.interp(4.05615, drawn.x, drawn.y) == pytest.approx(0.9, abs=1e-3)
    assert np.interp(51.6532, drawn.x, drawn.high) == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize("typed", ["97.5", "97,5 %", "0.975"])
def test_a_one_sided_bound_at_a_typed_level(make, typed):
    fit = ten(make).choose("sides", "Lower only").type("level", typed)
    assert by(fit.frame("parameters"), "Quantity", "Lower")["B10 life"] == digits(4.05615)
    assert fit.frame("parameters")["Upper"].isna().all()
    assert "one-sided 97.5% lower" in fit.detail
    assert fit.saved()["level"] == 0.975
    drawn = band(fit, "R(t)")
    assert drawn.high == pytest.approx(fit.output("distribution")[0].law.sf(drawn.x))


def test_an_emptied_level_comes_back(make):
    fit = ten(make).type("level", "")
    assert fit.field("level").currentText() == "95%"


def test_the_residual_life_of_a_new_unit_has_the_bounds_of_the_mttf(make):
    mrl = make("MRL", age="0").send(distributions=ten(make).output("distribution"))
    assert "[60.6, 257]" in mrl.headline
    assert "(at least 60.6)" in mrl.choose("sides", "Lower only").type("level", "97.5").headline


def test_other_bounds_warn_and_a_fallback_is_told(make):
    fit = ten(make)
    assert "too narrow" in fit.choose("bounds", "Fisher").warning
    assert "too narrow" in fit.choose("bounds", "Likelihood ratio").warning
    fit.choose("bounds", "Corrected (r*)").send(lifetimes=lives([10, 25, 40], [1, 1, 0]))
    assert "plain likelihood-ratio" in fit.note


def test_no_failure_gives_a_bound_once_beta_is_fixed(make):
    running = lives([1500] * 4 + [2000] * 3, [0] * 7, "h")
    fit = make("Fit Distribution", level=0.9).send(lifetimes=running)
    assert "fix it under More" in fit.error
    fit.type(fit.widget.value, "2")
    assert "η is at least 3020 h" in fit.headline
    tested = make("Goodness of Fit").send(
        distributions=fit.output("distribution"), lifetimes=running
    )
    assert "is rejected" not in tested.headline
    (sent,) = fit.output("distribution")
    assert sent.law.eta == digits(3019.96)
    assert "lower bound" in make("MRL").send(distributions=fit.output("distribution")).doubts


def test_a_group_with_no_failure_stands_beside_one_that_has_one(make):
    times = [1180] + ([1500] * 4 + [2000] * 3) * 2
    groups = pd.Categorical(["old"] * 8 + ["new"] * 7)
    fit = make("Fit Distribution", ticked="weibull", level=0.9, sides="lower")
    fit.send(lifetimes=lives(times, [1] + [0] * 14, "h", groups)).type(fit.widget.value, "2")
    table = fit.frame("parameters").query("Quantity == 'scale η'")
    assert by(table, "Group", "Lower") == {"old": digits(2399.34), "new": digits(3019.96)}
    assert {item.name for item in fit.output("distribution")} == {"old", "new"}


def test_a_population_that_is_mostly_spared_is_pointed_out_and_plugs_in(make):
    data = rel.draw_lifetimes(rel.Limited(rel.Weibull(1.5, 100), 0.1), 300, 1, "time", 1000)
    fit = make("Fit Distribution").send(lifetimes=lives(data.times, data.failed))
    assert "Tick “Weibull, a share fails”" in fit.warning
    fit.tick(fit.widget.law_list, "Weibull, a share fails")
    assert f"Only {100 * data.failures / 300:.3g}% of the units ever fail" in fit.headline
    laws = fit.output("distribution")
    assert "MTTF is an extrapolation" not in fit.warning
    mrl = make("MRL").send(distributions=laws)
    assert "of never failing" in mrl.headline
    planner = make("Maintenance Planner").send(distributions=laws)
    assert "does not pay" in planner.headline
    assert "∞" not in mrl.headline + planner.headline + planner.field("period").placeholderText()
    assert not planner.warning
    assert (
        "not rejected" in make("Goodness of Fit", replicates=39).send(distributions=laws).headline
    )


def test_one_trend_at_three_percent_is_no_alarm_among_many_machines(make):
    """Of the 720 orders of these gaps, 24 lean as far."""
    falling = [90, 70, 75, 40, 30, 33]
    level = [50, 80, 30, 70, 40, 60]

    def trends(others):
        names = np.repeat([f"M{i}" for i in range(others + 1)], 6)
        log = pd.DataFrame({"machine": pd.Categorical(names), "tbf": falling + level * others})
        fmd = make("FMD").send(table=table_of(log.assign(ttr=2.0), "log"))
        return set(fmd.frame("equipment")["Trend"])

    assert trends(others=0) == {"worsening"}
    assert trends(others=9) == {"none found"}


def test_chi_square_allows_for_merged_classes_or_warns_on_exact_times(make):
    edges = np.array([-np.inf, 300, 550, 800, 1050, 1300, 1550, np.inf])
    data = rel.Lifetimes(edges[:-1], edges[1:], [3, 6, 5, 7, 4, 2, 3])
    fit = rel.fit(data, "weibull")
    w = make("Goodness of Fit").send(
        distributions=rel.Distributions([rel.Distribution("a", fit.law, "", fit)])
    )
    assert "allows for the classes merged" in w.detail
    assert "too easily" not in w.warning
    exact = rel.fit(rel.draw_lifetimes(fit.law, n=22), "weibull")
    textbook = rel.goodness_of_fit(exact, replicates=9)["chi2"]
    assert f"and {stats.chi2.sf(textbook.statistic, textbook.df + 2):.2g}." in textbook.note


@pytest.mark.parametrize("name", ["FMD", "Repairable Systems"])
def test_finding_no_trend_in_few_failures_is_said_to_prove_little(make, name):
    def note(gaps):
        return make(name).send(table=table_of(pd.DataFrame({"TBF": gaps, "TTR": 1.0}), "log")).note

    assert "only a strong trend" in note([40.0, 90, 20, 70, 50, 60])
    assert "only a strong trend" not in note([40.0, 90, 20, 70, 50, 60] * 3)


def test_uneven_gaps_are_not_passed_off_as_a_trend(make):
    table = table_of(pd.DataFrame({"TBF": [900.0, 3, 40, 2, 8, 70, 5]}), "gaps")
    w = make("Repairable Systems").send(table=table)
    assert "come faster" in w.headline
    assert "Lewis-Robinson's allows for those, and finds no trend" in w.warning


def test_a_rare_state_says_that_its_bounds_are_cautious(make):
    block = {
        "life": {"law": "exponential", "rate": "0.01"},
        "repair": {"law": "exponential", "rate": "1"},
    }
    drawn = drawn_diagram([("in", "A"), ("A", "out")], A=block)
    none = rel.Distributions([])
    model = as_net(drawn, diagram_of(drawn, none), none, "h").model.to_json()

    def note(histories):
        return make("Petri Simulation", model=model, histories=histories, horizon="500").note

    assert "wider than they need be" in note(histories=100)
    assert "wider than they need be" not in note(histories=5000)
