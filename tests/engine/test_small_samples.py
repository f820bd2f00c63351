"""Bounds and tests at ten failures. The worked values are from SciPy and R, which agree."""

import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.estimation import resampling
from orangecontrib.reliability.engine.estimation.bounds import figures
from orangecontrib.reliability.engine.maintenance.best_age import best_age_bounds, plausible_ages
from orangecontrib.reliability.engine.maintenance.trend import among_many
from orangecontrib.reliability.engine.systems.bounds import reliability_bounds
from tests.data import FURNACE_BEST_AGES, TEN, THREE_PARAMETERS, digits, load

#: By law and method: the shape or σ, η or exp(μ), B10 and the MTTF.
WORKED = {
    ("weibull", "corrected"): "0.680246 2.60115 64.7794 242.718 4.05615 51.6532 60.5837 257.352",
    ("weibull", "likelihood"): "0.756282 2.74298 66.7638 213.914 5.27691 53.6791 62.4054 214.315",
    ("lognormal", "corrected"): "0.613525 2.02137 39.7939 198.27 5.63924 44.0863 63.9927 1033.95",
    ("lognormal", "likelihood"): "0.581955 1.78537 42.4199 180.437 7.18812 46.1275 64.9506 617.075",
}


@pytest.mark.parametrize(("law", "method"), WORKED)
def test_the_worked_bounds(law, method):
    fit = rel.fit(TEN, law)
    found = fit.bounds(method=method)
    if law == "weibull":
        ends = [*found["beta"], *found["eta"]]
    else:
        ends = [*found["sigma"], *np.exp(found["mu"])]
    ends += [*fit.quantile_bounds(0.1, method=method), *fit.mean_bounds(method=method)]
    assert ends == digits(WORKED[law, method].split())


def test_on_complete_normal_data_they_are_nearly_students_and_chi_squares():
    times = np.array([92.0, 104, 99, 117, 85, 108, 96, 101, 111, 90, 98, 103])
    found = rel.fit(rel.Lifetimes.from_times(times), "normal").bounds(method="corrected")
    error = stats.sem(times)
    assert found["mu"] == pytest.approx(stats.t.interval(0.95, 11, times.mean(), error), abs=0.06)
    exact = np.sqrt(12 * times.var() / stats.chi2.ppf([0.975, 0.025], 11))
    assert found["sigma"] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "gamma", "normal", "exponential"])
@pytest.mark.parametrize("share", [0.01, 0.1, 0.37, 0.8])
def test_the_band_passes_through_the_bounds_on_a_b_life(law, share):
    fit = rel.fit(TEN, law)
    early, late = fit.quantile_bounds(share, method="corrected")
    assert fit.sf_bounds(early, method="corrected")[0] == pytest.approx(1 - share, abs=1e-3)
    assert fit.sf_bounds(late, method="corrected")[1] == pytest.approx(1 - share, abs=1e-3)


@given(st.integers(0, 10_000), st.sampled_from([1e-3, 60.0]))
def test_corrected_bounds_hold_the_estimate_and_follow_the_unit(seed, factor):
    data = rel.draw_lifetimes(rel.Weibull(1.5, 100), 12, seed, "failures", 8)
    wanted = figures.ages_at(rel.fit(data, "weibull").family, [0.1, 1.0])
    fit, scaled = (rel.fit(data.scaled(k), "weibull") for k in (1, factor))
    low, high = ends = fit.limits(wanted, 0.95).values
    assert (low < fit.law.age_at(np.array([0.1, 1.0]))).all()
    assert (high > fit.law.age_at(np.array([0.1, 1.0]))).all()
    assert scaled.limits(wanted, 0.95).values == pytest.approx(factor * ends, rel=1e-4)


def test_counts_stand_for_repeated_rows():
    times, counts = [10, 25, 31, 60, 75], [2, 1, 3, 1, 2]
    counted = rel.fit(rel.Lifetimes.from_times(times, count=counts), "weibull")
    listed = rel.fit(rel.Lifetimes.from_times(np.repeat(times, counts)), "weibull")
    assert counted.mean_bounds(method="corrected") == pytest.approx(
        listed.mean_bounds(method="corrected")
    )


def test_with_too_few_distinct_units_the_likelihood_ratio_stands_in_and_says_so():
    fit = rel.fit(rel.Lifetimes.from_times([10, 25, 40], [1, 1, 0]), "weibull")
    with pytest.warns(rel.ReliabilityWarning, match="plain likelihood-ratio"):
        found = fit.bounds(method="corrected")
    assert found == fit.bounds(method="likelihood")


