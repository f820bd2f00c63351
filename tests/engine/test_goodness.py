"""Tests of fit. Numbers with no other source named agree between R (goftest) and SciPy."""

import numpy as np
import pytest
from scipy import integrate, stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.arrays import no_progress
from orangecontrib.reliability.engine.estimation import resampling
from orangecontrib.reliability.engine.estimation.goodness.distances import critical_value, distances
from tests.data import SAMPLE_A, digits, load
from tests.engine import expected

TESTS = ("ks", "ad", "cvm")


@pytest.mark.parametrize(("name", "law"), expected.FIT_TESTS)
def test_statistics_and_p_values(name, law):
    statistics, known, bootstrap = expected.FIT_TESTS[name, law]
    fit = rel.fit(load(name), law)
    by_hand = rel.goodness_of_fit(fit.law, fit.data)
    assert [by_hand[t].statistic for t in TESTS] == digits(statistics)
    assert [by_hand[t].p_value for t in TESTS] == pytest.approx(known, abs=1e-4)
    if bootstrap:
        replicates = 4000 if law == "gev" or name == "two_wear_modes" else 30_000
        refitted = rel.goodness_of_fit(fit, replicates=replicates)
        for test, p in zip(TESTS, bootstrap, strict=True):
            allowance = 0.001 if p == 0 else 0.02 if law == "gev" else 0.01
            assert refitted[test].p_value == pytest.approx(p, abs=allowance), test


def test_the_textbook_p_value_accepts_what_the_bootstrap_rejects():
    fit = rel.fit(
        rel.Lifetimes.from_times([31, 40, 48, 57, 66, 74, 85, 98, 120, 165]), "exponential"
    )
    textbook = rel.goodness_of_fit(fit.law, fit.data)["ks"]
    assert (textbook.statistic, textbook.p_value) == (digits(0.326595), digits(0.189, 3))
    refitted = rel.goodness_of_fit(fit, replicates=50_000)["ks"]
    assert refitted.p_value == pytest.approx(0.047, abs=0.003)
    assert (textbook.method, refitted.method, refitted.rejects()) == ("exact", "bootstrap", True)


def test_critical_values():
    assert [critical_value("ks", n, 0.05) for n in (13, 14)] == digits([0.361432, 0.348901])
    assert critical_value("ks", 45, 0.02) == digits(0.22181, 5)
    # The limit laws' 5% points, from Anderson and Darling (1952, 1954).
    assert critical_value("ad", 5000, 0.05) == digits(2.492, 4)
    assert critical_value("cvm", 5000, 0.05) == digits(0.461, 3)
    assert critical_value("chi2", 0, 0.05, df=7) == pytest.approx(stats.chi2.isf(0.05, 7))


def test_the_five_percent_point_of_a_fitted_weibull_is_far_below_the_textbook_one():
    fit, found = rel.fit(load("furnace_tbf"), "weibull"), []
    for draws in resampling.simulate(fit.law, fit.data, 40_000, 0, no_progress):
        params, _ = resampling.refit(fit.family, fit.method, {}, draws, fit.params)
        law = fit.family.batch(**{name: values[:, None] for name, values in params.items()})
        found.append(distances(law, draws)["ks"])
    assert np.quantile(np.concatenate(found), 0.95) == pytest.approx(0.231, abs=0.002)


def test_furnace_weibull3_distances():
    for name, distance in [("furnace_tbf", 0.139166), ("furnace_ttr", 0.15196)]:
        result = rel.goodness_of_fit(rel.fit(load(name), "weibull3"), replicates=199)["ks"]
        assert result.statistic == digits(distance)
        assert result.failed_replicates > 0
        assert result.replicates + result.failed_replicates == 199
        assert f"{result.failed_replicates} of 199 replicates had no estimate" in result.note


def test_anderson_darling_of_the_normal_with_the_n_minus_1_deviation():
    data = load("cutting_tools")
    law = rel.Normal(data.times.mean(), data.times.std(ddof=1))
    assert rel.goodness_of_fit(law, data)["ad"].statistic == digits(1.31461)


