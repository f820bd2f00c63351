"""Forecasts, against quadrature in SciPy and R, exact convolutions, and a plain simulation."""

import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.maintenance.counts import Counts
from tests.data import NEVADA, digits, loglik

AT_PERIOD_END = rel.Lifetimes.from_times(NEVADA.times, NEVADA.failed, NEVADA.count)
LAW = rel.Weibull(2, 100)


@pytest.mark.parametrize(
    ("data", "horizon", "numbers", "mean", "chance"),
    [
        (AT_PERIOD_END, 1, "2.49278 6.69505 28.5923 25.8985 20 37 15 46", 28.4742, 0.956186),
        (AT_PERIOD_END, 3, "2.49278 6.69505 122.905 78.971 108 138 64 194", 122.15, 0.951855),
        (NEVADA, 1, "1.3937 15.3511 15.4004 14.7464 9 22 6 27", 15.2349, 0.955575),
        (NEVADA, 3, "1.3937 15.3511 50.4451 43.4931 40 61 21 92", 50.813, 0.951232),
    ],
)
def test_the_warranty_returns(data, horizon, numbers, mean, chance):
    fit = rel.fit(data, "weibull")
    ahead = rel.forecast(fit, horizon)
    found = [
        *fit.params.values(),
        ahead.expected,
        ahead.variance,
        *ahead.plug_in,
        ahead.low,
        ahead.high,
    ]
    assert found == digits(numbers.split())
    assert fit.loglik == loglik(-94.0717 if data is NEVADA else -85.9092)
    # A lattice of 2,048 laws stands for the quadrature.
    assert ahead.predictive_mean == pytest.approx(mean, rel=3e-4)
    assert ahead.chance_of_at_most(ahead.high) == pytest.approx(chance, rel=3e-4)


def test_periods_agree_with_shorter_horizons():
    fit = rel.fit(NEVADA, "weibull")
    table = rel.forecast(fit, 3, periods=3).by_period()
    assert table["Cumulated"].to_numpy()[[0, 2]] == digits([15.4004, 50.4451])
    assert table["Predicted"].sum() == digits(50.4451)
    assert table[["Cumulated, lower", "Cumulated, upper"]].to_numpy()[[0, 2]].tolist() == [
        [6, 27],
        [21, 92],
    ]


def test_a_known_law_gives_the_sum_of_binomials():
    ages, counts = np.array([0.0, 40, 90, 130]), np.array([30, 12, 7, 4])
    ahead = rel.forecast(
        LAW, 50, age_limit=120, ages=ages, counts=counts, periods=2, deliveries=[5, 9]
    )
    risks = [
        1 - math.exp((a**2 - b**2) / 1e4)
        for a, b in [(0, 50), (40, 90), (90, 120), (0, 50), (0, 25)]
    ]
    laws = [stats.binom(n, p) for n, p in zip([30, 12, 7, 5, 9], risks, strict=True)]
    assert ahead.expected == pytest.approx(sum(law.mean() for law in laws))
    assert ahead.variance == pytest.approx(sum(law.var() for law in laws))
    exact = reduce(np.convolve, (law.pmf(np.arange(31)) for law in laws)).cumsum()
    # One binomial with the same two moments stands for the sum: doc/system-methods.md.
    assert [ahead.chance_of_at_most(k) for k in range(40)] == pytest.approx(exact[:40], abs=3e-3)
    assert [ahead.low, ahead.high, ahead.spares(0.99)] == np.searchsorted(
        exact, [0.05, 0.95, 0.99]
    ).tolist()


@pytest.mark.parametrize(
    "law",
    [
        stats.binom(7, 0.9),
        stats.poisson(3.5),
        stats.nbinom(4, 0.3),
        stats.binom(10**5, 0.1),
        stats.binom(9, 1),
    ],
    ids=lambda law: law.dist.name,
)
def test_counts_are_scipys(law):
    counts = Counts(np.array([[law.mean()]]), np.array([[law.var()]]), np.ones(1))
    for share in (0.01, 0.5, 0.97):
        assert counts.quantile(share)[0] == law.ppf(share)
        assert counts.cdf(law.ppf(share))[0] == pytest.approx(law.cdf(law.ppf(share)), abs=2e-5)


def test_replaced_units_at_a_constant_rate_fail_as_poisson():
    ahead = rel.forecast(
        rel.Exponential(0.01), 250, ages=[0, 70], counts=[5, 7], periods=5, replaced=True
    )
    assert (ahead.expected, ahead.variance) == pytest.approx((30, 30), rel=2e-3)
    assert ahead.spares(0.95) == stats.poisson.ppf(0.95, 30)
    assert set(ahead.by_period()["Upper"]) == {stats.poisson.ppf(0.95, 6)}