@pytest.mark.parametrize("method", ["fisher", "likelihood", "corrected"])
def test_a_one_sided_bound_is_an_end_of_wider_two_sided_ones(method):
    fit = rel.fit(TEN, "weibull")
    low, high = fit.quantile_bounds(0.1, 0.95, method)
    assert fit.quantile_bounds(0.1, 0.975, method, "lower") == pytest.approx((low, math.inf))
    assert fit.quantile_bounds(0.1, 0.975, method, "upper") == pytest.approx((-math.inf, high))
    worst, best = fit.sf_bounds(50, 0.95, method)
    assert fit.sf_bounds(50, 0.975, method, "lower") == pytest.approx((worst, 1))
    assert fit.sf_bounds(50, 0.975, method, "upper") == pytest.approx((0, best))
    with pytest.raises(rel.ReliabilityError, match="above 50%"):
        fit.bounds(0.5, method, "lower")


class TestWeibayes:
    """SurPyval gives the same."""

    running = rel.Lifetimes.from_times([1500, 2000], [0, 0], count=[4, 3])
    one = rel.Lifetimes.from_times([1180, 1500, 2000], [1, 0, 0], count=[1, 4, 3])

    def test_no_failure(self):
        assert rel.weibayes(self.running, 2, 1 - math.exp(-1)).law.eta == digits(4582.58)
        assert rel.weibayes(self.running, 2, 0.9).law.eta == digits(3019.96)
        assert rel.weibayes(self.running, 2).eta == math.inf

    def test_one_failure(self):
        found = rel.weibayes(self.one, 2, 0.9)
        assert [found.eta, found.law.eta] == digits([4732.06, 2399.34])
        fit = rel.fit(self.one, "weibull", fixed={"beta": 2})
        assert fit.bounds(0.9, "exact", "lower")["eta"][0] == digits(2399.34)
        b10 = fit.quantile_bounds(0.1, 0.9, "exact", "lower")[0]
        assert b10 == pytest.approx(2399.34 * math.sqrt(-math.log(0.9)), rel=1e-5)

    def test_a_test_that_ends_at_a_failure_has_two_degrees_fewer(self):
        data = rel.Lifetimes.from_times([3, 4, 4], [1, 1, 0], entry=[1, 0, 0])
        right = math.sqrt(2 * (8 + 16 + 16) / stats.chi2.ppf(0.9, 4))
        assert rel.weibayes(data, 2, 0.9).law.eta == pytest.approx(right)


class TestLimitedPopulation:
    @staticmethod
    def sample(seed):
        return rel.draw_lifetimes(rel.Limited(rel.Weibull(1.5, 100), 0.1), 300, seed, "time", 1000)

    @pytest.mark.parametrize("seed", range(4))
    def test_the_fit_is_scipys(self, seed):
        data = self.sample(seed)
        fit = rel.fit(data, "limited_weibull")

        def drop(x):
            law = stats.weibull_min(x[1], scale=x[2])
            failed = np.log(x[0]) + law.logpdf(data.times[data.failed])
            return -failed.sum() - data.suspensions * np.log1p(-x[0] * law.cdf(1000))

        best = optimize.minimize(drop, [0.1, 1.5, 100], method="Nelder-Mead", tol=1e-9)
        assert list(fit.params.values()) == pytest.approx(best.x, rel=1e-5)
        assert fit.loglik == pytest.approx(-best.fun)
        assert fit.loglik > rel.fit(data, "weibull").loglik + 10

    @pytest.mark.parametrize("seed", range(8))
    def test_a_mixture_never_denies_the_two_groups(self, seed):
        ranking = rel.fit_all(self.sample(seed), ["mixed_weibull", "limited_weibull"])
        if "mixed_weibull" in ranking.refusals:
            assert "two groups" in ranking.refusals["mixed_weibull"]
        else:
            assert max(f.loglik for f in ranking.fits) - min(f.loglik for f in ranking.fits) < 4
            mixture = next(f for f in ranking.fits if f.family.has_modes)
            assert mixture.loglik == max(f.loglik for f in ranking.fits)

    def test_its_functions(self):
        law = rel.Limited(rel.Weibull(2, 100), 0.25)
        assert law.cdf([100, math.inf]) == pytest.approx([0.25 * (1 - math.exp(-1)), 0.25])
        assert law.pdf(100) == pytest.approx(0.25 * 0.02 * math.exp(-1))
        assert law.quantile([0.125, 0.3]) == pytest.approx([100 * math.log(2) ** 0.5, math.inf])
        assert law.mean() == math.inf

    def test_it_is_refused_where_all_fail(self):
        with pytest.raises(rel.NoMaximumError, match="nears 100%"):
            rel.fit(load("cutting_tools"), "limited_weibull")