def test_chi_square_on_equiprobable_classes():
    result = rel.goodness_of_fit(rel.fit(load("two_wear_modes"), "weibull"), replicates=9)["chi2"]
    assert (result.statistic, result.df, result.p_value) == (digits(80.72, 4), 7, digits(1e-14, 1))


def test_grouped_data_get_chi_square_on_their_own_classes():
    fit = rel.fit(load("motors"), "weibull")
    result = rel.goodness_of_fit(fit)
    # The classes expect 0.2, 2.5, 7.7, 12.1, 10.0, 3.8 and 0.6: the first three and last three
    # merge.
    shares = np.diff(stats.weibull_min.cdf([0, 3000, 4000, np.inf], 3.61546, scale=4065.06))
    pearson = stats.chisquare([10, 10, 17], 37 * shares)
    assert result["chi2"].classes.observed.tolist() == [10, 10, 17]
    assert "no degree of freedom" in result["chi2"].note
    known = rel.goodness_of_fit(fit.law, fit.data)["chi2"]
    assert (known.statistic, known.p_value) == pytest.approx(tuple(pearson), rel=1e-4)
    assert (result["ks"].p_value, result["ks"].note) == (None, "It needs exact failure times.")


def test_merged_classes_follow_chernoff_and_lehmanns_law():
    """By hand: χ²(df) + λ·χ²(1), where 1 - λ is the share of the information left by merging."""
    edges = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, np.inf]) * 30.0
    data = rel.Lifetimes(edges[:-1], edges[1:], [9, 3, 7, 2, 1, 1, 1, 1, 2])
    fit = rel.fit(data, "exponential")
    result = rel.goodness_of_fit(fit)["chi2"]

    def information(limits):
        limits = np.minimum(limits, 1e6)
        survival = np.exp(-fit.law.rate * limits)
        return 27 * np.sum(np.diff(limits * survival) ** 2 / -np.diff(survival))

    variance = fit.covariance[0, 0]
    weight = 1 - variance * information(np.r_[result.classes.starts, np.inf])
    exact = integrate.quad(
        lambda z: (
            2 * stats.norm.pdf(z) * stats.chi2.sf(result.statistic - weight * z**2, result.df)
        ),
        0,
        10,
    )[0]
    assert exact > stats.chi2.sf(result.statistic, result.df) + 0.02
    assert result.p_value == pytest.approx(exact, abs=0.01)  # three moments are matched


def test_survivors_make_a_last_class():
    result = rel.goodness_of_fit(rel.fit(load("sensors"), "exponential"))["chi2"]
    shares = np.diff(stats.expon.cdf([0, 100, 200, 300, 400, 500, np.inf], scale=1 / 0.000530546))
    pearson = stats.chisquare([12, 10, 5, 4, 3, 116], 150 * shares, ddof=1)
    assert (result.statistic, result.p_value) == pytest.approx(tuple(pearson), rel=1e-5)


def test_single_inspections_and_withdrawals_are_binomial_trials():
    """By hand: Σ (d - nq)²/(nq(1 - q)) with q = 1/2, then 3/4 or 1/2."""
    law, inf = rel.Exponential(np.log(2)), np.inf
    once = rel.Lifetimes([-inf, 1, -inf, 2], [1, inf, 2, inf], [24, 16, 27, 13])
    result = rel.goodness_of_fit(law, once)["chi2"]
    assert (result.statistic, result.df) == (pytest.approx(16 / 10 + 9 / 7.5), 2)
    withdrawn = rel.Lifetimes([0, 1, 1, 2], [1, inf, 2, inf], [44, 16, 12, 8])
    result = rel.goodness_of_fit(law, withdrawn)["chi2"]
    assert (result.statistic, result.df) == (pytest.approx(16 / 20 + 4 / 5), 2)