@pytest.mark.parametrize(("beta", "limit"), [(3, math.inf), (0.8, math.inf), (2, 90)])
def test_replaced_units_agree_with_a_simulation(beta, limit):
    rng = np.random.default_rng(0)
    lives = 100 * rng.weibull(beta, (200_000, 20))
    lives[:, 0] = 100 * (0.6**beta + rng.standard_exponential(200_000)) ** (1 / beta)
    times = np.where(lives > limit, np.inf, lives).cumsum(axis=1) - 60
    counts = [(times <= 240).sum(axis=1), ((times > 120) & (times <= 240)).sum(axis=1)]
    ahead = rel.forecast(
        rel.Weibull(beta, 100), 240, 0.9, limit, ages=[60], periods=2, replaced=True
    )
    assert ahead.fitted.means[0, [3, 1]] == pytest.approx(np.mean(counts, axis=1), abs=0.01)
    assert ahead.fitted.variances[0, [3, 1]] == pytest.approx(np.var(counts, axis=1), rel=0.025)


def test_a_few_cohorts_stand_for_many():
    """Sixty ages are all used. Copies of them that differ by a hair are not."""
    fit = rel.fit(NEVADA, "weibull")
    ages = np.linspace(0.1, 6, 60)
    few = rel.forecast(fit, 2, ages=ages, counts=50)
    many = rel.forecast(fit, 2, ages=(ages[:, None] + 1e-9 * np.arange(50)).ravel())
    assert (many.expected, many.low, many.high) == pytest.approx(
        (few.expected, few.low, few.high), rel=0.01
    )


def test_separate_fits_add_as_independent():
    part = rel.forecast(rel.fit(NEVADA, "weibull"), 1)
    total = rel.Forecast.total([part, part])
    mass = np.diff([part.chance_of_at_most(k) for k in range(120)], prepend=0)
    assert total.expected == digits(2 * 15.4004)
    right = np.convolve(mass, mass).cumsum()[[17, 30, 46]]
    # The laws are paired at random, which leaves a standard error of about 0.004.
    assert [total.chance_of_at_most(k) for k in (17, 30, 46)] == pytest.approx(right, abs=0.01)


@given(
    st.floats(1, 300), st.integers(1, 30), st.sampled_from(["weibull", "lognormal", "exponential"])
)
def test_no_more_fail_than_there_are(horizon, periods, law):
    table = rel.forecast(rel.fit(NEVADA, law), horizon, periods=periods).by_period()
    assert (np.diff(table["Cumulated"]) >= 0).all()
    assert (table["Cumulated, lower"] <= table["Cumulated, upper"]).all()
    assert table["Cumulated, upper"].max() <= 369


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({}, "no units in service"),
        ({"ages": [-1]}, "missing or negative"),
        ({"ages": [1], "periods": 601}, "1 to 600 periods"),
        ({"ages": [1], "age_limit": 0}, "age limit"),
        ({"ages": [1], "deliveries": [1.5]}, "whole number"),
        ({"ages": [1], "replaced": True}, "more than 50 times"),
    ],
)
def test_refusals(arguments, said):
    with pytest.raises(rel.ReliabilityError, match=said):
        rel.forecast(LAW, 1e5, **arguments)


def exact_cdf(law, horizon, ages, counts):
    """The convolution of SciPy's binomial laws."""
    masses = [1.0]
    for age, count in zip(ages, counts, strict=True):
        risk = 1 - law.sf(age + horizon) / law.sf(age)
        masses = np.convolve(masses, stats.binom.pmf(np.arange(count + 1), count, risk))
    return np.cumsum(masses)


def test_spares_for_worn_units_among_new_ones():
    law = rel.Weibull(4, 100)
    ahead = rel.forecast(law, 30, ages=[0, 150], counts=[100, 20])
    exact = exact_cdf(law, 30, [0, 150], [100, 20])
    assert ahead.chance_of_at_most(22) == pytest.approx(exact[22])
    assert [ahead.spares(0.99), ahead.spares(0.999)] == list(exact.searchsorted([0.99, 0.999]))


@given(st.lists(st.tuples(st.integers(0, 170), st.integers(1, 40)), min_size=1, max_size=8))
def test_any_small_fleet_has_nearly_the_exact_law(cohorts):
    law = rel.Weibull(4, 100)
    ages, counts = zip(*cohorts, strict=True)
    ahead = rel.forecast(law, 30, ages=ages, counts=counts)
    exact = exact_cdf(law, 30, ages, counts)
    found = [ahead.chance_of_at_most(count) for count in range(len(exact))]
    assert found == pytest.approx(exact, abs=0.005)


@pytest.mark.parametrize(
    ("ages", "counts", "said"), [([0], [2e16], "more than"), ([0, 1, 2], [1, 2], "for each unit")]
)
def test_an_impossible_fleet_is_refused(ages, counts, said):
    with pytest.raises(rel.ReliabilityError, match=said):
        rel.forecast(rel.Exponential(0.01), 100, ages=ages, counts=counts)