def test_two_steep_modes_name_the_limit_that_they_meet():
    times = np.r_[rel.Weibull(67, 100).sample(40, 1), rel.Weibull(67, 200).sample(40, 2)]
    with pytest.raises(rel.NoMaximumError, match="two modes, but one is steeper than β = 50"):
        rel.fit(rel.Lifetimes.from_times(times), "mixed_weibull")


def test_replicates_keep_the_order_of_failures_and_suspensions():
    law = rel.Exponential(1)
    (draws,) = resampling.simulate_in_order(law, TEN, 4000, 0, lambda _share: None)
    order = np.argsort(TEN.times)
    assert (draws.failed == TEN.failed).all()
    assert (np.diff(draws.times[:, order]) >= 0).all()
    # Each failure comes a mean 1/(units at risk) after the one before.
    right = np.cumsum(TEN.failed[order] / np.arange(10, 0, -1))
    assert draws.times[:, order].mean(axis=0) == pytest.approx(right, rel=0.04)


class TestTrend:
    @staticmethod
    def of(gaps, silence=0):
        ages = np.cumsum([*gaps, silence] if silence else gaps)
        events = rel.Events.of(None, ages, np.arange(len(ages)) < len(gaps))
        return rel.trend_tests(events)["Lewis-Robinson"]

    def test_a_regular_machine_that_is_still_running_has_none(self):
        assert self.of([100, 104, 97, 101, 99, 103, 98, 100], silence=50).p_value > 0.3

    @pytest.mark.parametrize("gaps", [[90, 70, 75, 40, 30, 33], [9, 30, 7, 22, 41, 18, 66, 52]])
    def test_the_p_value_counts_the_orders_of_the_gaps(self, gaps):
        def lean(order):
            return abs(np.cumsum(order)[:-1].mean() - sum(gaps) / 2)

        share = np.mean([lean(order) >= lean(gaps) - 1e-9 for order in permutations(gaps)])
        assert self.of(gaps).p_value == pytest.approx(share)
        assert self.of(gaps, silence=5).p_value == pytest.approx(share / 0.9)

    def test_many_gaps_agree_with_scipys_permutation_test(self):
        gaps = rel.Weibull(1.5, 100).sample(14, 5) * np.linspace(1.5, 0.6, 14)
        right = stats.permutation_test(
            (gaps,), lambda x, axis: x @ np.arange(14), permutation_type="pairings",
            n_resamples=200_000, random_state=0, vectorized=True,
        )  # fmt: skip
        assert self.of(gaps).p_value == pytest.approx(right.pvalue, abs=0.004)

    def test_a_very_long_silence_is_an_improvement(self):
        found = self.of([100, 130, 80, 110, 95, 120], silence=3000)
        assert found.p_value < 0.01
        assert not found.worsening

    def test_many_machines(self):
        """Benjamini and Hochberg: the k-th smallest of n is multiplied by n/k."""
        assert among_many([0.01, 0.5, 0.04, 0.9]) == pytest.approx([0.04, 2 / 3, 0.08, 0.9])


