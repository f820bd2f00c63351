"""Fits, bootstraps and Kaplan-Meier against SurPyval, lifelines, reliability and SciPy."""

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats

from benchmarks.timing import best_time, compare, duration, peak_megabytes, report
from orangecontrib.reliability import engine as rel
from tests.data import load


def censored_sample(n):
    rng = np.random.default_rng(n)
    life, end = 1000 * rng.weibull(1.8, n), rng.uniform(0, 3000, n)
    return np.minimum(life, end), life <= end


def our_fit(t, failed):
    fit = rel.fit(rel.Lifetimes.from_times(t, failed), "weibull")
    return fit.params["beta"], fit.params["eta"], fit.covariance


def by_scipy(t, failed):
    return stats.weibull_min.fit(stats.CensoredData.right_censored(t, ~failed), floc=0)[::2]


def by_lifelines(t, failed):
    fit = lifelines.WeibullFitter().fit(t, failed)
    return fit.rho_, fit.lambda_


def by_surpyval(t, failed):
    return surpyval.Weibull.fit(t, (~failed).astype(int)).params[::-1]


def by_reliability(t, failed):
    fit = Fit_Weibull_2P(t[failed], t[~failed], show_probability_plot=False, print_results=False)
    return fit.beta, fit.alpha


PEERS = {
    "SciPy": by_scipy,
    "lifelines": by_lifelines,
    "SurPyval": by_surpyval,
    "reliability": by_reliability,
}


def weibull_fit(n, factor):
    sample, times = censored_sample(n), {}
    answer, ours = best_time(lambda: our_fit(*sample))
    for name, peer in PEERS.items():
        theirs, times[name] = best_time(lambda peer=peer: peer(*sample))
        np.testing.assert_allclose(theirs, answer[:2], rtol=1e-3, err_msg=name)
    fastest = min(times, key=times.get)
    compare(f"censored Weibull fit, n = {n:,}", ours, fastest, times[fastest], factor)
    print("         " + ", ".join(f"{name} {duration(t)}" for name, t in times.items()))
    if n >= 1_000_000:
        peak = peak_megabytes(lambda: our_fit(*sample))
        report("  its memory", f"{peak:.0f} MB", "under 300", peak < 300)


def bootstrap(key, law, twin, known, factor):
    t = law.sample(50, seed=2)
    fit = lambda: rel.fit(rel.Lifetimes.from_times(t), key)  # noqa: E731
    result, ours = best_time(lambda: rel.goodness_of_fit(fit(), replicates=999)["ad"])
    other, theirs = best_time(
        lambda: stats.goodness_of_fit(twin, t, known_params=known, n_mc_samples=999, rng=0)
    )
    np.testing.assert_allclose(result.statistic, other.statistic, rtol=1e-3)
    np.testing.assert_allclose(result.p_value, other.pvalue, atol=0.07)  # 3 σ of two simulations
    compare(f"999 refits, {key}, n = 50", ours, "SciPy", theirs, factor)


def kaplan_meier():
    t, failed = censored_sample(1_000_000)
    curve, ours = best_time(lambda: rel.kaplan_meier(rel.Lifetimes.from_times(t, failed)))
    twin, theirs = best_time(lambda: stats.ecdf(stats.CensoredData.right_censored(t, ~failed)))
    np.testing.assert_allclose(curve.survival, twin.sf.probabilities, atol=1e-9)
    compare("Kaplan-Meier, n = 1,000,000", ours, "SciPy", theirs, 1)


def corrected_bounds(key, law):
    """What Fit Distribution shows of one law: its table, and its band."""
    data = rel.draw_lifetimes(law, 10, 0, "random", 0.3)

    def shown():
        fit = rel.fit(data, key)
        fit.bounds(method="corrected")
        fit.quantile_bounds(0.1, method="corrected")
        fit.mean_bounds(method="corrected")
        return fit.band(0.95, "corrected")

    seconds = best_time(shown)[1]
    report(f"Corrected bounds and band, {key}, n = 10", duration(seconds), "0.3 s", seconds <= 0.3)


def main():
    for n, factor in [(30, 20), (1000, 20), (1_000_000, 10)]:
        weibull_fit(n, factor)
    bootstrap("weibull", rel.Weibull(1.8, 1000), stats.weibull_min, {"loc": 0}, 100)
    bootstrap("gev", rel.GEV(10, 0.7, 0.05), stats.genextreme, {}, 30)
    corrected_bounds("weibull", rel.Weibull(2, 1000))
    corrected_bounds("gamma", rel.Gamma(3, 0.003))
    kaplan_meier()
    two_modes()


def two_modes():
    truth = rel.CompetingRisks(rel.Weibull(1.2, 2000, 100), rel.Weibull(3.5, 500, 1000))
    _, seconds = best_time(lambda: rel.fit(load("two_wear_modes"), "competing_weibull3"))
    report("Two modes, n = 250", duration(seconds), "2 s", seconds <= 2)
    samples = [rel.draw_lifetimes(truth, 250, seed) for seed in range(50)]
    gains = [
        rel.fit(d, "competing_weibull3").loglik - np.log(truth.pdf(d.times)).sum() for d in samples
    ]
    report(
        "Two modes, 50 fresh samples",
        f"least gain on the true parameters {min(gains):.2f}",
        "0",
        min(gains) >= 0,
    )
