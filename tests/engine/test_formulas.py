"""Formulas that no other test holds to an outside value. Each recipe stands beside its number."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.degradation.readings import Readings
from orangecontrib.reliability.engine.estimation.bounds.envelope import Envelope
from orangecontrib.reliability.engine.estimation.goodness.distances import critical_value
from orangecontrib.reliability.engine.estimation.nonparametric.kernel import KERNELS
from orangecontrib.reliability.engine.maintenance.best_age import best_age_bounds
from orangecontrib.reliability.engine.maintenance.processes import PROCESSES
from orangecontrib.reliability.engine.maintenance.renewal import Availability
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


def nist_process(key):
    return PROCESSES[key](rel.Events.of(None, [*NIST, 1500], [1] * 10 + [0]))


def test_fisher_bounds_on_a_power_law_are_crows():
    """Var ln β = 1/n, and the same for the count expected over the record."""
    model = nist_process("power_law")
    beta = 10 / np.log(1500 / np.array(NIST)).sum()
    factor = math.exp(stats.norm.ppf(0.975) / math.sqrt(10))
    assert model.bounds()["beta"] == pytest.approx((beta / factor, beta * factor), rel=1e-4)
    # λ(T) = nβ/T, and the two estimates are independent.
    rate = 10 * beta / 1500
    factor **= math.sqrt(2)
    assert model.present_rate() == pytest.approx((rate, rate / factor, rate * factor), rel=1e-4)
    loglik = 10 * math.log(10 * beta / 1500**beta) + (beta - 1) * np.log(NIST).sum() - 10
    assert model.aic == pytest.approx(4 - 2 * loglik)
    assert model.mean_count(np.array([750, 1500])) == pytest.approx([10 * 0.5**beta, 10])


def test_the_failures_to_come_are_the_integral_of_the_rate():
    model = nist_process("log_linear")
    rate, slope = model.params.values()
    ahead = rate * (math.exp(slope * 1900) - math.exp(slope * 1500)) / slope
    assert model.expected_failures(400)[0] == pytest.approx(ahead)
    assert model.chance_of_none(400) == pytest.approx(math.exp(-ahead))
    # Each fault left comes out after an exponential time.
    model = nist_process("jelinski_moranda")
    faults, rate = model.params.values()
    ahead = (faults - 10) * stats.expon.cdf(400, scale=1 / rate)
    assert model.expected_failures(400)[0] == pytest.approx(ahead)


def test_the_trend_test_of_many_gaps_follows_their_permutations():
    """Against 200,000 random orders of nine very uneven gaps."""
    gaps = np.array([200, 31, 90, 2, 14, 1, 8, 3, 5.0])
    orders = np.random.default_rng(0).permuted(np.tile(gaps, (200_000, 1)), axis=1)
    places = np.arange(9) - 4
    share = np.mean(np.abs(orders @ places) >= abs(gaps @ places))
    test = rel.trend_tests(rel.Events.of(None, np.cumsum(gaps)))["Lewis-Robinson"]
    assert test.p_value == pytest.approx(share, abs=0.006)


@pytest.mark.parametrize("key", KERNELS)
def test_a_kernels_tail_is_the_integral_of_its_density(key):
    kernel = KERNELS[key]
    with np.errstate(all="ignore"):
        for u in (0, 0.3, 0.8):
            area = integrate.quad(
                lambda x: np.exp(kernel.log_density(np.array(x))), u, kernel.radius
            )[0]
            assert np.exp(kernel.log_tail(np.array(u))) == pytest.approx(area)


def test_silvermans_rule_takes_numpys_quartiles():
    times = np.array([100, 101, 103, 106, 110, 115, 131, 400.0])
    estimate = rel.kernel_density(rel.Lifetimes.from_times(times))
    assert estimate.bandwidth == pytest.approx(0.9 * stats.iqr(times) / 1.34 * 8**-0.2)


def test_a_narrow_kernel_keeps_the_first_failure():
    times = 100 * np.arange(1.0, 400)
    estimate = rel.kernel_density(rel.Lifetimes.from_times(times), bandwidth=2)
    assert estimate.pdf(times[:3]) == pytest.approx(stats.norm.pdf(0, scale=2) / 399)


def test_a_life_table_puts_each_failure_in_its_class():
    """0.1 + 0.2 is a little over 0.3, and still ends the third class."""
    data = rel.Lifetimes.from_times([0.05, 0.1 + 0.2, 0.35, 0.38])
    table = rel.life_table(data, width=0.1)
    assert table["Failures"].tolist() == [1, 0, 1, 2]


def test_a_unit_is_not_at_risk_before_it_enters():
    data = rel.Lifetimes.from_times([2, 4, 6], entry=[0, 0, 5])
    assert rel.life_table(data)["At risk"].tolist() == [2, 1, 1]


def test_a_known_law_is_tested_on_the_life_left_after_entry():
    """An exponential has no memory, so this is SciPy's test on the times since entry."""
    entry = np.array([0, 3, 1, 5, 2, 8.0])
    since = np.array([0.2, 1.9, 0.7, 0.1, 3.0, 1.1])
    data = rel.Lifetimes.from_times(entry + since, entry=entry)
    verdict = rel.goodness_of_fit(rel.Exponential(1), data)["cvm"]
    assert verdict.p_value == pytest.approx(stats.cramervonmises(since, "expon").pvalue)


