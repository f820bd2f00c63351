"""Combined laws, two-mode fits, laws by moments, drawn samples and life tables."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.laws.registry import LAWS, law_with_moments
from orangecontrib.reliability.engine.laws.weibull import weibull_factors
from tests.data import digits, load, loglik

TRUE = rel.CompetingRisks(rel.Weibull(1.2, 2000, 100), rel.Weibull(3.5, 500, 1000))


def test_combined_exponentials_have_closed_forms():
    a, b = rel.Exponential(0.01), rel.Exponential(0.03)
    assert rel.CompetingRisks(a, b).mrl(70) == pytest.approx(25)
    assert rel.Mixture([a, b], [1, 3]).sf(50) == pytest.approx(
        0.25 * math.exp(-0.5) + 0.75 * math.exp(-1.5)
    )


class TestTwoModes:
    """Reference values: R and SciPy, by differential evolution."""

    @pytest.mark.parametrize("seed", [0, 1, 2, 12345])
    def test_the_global_maximum_whatever_the_seed(self, seed):
        fit = rel.fit(load("two_wear_modes"), "competing_weibull3", seed=seed)
        assert fit.loglik == loglik(-1808.8488)
        assert list(fit.params.values()) == digits(
            [1.28282, 1976.89, 91.0502, 2.5906, 403.023, 1081.41], 4
        )
        assert not fit.at_limit

    def test_fit_tests_tell_one_mode_from_two(self):
        data = load("two_wear_modes")
        assert np.log(TRUE.pdf(data.times)).sum() == loglik(-1810.4172)
        one, two = (
            rel.goodness_of_fit(rel.fit(data, law), replicates=49)
            for law in ("weibull", "competing_weibull3")
        )
        assert all(v.rejects() for v in one.values())
        assert not any(v.rejects() for v in two.values())
        assert two["ks"].statistic == digits(0.02655, 4)
        assert (two["chi2"].statistic, two["chi2"].df) == (pytest.approx(2.88), 3)

    def test_a_spike_on_ties_is_refused_and_stops_no_other_law(self):
        data = rel.Lifetimes.from_times(
            [3, 11, 26, 40, 55, 60, 60], [1] * 6 + [0], [1] * 5 + [4, 20]
        )
        ranking = rel.fit_all(data, ["competing_weibull", "weibull"])
        assert "spikes" in ranking.refusals["competing_weibull"]
        assert list(ranking.fits[0].params.values()) == digits([1.555191, 117.9791], 7)
        assert ranking.fits[0].loglik == digits(-54.681529, 8)

    @pytest.mark.parametrize(
        ("key", "law", "truth"),
        [
            (
                "competing_weibull",
                rel.CompetingRisks(rel.Weibull(0.7, 3000), rel.Weibull(5, 900)),
                [0.7, 3000, 5, 900],
            ),
            (
                "mixed_weibull",
                rel.Mixture([rel.Weibull(1.5, 100), rel.Weibull(4, 900)], [0.3, 0.7]),
                [0.3, 1.5, 100, 4, 900],
            ),
        ],
    )
    def test_censored_samples_give_back_their_law_in_any_unit(self, key, law, truth):
        data = rel.draw_lifetimes(law, 1500, 3, "random", 0.3)
        fit = rel.fit(data, key)
        for method in ("fisher", "likelihood"):
            assert all(
                low < value < high
                for value, (low, high) in zip(
                    truth, fit.bounds(0.999, method).values(), strict=True
                )
            )
        assert rel.fit(data.scaled(1e6), key).params["beta2"] == pytest.approx(
            fit.params["beta2"], rel=1e-5
        )

    def test_an_active_limit_is_told(self):
        fit = rel.fit(load("mechanisms"), "competing_weibull3")
        assert fit.params["gamma1"] == 0
        assert "γ₁ = 0 is at a limit" in fit.notes[0]

    def test_known_causes(self):
        parts = rel.by_cause(
            rel.Lifetimes.from_times([10, 20, 30, 40], [1, 1, 1, 0]), ["a", "b", "a", None]
        )
        rates = {
            cause: rel.fit(data, "exponential").params["rate"] for cause, data in parts.items()
        }
        assert rates == pytest.approx({"a": 0.02, "b": 0.01})  # failures over 100 hours in service


@given(st.sampled_from(list(LAWS)), st.floats(1e-3, 1e6), st.floats(0.01, 3))
def test_a_law_by_its_moments_has_them(key, mean, ratio):
    assume(LAWS[key].spread_limits[0] < ratio < LAWS[key].spread_limits[1])
    law = law_with_moments(key, mean, ratio * mean)
    assert law.mean() == pytest.approx(mean)
    assert law.std() == pytest.approx({"exponential": 1, "constant": 0}.get(key, ratio) * mean)


def test_weibull_factors():
    assert weibull_factors(2) == pytest.approx((math.sqrt(math.pi) / 2, math.sqrt(1 - math.pi / 4)))


def test_drawn_samples_are_censored_as_asked():
    law = rel.Weibull(2, 100)
    assert rel.draw_lifetimes(law, 50, 1, "failures", 20).failures == 20
    timed = rel.draw_lifetimes(law, 20_000, 1, "time", 100)
    assert (timed.times.max(), timed.suspensions / 20_000) == (
        100,
        pytest.approx(1 / math.e, abs=0.01),
    )
    assert rel.draw_lifetimes(law, 20_000, 1, "random", 0.3).suspensions / 20_000 == pytest.approx(
        0.3, abs=0.01
    )
    half_normal = rel.draw_lifetimes(rel.Normal(0, 1), 20_000).times
    assert half_normal.mean() == pytest.approx(math.sqrt(2 / math.pi), abs=0.02)


class TestLifeTable:
    """Rates per 1000 h, from R and Python."""

    @pytest.mark.parametrize(
        ("name", "rates"),
        [
            ("microwaves", [0.7, 0.615385, 0.666667, 0.666667, 1, 1, 1]),
            ("sensors", [0.8, 0.724638, 0.390625, 0.325203, 0.252101]),
            ("mechanisms", [0.769231, 1.33333, 1.73077, 2.32558, 3.0303, 4.34783, 6.15385, 10]),
            ("motors", [0.027027, 0.0833333, 0.181818, 0.37037, 0.764706, 1]),
        ],
    )
    def test_rates(self, name, rates):
        assert 1000 * rel.life_table(load(name))["Failure rate"].values == digits(rates)

    def test_reliability(self):
        assert rel.life_table(load("microwaves")).R.values == digits(
            [0.65, 0.45, 0.3, 0.2, 0.1, 0.05, 0]
        )
        assert rel.life_table(load("sensors"), actuarial=True).R.values == digits(
            [0.92, 0.853333, 0.82, 0.793333, 0.773333]
        )

    def test_individual_times(self):
        table = rel.life_table(load("packaging_machine"), "mean").set_index("End")
        assert table.F.values == pytest.approx(np.arange(1, 10) / 10)
        assert table.loc[410, ["Conditional probability", "Failure rate"]].values == digits(
            [0.5, 0.00454545]
        )

    def test_actuarial_correction(self):
        data = rel.Lifetimes.from_times([3, 5, 8, 12, 15, 25], [1, 0, 0, 1, 0, 1])
        assert rel.life_table(data, width=10)["At risk"].tolist() == [6, 3, 1]
        assert rel.life_table(data, width=10, actuarial=True).R.tolist() == pytest.approx(
            [0.8, 0.48, 0]
        )

    def test_refusals(self):
        with pytest.raises(rel.ReliabilityError, match="Turnbull"):
            rel.life_table(load("turbine_wheels"))
        with pytest.raises(rel.ReliabilityError, match="cuts the class from 100 to 200"):
            rel.life_table(load("sensors"), width=150)


def test_a_life_table_keeps_a_time_that_rounding_put_past_its_edge():
    table = rel.life_table(rel.Lifetimes.from_times([0.1, 0.2, 1.1 - 0.8]), width=0.1)
    assert table.Failures.tolist() == [1, 1, 1]
