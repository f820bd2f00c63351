"""Kaplan-Meier and its kin, and kernels. Numbers with no other source named agree between R
(survival) and Python (SciPy, lifelines, statsmodels)."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from orangecontrib.reliability import engine as rel
from tests.data import SAMPLE_A, digits, frame, load

TAIL = rel.Lifetimes.from_times([5, 9, 9, 14, 20, 26], [1, 1, 0, 0, 0, 0])
rows = st.lists(st.tuples(st.integers(0, 12), st.booleans()), min_size=1, max_size=30)


def censored(times, failed):
    return stats.CensoredData.right_censored(times, ~np.array(failed))


def test_generator_fans():
    ages, km = [1150, 2080, 4600, 8750], rel.kaplan_meier(load("generator_fans"))
    assert km.sf(ages) == digits([0.956723, 0.890622, 0.827234, 0.707038])
    assert km.standard_error(ages) == digits([0.0244418, 0.0392481, 0.0509999, 0.098042])
    low, high = km.sf_bounds(ages)
    assert low == digits([0.871794, 0.783364, 0.698617, 0.468012])
    assert high == digits([0.985835, 0.946527, 0.904564, 0.853605])
    hazard = rel.nelson_aalen(km.data).cumulative_hazard(ages)
    assert hazard == digits([0.0436975, 0.114314, 0.187224, 0.336797])


def test_the_curve_stops_at_a_last_suspension():
    km = rel.kaplan_meier(TAIL)
    assert [km.sf(5), *km.sf_bounds(5)] == digits([0.833333, 0.273123, 0.974712])
    assert [km.sf(9), *km.sf_bounds(9)] == digits([0.666667, 0.194617, 0.904434])
    assert (km.sf(4.99), km.sf(26)) == (1, pytest.approx(2 / 3))
    with pytest.warns(rel.ReliabilityWarning, match="data end at 26"):
        assert math.isnan(km.sf(30))
    assert (km.median(), km.median_bounds()) == (None, (5, None))
    assert km.restricted_mean() == digits(19.6667)
    assert km.restricted_mrl(10) == pytest.approx(16)
    with pytest.raises(rel.ReliabilityError, match=r"66\.7% of the units outlive"):
        km.mean()


def test_a_complete_sample_is_its_own_law():
    times = frame("cutting_tools").minutes
    km = rel.kaplan_meier(load("cutting_tools"))
    assert (km.mean(), km.std(), km.median()) == pytest.approx(
        (times.mean(), times.std(ddof=0), times.median())
    )
    assert km.mrl(11) == pytest.approx((times[times > 11] - 11).mean())
    assert (km.sf(99), km.mrl(99)) == (0, 0)
    assert set(km.sample(500, 0)) == set(times)


def test_late_entry_at_a_failure_time():
    data = rel.Lifetimes.from_times([4, 6, 10, 7, 10], [1, 1, 0, 1, 0], entry=[0, 0, 0, 4, 4])
    for curve in (rel.kaplan_meier(data), rel.turnbull(data)):
        assert curve.sf([4, 6, 7]) == pytest.approx([2 / 3, 1 / 2, 1 / 3])


@given(rows)
def test_kaplan_meier_and_turnbull_against_scipy(rows):
    times, failed = zip(*rows, strict=True)
    twin = stats.ecdf(censored(times, failed)).sf
    plain = rel.Lifetimes.from_times(times, failed)
    doubled = rel.Lifetimes.from_times(times, failed, [2] * len(rows))
    for curve in (rel.kaplan_meier(plain), rel.kaplan_meier(doubled), rel.turnbull(plain)):
        assert curve.sf(twin.quantiles) == pytest.approx(twin.probabilities, abs=1e-8)


def test_turnbull():
    wheels = [0, 0.0697674, 0.0697674, 0.0958904, 0.166667, 0.222222, 0.222222, 0.461538]
    curve = rel.turnbull(load("turbine_wheels"))
    assert curve.cdf(frame("turbine_wheels").hours) == digits(
        [*wheels, 0.581081, 0.581081, 0.583333]
    )
    cracks = [0.0299401, 0.125749, 0.197605, 0.305389, 0.413174, 0.42515, 0.461078, 0.562874]
    for estimator in (rel.turnbull, rel.kaplan_meier):
        assert estimator(load("part_cracks")).cdf(frame("part_cracks").end) == digits(cracks)
    with pytest.raises(rel.ReliabilityError, match="Use Turnbull"):
        rel.kaplan_meier(load("turbine_wheels"))


@pytest.mark.parametrize("seed", range(6))
def test_turnbull_reaches_the_maximum_that_a_general_optimiser_finds(seed):
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 8, 40)
    upper = np.where(rng.random(40) < 0.2, np.inf, lower + rng.integers(1, 4, 40))
    lower[0], upper[0] = 11, np.inf
    entry = rng.integers(0, lower + 1) * (seed % 2)

    def loglik(sf):
        end = np.where(upper < np.inf, sf(np.minimum(upper, 11).astype(int)), 0)
        return np.log((sf(lower) - end + 1e-300) / sf(entry)).sum()

    def loss(hazards):
        return -loglik(lambda t: np.exp(-np.r_[0, np.cumsum(hazards)])[t])

    best = optimize.minimize(loss, np.full(11, 0.2), bounds=[(1e-9, 9)] * 11, tol=1e-13)
    assert loglik(rel.turnbull(rel.Lifetimes(lower, upper, entry=entry)).sf) == pytest.approx(
        -best.fun, abs=1e-5
    )


def test_classes_have_a_survival_curve():
    microwaves, sensors = (rel.kaplan_meier(load(name)) for name in ("microwaves", "sensors"))
    assert microwaves.survival == digits([0.65, 0.45, 0.3, 0.2, 0.1, 0.05, 0])
    assert sensors.survival == digits([0.92, 0.853333, 0.82, 0.793333, 0.773333])
    assert microwaves.conditional_sf(1000, 1000) == digits(0.444444)


def test_log_rank_against_scipy():
    rng = np.random.default_rng(0)
    groups = [(np.ceil(scale * rng.weibull(2, 40)), rng.random(40) < 0.7) for scale in (10, 13)]
    twin = stats.logrank(*(censored(*group) for group in groups))
    result = rel.log_rank([rel.Lifetimes.from_times(*group) for group in groups])
    assert (result.statistic, result.p_value) == pytest.approx((twin.statistic**2, twin.pvalue))


def test_log_rank_of_three_groups():
    """lifelines 0.30, multivariate_logrank_test."""
    groups = [
        ([3, 5, 7, 9], [1, 1, 0, 1]),
        ([4, 5, 11, 12], [1, 0, 1, 1]),
        ([10, 14, 15], [1, 1, 0]),
    ]
    result = rel.log_rank([rel.Lifetimes.from_times(*group) for group in groups])
    assert ([result.statistic, result.p_value], result.df) == (digits([5.39178, 0.0674822]), 2)


@pytest.mark.parametrize(
    ("kernel", "density"),
    [
        ("uniform", 0.517241),
        ("triangular", 0.488276),
        ("epanechnikov", 0.516),
        ("quartic", 0.476638),
        ("cosine", 0.508601),
        ("gaussian", 0.430343),
    ],
)
def test_kernels(kernel, density):
    assert rel.kernel_density(load("cutting_tools"), kernel, 0.5).pdf(10.5) == digits(density)


def test_kernel_with_ties_near_zero():
    law = rel.kernel_density(rel.Lifetimes.from_times([2, 8, 30], count=[1, 7, 1]))
    assert (law.bandwidth, law.pdf(8)) == (digits(4.546062, 7), digits(0.073343, 5))
    assert integrate.quad(law.pdf, 0, 100)[0] == pytest.approx(1)
    assert (law.pdf(-1), law.sf(0)) == (0, 1)
    with pytest.raises(rel.ReliabilityError, match="Every failure is at 8"):
        rel.kernel_density(rel.Lifetimes.from_times([8, 8, 8]))


def test_automatic_bandwidth_is_silvermans():
    data = load("cutting_tools")
    rule = 0.9 * stats.iqr(data.times) / 1.34 * 29**-0.2
    assert rel.kernel_density(data).bandwidth == pytest.approx(rule)
    assert rel.kernel_density(data, "uniform").bandwidth == pytest.approx(rule * 3**0.5)


def test_censored_kernel_keeps_the_mass_beyond_the_last_time():
    """By hand: Kaplan-Meier gives 1/8 to five failures and 3/16 to the one at 135."""
    law = rel.kernel_density(SAMPLE_A, "uniform", 5)
    assert [law.pdf(12), law.pdf(135), law.tail_mass, law.sf(150)] == pytest.approx(
        [1 / 80, 3 / 160, 3 / 16, 3 / 16]
    )
    with pytest.raises(rel.ReliabilityError, match="outlive the last time"):
        law.mrl(10)


def test_a_large_sample_is_binned_without_visible_loss():
    times, ages = rel.Weibull(3, 100).sample(20_000, 0), np.array([40, 90, 150])
    twin = stats.norm.pdf(ages[:, None], times, 4).mean(axis=1)
    law = rel.kernel_density(rel.Lifetimes.from_times(times), bandwidth=4)
    assert law.pdf(ages) == pytest.approx(twin, rel=1e-4)


def test_a_kernel_estimate_does_not_sag_where_censored_data_end():
    truth = rel.Weibull(3, 1000)
    estimate = rel.kernel_density(rel.draw_lifetimes(truth, 20_000, 0, "time", 900))
    assert estimate.hazard(899) == pytest.approx(truth.hazard(899), rel=0.1)
    assert estimate.sf([0, 900]) == pytest.approx([1, estimate.tail_mass])