def test_censored_statistics_are_integrals_over_the_kaplan_meier_curve():
    """QUADPACK, on SciPy's Kaplan-Meier curve."""
    twin = stats.weibull_min(1.3, scale=100)
    curve = stats.ecdf(stats.CensoredData([12, 31, 47, 66, 90, 135], right=[100, 150])).cdf

    def gap(u):
        return curve.evaluate(twin.ppf(u)) - u

    knots, end = twin.cdf(SAMPLE_A.times), twin.cdf(150)
    cvm = 8 * integrate.quad(lambda u: gap(u) ** 2, 0, end, points=knots)[0]
    ad = 8 * integrate.quad(lambda u: gap(u) ** 2 / (u * (1 - u)), 0, end, points=knots)[0]
    ks = np.abs(gap(np.r_[knots - 1e-9, knots + 1e-9])).max()
    result = rel.goodness_of_fit(rel.Weibull(1.3, 100), SAMPLE_A)
    assert [result[t].statistic for t in TESTS] == pytest.approx([ks, ad, cvm], rel=1e-6)
    assert result["ks"].method == "simulation"
    assert "Suspensions among the failures" in result["chi2"].note


def draws_of(data):
    return next(resampling.simulate(rel.Weibull(2, 10), data, 200, 0, no_progress))


def test_the_bootstrap_reproduces_the_censoring():
    flags = [1, 1, 1, 0, 0]
    at_time = draws_of(rel.Lifetimes.from_times([2, 4, 6, 9, 9], flags))
    assert (at_time.times[~at_time.failed] == 9).all()
    assert at_time.times.max() == 9
    at_failure = draws_of(rel.Lifetimes.from_times([2, 4, 6, 6, 6], flags))
    assert (at_failure.failed.sum(axis=1) == 3).all()
    at_random = draws_of(rel.Lifetimes.from_times([2, 6, 20, 4, 9], flags))
    censored_at = [set(t[~f]) for t, f in zip(at_random.times.T, at_random.failed.T, strict=True)]
    assert censored_at == [{4, 9}, {9}, set(), {4}, {9}]


@pytest.mark.parametrize("case", ["censored", "late entry", "regression"])
def test_p_values_are_uniform_under_a_true_law(case):
    rng, p_values = np.random.default_rng(5), []
    for seed in range(120):
        entry = rng.uniform(0, 0.7, 30) * (case == "late entry")
        life, end = np.sqrt(entry**2 + rng.standard_exponential(30)), entry + rng.uniform(0, 3, 30)
        data = rel.Lifetimes.from_times(np.minimum(life, end), life <= end, entry=entry)
        fit = rel.fit(data, "weibull", "x_on_y" if case == "regression" else "mle")
        p_values.append(rel.goodness_of_fit(fit, replicates=99, seed=seed)["ad"].p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("method", ["mle", "y_on_x"])
@pytest.mark.parametrize("law", ["exponential", "weibull", "weibull3", "lognormal", "gumbel_max"])
def test_batched_refits_equal_single_fits(law, method):
    fit = rel.fit(SAMPLE_A if law != "weibull3" else load("furnace_ttr"), law, method)
    draws = next(resampling.simulate(fit.law, fit.data, 12, 4, no_progress))
    params, found = resampling.refit(fit.family, fit.method, {}, draws, fit.params)
    for row in np.flatnonzero((draws.times > 0).all(axis=1)):
        data = rel.Lifetimes.from_times(draws.times[row], draws.failed[row])
        fits = rel.fit_all(data, [law], method).fits
        assert len(fits) == found[row]
        for single in fits:
            assert single.params == pytest.approx({k: v[row] for k, v in params.items()}, rel=1e-5)


def test_a_fit_is_refitted_only_on_its_own_data():
    fit = rel.fit(load("furnace_ttr"), "weibull")
    shuffled = rel.Lifetimes.from_times(fit.data.times[::-1])
    assert rel.goodness_of_fit(fit, shuffled, replicates=9)["ad"].method == "bootstrap"
    assert rel.goodness_of_fit(fit, load("cutting_tools"))["ad"].method == "exact"
    with pytest.raises(rel.ReliabilityError, match="Give Lifetimes"):
        rel.goodness_of_fit(fit.law)
