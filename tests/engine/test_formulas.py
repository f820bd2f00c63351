"""Formulas that no other test holds to an outside value. Each recipe stands beside its number."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from orangecontrib.reliability import engine as rel
from tests.data import SAMPLE_A

#: The example of the NIST/SEMATECH e-Handbook, section 8.2.3.4: ten failures in 1500 hours.
NIST = [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478]


def test_nelson_aalen_has_aalens_variance():
    """Six units, with two failures at 2. Greenwood's terms would be 1/30, 2/15 and 1/2."""
    data = rel.Lifetimes.from_times([1, 2, 2, 3, 4, 5], [1, 1, 1, 0, 1, 0])
    hazard = 1 / 6 + 2 / 5 + 1 / 2
    variance = 1 / 36 + 2 / 25 + 1 / 4
    curve = rel.nelson_aalen(data)
    assert curve.standard_error(4) == pytest.approx(math.exp(-hazard) * math.sqrt(variance))
    factor = math.exp(stats.norm.ppf(0.975) * math.sqrt(variance) / hazard)
    assert curve.sf_bounds(4) == pytest.approx(np.exp([-hazard * factor, -hazard / factor]))


def test_the_military_handbook_test_has_two_degrees_of_freedom_per_failure():
    """NIST gives χ² = 37.23 on 20 degrees of freedom, which is its percentile 98.9."""
    events = rel.Events.of(None, [*NIST, 1500], [1] * 10 + [0])
    test = rel.trend_tests(events)["MIL-HDBK-189"]
    assert test.statistic == pytest.approx(37.23, abs=0.005)
    assert 1 - test.p_value / 2 == pytest.approx(0.989, abs=0.0005)
    assert not test.worsening


def test_lewis_robinson_divides_laplaces_statistic_by_the_variation_of_the_gaps():
    """Lewis and Robinson (1974), for a record that ends at a failure."""
    laplace = (np.mean(NIST[:-1]) - NIST[-1] / 2) / (NIST[-1] * math.sqrt(1 / (12 * 9)))
    variation = stats.variation(np.diff(NIST, prepend=0), ddof=1)
    tests = rel.trend_tests(rel.Events.of(None, NIST))
    assert tests["Laplace"].statistic == pytest.approx(laplace)
    assert tests["Lewis-Robinson"].statistic == pytest.approx(laplace / variation)


def test_the_band_of_the_mean_cumulative_function_is_two_sided():
    """Three units watched alike, with 3, 1 and 2 failures: the error is that of their mean."""
    units = list("AAABCC") + list("ABC")
    events = rel.Events.of(units, [1, 4, 6, 3, 2, 7, 9, 9, 9], [1] * 6 + [0] * 3)
    last = rel.mean_cumulative(events, level=0.9).iloc[-1]
    factor = math.exp(1.644854 * np.std([3, 1, 2]) / math.sqrt(3) / 2)
    assert [last["Lower"], last["Upper"]] == pytest.approx([2 / factor, 2 * factor])


def test_fisher_bounds_on_a_b_life_are_symmetric_in_its_logarithm():
    """With ln B10 as a parameter, its variance is read from the inverse of the Hessian."""
    times, failed = SAMPLE_A.times, SAMPLE_A.failed

    def drop(x):
        law = stats.weibull_min(x[1], scale=math.exp(x[0]) / (-math.log(0.9)) ** (1 / x[1]))
        return -law.logpdf(times[failed]).sum() - law.logsf(times[~failed]).sum()

    best = optimize.minimize(drop, [3, 1.5], method="Nelder-Mead", tol=1e-11).x
    steps = 1e-4 * np.eye(2)
    hessian = [
        [
            drop(best + a + b) - drop(best + a - b) - drop(best - a + b) + drop(best - a - b)
            for a in steps
        ]
        for b in steps
    ]
    error = math.sqrt(np.linalg.inv(np.array(hessian) / 4e-8)[0, 0])
    right = np.exp(stats.norm.interval(0.95, best[0], error))
    assert rel.fit(SAMPLE_A, "weibull").quantile_bounds(0.1) == pytest.approx(right, rel=1e-5)