def test_a_bootstrap_counts_the_sample_among_its_replicates():
    """No replicate is as far from the law, so p = 1/(19 + 1)."""
    fit = rel.fit(rel.draw_lifetimes(rel.Weibull(beta=9, eta=100), n=60), "exponential")
    assert rel.goodness_of_fit(fit, replicates=19)["ad"].p_value == 1 / 20


def test_one_degree_of_freedom_is_enough_for_chi_square():
    data = rel.Lifetimes([0, 1, 2], [1, 2, np.inf], [20, 25, 15])
    assert rel.goodness_of_fit(rel.fit(data, "exponential"))["chi2"].df == 1


def test_the_critical_value_of_cramer_von_mises_is_stephens():
    """Stephens (1970): W² = 0.461 at 5%, for a large sample and a known law."""
    assert critical_value("cvm", 200, 0.05) == pytest.approx(0.461, abs=0.001)


def test_a_very_close_fit_has_the_p_value_of_a_simulation():
    """A² of 400,000 uniform samples of five, where the correction for n has its first branch."""
    shares = np.sort(np.random.default_rng(0).random((400_000, 5)), axis=1)
    logs = np.log(shares) + np.log1p(-shares[:, ::-1])
    simulated = -5 - logs @ np.array([1, 3, 5, 7, 9]) / 5
    data = rel.Lifetimes.from_times(-np.log1p(-np.array([0.08, 0.22, 0.5, 0.64, 0.93])))
    verdict = rel.goodness_of_fit(rel.Exponential(1), data)["ad"]
    assert verdict.p_value == pytest.approx(np.mean(simulated >= verdict.statistic), abs=0.001)
    assert 0.96 < verdict.p_value < 0.999


def test_on_a_large_sample_the_best_age_has_the_bounds_of_the_delta_method():
    fit = rel.fit(rel.draw_lifetimes(rel.Weibull(beta=2.5, eta=0.1), n=3000), "weibull")
    delta = fit.bounds_of(lambda law: rel.age_replacement(law, 1, 5).age, positive=True)
    ends = best_age_bounds(fit, planned_cost=1, failure_cost=5, level=0.95)
    assert (ends.low, ends.high) == pytest.approx(delta, rel=0.004)
    assert ends.never == 0


@pytest.mark.parametrize("eta", [0.01, 1e6])
def test_no_best_age_is_plausible_where_the_rate_falls(eta):
    fit = rel.fit(rel.draw_lifetimes(rel.Weibull(beta=0.7, eta=eta), n=300), "weibull")
    assert best_age_bounds(fit, planned_cost=1, failure_cost=5, level=0.95).never == 1


def test_a_band_goes_on_along_its_last_slope():
    """H = t² is a line on Weibull paper, and H = t³ after the age of 4."""
    edge = Envelope(np.array([1.0, 2, 4, 8]), np.array([1.0, 4, 16, 128]), by_log=True)
    assert edge.cumulative_hazard(np.array([0.5, 16])) == pytest.approx([0.25, 1024])