class TestDownstream:
    def test_the_best_age_of_a_three_parameter_law(self):
        """200 bootstrap refits give about 42.6 to 46.4."""
        ends = best_age_bounds(rel.fit(THREE_PARAMETERS, "weibull3"), 1, 5, 0.95)
        assert ends[:2] == pytest.approx((42.6, 46.4), abs=0.2)

    def test_bounds_on_the_best_age_are_those_of_the_age_as_a_figure(self):
        """Here the age is solved for law by law, from the Weibull law's own formula."""
        fit = rel.fit(load("furnace_tbf"), "weibull")

        def best(law):
            shape = 1 / law.beta

            def excess(h):
                area = special.gamma(1 + shape) * special.gammainc(shape, h)
                return law.beta * h ** (1 - shape) * area + math.exp(-h) - 5 / 4

            return law.eta * optimize.brentq(excess, 1e-4, 1e3, xtol=1e-15, rtol=1e-15) ** shape

        right = fit.limits(figures.any_figure(fit.family, best, positive=True), 0.95).values.ravel()
        assert right == pytest.approx(FURNACE_BEST_AGES, rel=0.01)
        assert best_age_bounds(fit, 1, 5, 0.95)[:2] == pytest.approx(right, rel=0.01)

    def test_the_best_age_of_a_weibull_law_agrees_with_a_grid(self):
        """Each point of a grid in ln β and ln η has its likelihood and its own best age."""
        data = load("furnace_tbf")
        beta, eta = (
            x.ravel()[:, None]
            for x in np.meshgrid(np.geomspace(0.7, 6, 90), np.geomspace(700, 3000, 90))
        )
        weights = np.exp(stats.weibull_min.logpdf(data.times, beta, scale=eta).sum(axis=1))
        ages = np.geomspace(200, 20_000, 500)
        hazards = (ages / eta) ** beta
        mtbr = eta * special.gamma(1 + 1 / beta) * special.gammainc(1 / beta, hazards)
        best = ages[((5 - 4 * np.exp(-hazards)) / mtbr).argmin(axis=1)]
        right = np.quantile(best, [0.025, 0.975], weights=weights, method="inverted_cdf")
        found = plausible_ages(rel.fit(data, "weibull"), 1, 5)
        assert np.quantile(found, [0.025, 0.975]) == pytest.approx(right, rel=0.03)

    def test_best_ages_are_those_of_each_law(self):
        fit = rel.fit(load("cutting_tools"), "lognormal")
        each = [rel.age_replacement(law, 1, 5).age for law in fit.plausible_laws(150)]
        assert np.quantile(plausible_ages(fit, 1, 5), [0.25, 0.75]) == pytest.approx(
            np.quantile(each, [0.25, 0.75]), rel=0.01
        )

    def test_plausible_normal_laws_follow_students_law(self):
        times = np.array([92.0, 104, 99, 117, 85, 108])
        laws = rel.fit(rel.Lifetimes.from_times(times), "normal").plausible
        right = stats.t.interval(0.95, 5, times.mean(), stats.sem(times))
        assert laws.percentiles(laws.params["mu"], [0.025, 0.975]) == pytest.approx(right, abs=0.3)

    def test_residual_lives_are_quadpacks(self):
        fit = rel.fit(TEN, "lognormal")
        twin = stats.lognorm(fit.params["sigma"], scale=math.exp(fit.params["mu"]))
        wanted = figures.residual_lives(fit.family, np.array([0.0, 200]))
        right = [integrate.quad(twin.sf, age, np.inf)[0] / twin.sf(age) for age in (0, 200)]
        assert wanted.back(wanted.at(fit.params)) == pytest.approx(right, rel=1e-6)
        at_birth = fit.curve_bounds(figures.residual_lives, np.zeros(1), 0.95, "corrected")
        assert at_birth.ravel() == pytest.approx([63.9927, 1033.95], rel=1e-4)

    def test_a_long_curve_is_interpolated_closely(self):
        fit = rel.fit(TEN, "weibull")
        ages = np.linspace(0, 250, 161)
        many = fit.curve_bounds(figures.residual_lives, ages, 0.95, "corrected")
        few = fit.curve_bounds(figures.residual_lives, ages[::9], 0.95, "corrected")
        assert many[:, ::9] == pytest.approx(few, rel=0.005)

    @pytest.mark.parametrize("law", ["weibull", "weibull3"])
    def test_a_system_of_one_block_keeps_its_band(self, law):
        fit = rel.fit(TEN if law == "weibull" else load("cutting_tools"), law)
        ages = fit.law.quantile(np.array([0.001, 0.1, 0.7])) * 0.98
        ends = reliability_bounds(fit.law, [fit], lambda laws: laws[fit], ages, 0.95)
        assert np.array(ends) == pytest.approx(
            np.array(fit.sf_bounds(ages, 0.95, fit.usable_bounds()))
        )

    def test_two_fits_in_parallel_add_their_moves_in_quadrature(self):
        fits = [rel.fit(TEN, "weibull") for _block in range(2)]

        def parallel(laws):
            blocks = {name: laws.get(f, f.law) for name, f in zip("AB", fits, strict=True)}
            return rel.BlockDiagram(
                blocks, [(a, b) for x in "AB" for a, b in [("in", x), (x, "out")]]
            )

        low, __ = reliability_bounds(parallel({}), fits, parallel, np.array([4.05615]), 0.95)
        each = fits[0].law.cdf(4.05615)  # the upper bound on F is 0.1 at that age
        assert 1 - low[0] == pytest.approx(each**2 * (0.1 / each) ** math.sqrt(2), rel=0.01)


def test_a_b_life_that_the_fitted_share_never_reaches_has_a_lower_bound():
    """8% fail, and up to 14% might. SciPy's optimiser on the profile likelihood gives 103.7."""
    times = np.array([40, 55, 70, 85, 95, 110, 130, 160, 400.0])
    fit = rel.fit(rel.Lifetimes.from_times(times, times < 400, [1] * 8 + [92]), "limited_weibull")
    assert fit.quantile_bounds(0.1, method="likelihood") == pytest.approx((103.7, np.inf), rel=0.01)
    assert fit.quantile_bounds(0.1)[0] < 150
    assert fit.quantile_bounds(0.5, method="likelihood") == (np.inf, np.inf)