def test_the_band_of_a_limited_population_holds_its_own_bounds():
    data = rel.draw_lifetimes(rel.Weibull(beta=2, eta=100), n=60)
    data = rel.Lifetimes.from_times(np.r_[data.times, [900] * 140], np.arange(200) < 60)
    fit = rel.fit(data, "limited_weibull")
    low, high = (edge.sf(900) for edge in fit.band(0.95, "likelihood"))
    # All that can fail have failed, so these are the likelihood bounds of a binomial share.
    for share in (low, high):
        drop = stats.binom.logpmf(140, 200, 0.7) - stats.binom.logpmf(140, 200, share)
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.02)
    early = np.array([40.0, 100])
    ends = [edge.sf(early) for edge in fit.band(0.95, "likelihood")]
    assert np.ravel(ends) == pytest.approx(np.ravel(fit.sf_bounds(early)), abs=0.01)


def test_in_the_long_run_a_repaired_part_fails_once_per_cycle():
    part = Availability(rel.Weibull(beta=2, eta=100), rel.Exponential(0.1))
    cycle = 100 * math.gamma(1.5) + 10
    assert part.intensity(np.array([np.inf])) == pytest.approx([1 / cycle])


def test_a_forecast_stops_where_an_estimated_curve_ends():
    curve = rel.kaplan_meier(rel.Lifetimes.from_times([10, 20, 30, 100], [1, 1, 1, 0]))
    with pytest.raises(rel.ReliabilityError, match="forecast"):
        rel.forecast(curve, 80, ages=[50])


def test_a_reading_on_the_threshold_has_reached_it():
    readings = Readings.of(["a"] * 3, [1, 2, 3], [1, 5, 6])
    assert np.ravel(readings.crossings(threshold=5, sign=1)).tolist() == [1, 2]


def test_the_military_handbook_test_sees_failures_that_come_faster():
    """NIST's record, run backwards."""
    ages = 1500 - np.array(NIST[::-1])
    test = rel.trend_tests(rel.Events.of(None, [*ages, 1500], [1] * 10 + [0]))["MIL-HDBK-189"]
    assert test.p_value == pytest.approx(2 * stats.chi2.cdf(2 * np.log(1500 / ages).sum(), 20))
    assert test.worsening


def test_a_kernel_spreads_a_class_evenly_about_its_middle():
    data = rel.Lifetimes([100, 200], [200, 300], [10, 10])
    assert rel.kernel_density(data, bandwidth=5).mean() == pytest.approx(200)


def test_the_fallback_on_a_b_life_is_the_profile_likelihood():
    """At each bound, the best Weibull through that B10 is half of χ²(1) below the maximum."""
    fit = rel.fit(rel.Lifetimes.from_times(NIST), "weibull")
    b10 = fit.law.quantile(0.1)

    def deficit(beta, age):
        eta = age / (-math.log(0.9)) ** (1 / beta)
        return fit.loglik - stats.weibull_min.logpdf(NIST, beta, scale=eta).sum()

    ends = fit._profile.quantile_bounds(0.1, value=b10, error=b10, level=0.95)
    assert ends[0] < b10 < ends[1]
    for age in ends:
        least = optimize.minimize_scalar(deficit, bounds=(0.1, 5), args=(age,)).fun
        assert 2 * least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_many_suspensions_leave_a_regression_its_plausible_laws():
    """Quartiles of B10 under the likelihood, summed in NumPy on a grid of 120 × 100 × 70 values
    of ln η (2.5 to 9), the exponent (-14 to 3) and ln σ (-2 to 1)."""
    load = np.tile([1.0, 2, 3], 100)
    ages = 100 / load * np.random.default_rng(0).weibull(2, 300)
    ends = np.linspace(5, 15, 300)
    data = rel.Lifetimes.from_times(np.minimum(ages, ends), ages < ends)
    use = rel.life_regression(data, pd.DataFrame({"load": load}), {"load": "power"}).at({"load": 2})
    lives = [law.quantile(0.1) for law in use.plausible_laws(2000)]
    assert np.quantile(lives, [0.25, 0.5, 0.75]) == pytest.approx([19.1, 23.3, 30.6], rel=0.04)
