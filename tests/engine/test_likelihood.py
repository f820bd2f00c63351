"""Maximum likelihood and its bounds. Numbers with no source named agree between R and SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from orangecontrib.reliability import engine as rel
from tests.data import A_FAILED, A_TIMES, SAMPLE_A, digits, load, loglik
from tests.engine import expected

SCIPY = {  # each family as a frozen SciPy law
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda beta, eta: stats.weibull_min(beta, scale=eta),
    "weibull3": lambda beta, eta, gamma: stats.weibull_min(beta, gamma, eta),
    "normal": stats.norm,
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "gev": lambda mu, sigma, k: stats.genextreme(-k, mu, sigma),
    "loglogistic": lambda beta, eta: stats.fisk(beta, scale=eta),
    "gumbel_min": stats.gumbel_l,
    "gumbel_max": stats.gumbel_r,
}
HEAVY = rel.Lifetimes.from_times([150, 420, 730, 800], [1, 1, 1, 0], [1, 1, 1, 5000])


def values(fit):
    return list(fit.params.values())


@pytest.mark.parametrize("name", expected.WEIBULL)
def test_weibull_with_bounds(name):
    (*params, level), *bounds = expected.WEIBULL[name]
    fit = rel.fit(load(name), "weibull")
    assert (values(fit), fit.loglik) == (digits(params), loglik(level))
    found = [*fit.bounds().values(), *fit.bounds(method="likelihood").values()]
    assert found == [digits(pair) for pair in bounds]


@pytest.mark.parametrize("name", expected.OTHER_LAWS)
def test_other_laws(name):
    laws = ("exponential", "normal", "lognormal", "gamma")
    for law, (*params, level) in zip(laws, expected.OTHER_LAWS[name], strict=True):
        fit = rel.fit(load(name), law)
        assert (values(fit), fit.loglik) == (digits(params), loglik(level)), law


@pytest.mark.parametrize(
    ("name", "law", "params", "level"),
    [
        ("cutting_tools", "weibull3", [1.86146, 1.97321, 8.93379], -38.1623),
        ("course_weibull_example", "weibull3", [1.44985, 74.034, 25.7233], -46.1574),
        ("furnace_tbf", "weibull3", [2.65049, 1488.74, -47.6306], -100.2364),
        ("furnace_ttr", "weibull3", [1.33897, 10.0033, 3.13665], -44.3064),
        ("cutting_tools", "gev", [10.2328, 0.73243, 0.035611], -37.4214),
        ("furnace_ttr", "gev", [9.32119, 4.89469, 0.0463994], -44.6661),
        ("cutting_tools", "gumbel_max", [10.2466, 0.740190], -37.4593),
    ],
)
def test_three_parameters(name, law, params, level):
    fit = rel.fit(load(name), law)
    assert (values(fit), fit.loglik) == (digits(params), loglik(level))


def test_furnace_moments_and_the_significance_of_gamma():
    for name, moments, p in [("tbf", [1275.47, 537.302], 0.96), ("ttr", [12.3232, 6.93124], 0.21)]:
        three, two = (rel.fit(load(f"furnace_{name}"), law) for law in ("weibull3", "weibull"))
        assert [three.law.mean(), three.law.std()] == digits(moments)
        assert stats.chi2.sf(2 * (three.loglik - two.loglik), 1) == digits(p, 2)
    means = [rel.fit(load(f"furnace_{name}"), "lognormal").law.mean() for name in ("tbf", "ttr")]
    assert means == digits([1296.13, 12.4852])


@pytest.mark.parametrize(
    ("data", "law", "why"),
    [
        (load("packaging_machine"), "weibull3", "γ nears the first failure"),
        (load("two_wear_modes"), "weibull3", "γ runs to -∞"),
        (load("furnace_tbf"), "gev", "k goes to -1"),
        (rel.Lifetimes.from_times([103, 108, 121, 150, 230, 480]), "weibull3", "rank regression"),
        (rel.Lifetimes.from_times([5, 5, 5]), "weibull", "spread cannot be estimated"),
        (rel.Lifetimes.from_times([5, 3], [1, 0]), "normal", "spread cannot be estimated"),
        (rel.Lifetimes([0, 5], [5, 10], [3, 4]), "lognormal", "spread cannot be estimated"),
        (rel.Lifetimes([-np.inf] * 2, [5, 10]), "exponential", "No unit is known to have worked"),
        # More units are found failed at the first inspection than at the second.
        (
            rel.Lifetimes([-np.inf, 1, -np.inf, 2], [1, np.inf, 2, np.inf], [6, 4, 4, 6]),
            "weibull",
            "edge",
        ),
    ],
)
def test_no_maximum(data, law, why):
    with pytest.raises(rel.NoMaximumError, match=why):
        rel.fit(data, law)


def test_unbounded_likelihood_never_wins_a_ranking():
    data = rel.Lifetimes.from_times([103, 108, 121, 150, 230, 480])
    profile = [rel.fit(data, "weibull3", fixed={"gamma": g}) for g in (0, 90, 102, 102.99)]
    assert [fit.loglik for fit in profile] == digits([-36.609, -33.982, -31.861, -29.325], 5)
    assert [round(fit.params["beta"], 2) for fit in profile] == [1.67, 0.85, 0.60, 0.44]
    ranking = rel.fit_all(data)
    assert "weibull3" in ranking.refusals
    assert {"weibull", "gamma"} <= {fit.family.key for fit in ranking.fits}


def test_gev_comes_first_on_the_cutting_tools():
    fits = rel.fit_all(load("cutting_tools")).fits
    assert [fit.family.key for fit in fits[:3]] == ["gev", "weibull3", "lognormal"]
    assert [fit.aic for fit in fits[:3]] == digits([80.8428, 82.3245, 82.9269])
    assert fits[0].aicc == digits(80.8428 + 24 / 25)
    assert fits[0].bic == digits(80.8428 - 6 + 3 * math.log(29))
    assert rel.fit(load("cutting_tools"), "gumbel_max").aic == digits(78.9186)


def test_heavy_censoring():
    fit = rel.fit(HEAVY, "weibull")
    assert [*values(fit), fit.loglik] == digits([1.245044, 309692.8, -45.243476], 7)
    assert [fit.law.sf(100), *fit.sf_bounds(100)] == digits([0.999955, 0.998960, 0.999998])
    low, high = fit.sf_bounds(50000)
    assert ([fit.law.sf(50000), high], low) == (digits([0.901884, 0.999727]), digits(1.13e-17, 3))


@pytest.mark.parametrize("law", [law for law in SCIPY if law not in ("weibull3", "gev")])
def test_every_law_copes_with_heavy_censoring(law):
    fit = rel.fit(HEAVY, law)
    assert 5003 * fit.law.cdf(800) == pytest.approx(3, rel=0.01)  # the failures seen
    for name, (low, high) in fit.bounds(method="likelihood").items():
        assert low < fit.params[name] < high


def test_no_failure_is_refused_but_has_exact_bounds():
    data = rel.Lifetimes.from_times([800], [0], [5])
    assert rel.exponential_bounds(data) == (0, pytest.approx(-math.log(0.025) / 4000))
    with pytest.raises(rel.NoMaximumError, match=r"No unit has failed.*above 1335 "):  # 4000/ln 20
        rel.fit(data, "weibull")


def test_exact_bounds_of_the_exponential():
    """SciPy's χ² quantiles: 2r degrees of freedom, or 2r + 2 above when stopped at a time."""
    timed = rel.fit(SAMPLE_A, "exponential").bounds(method="exact")["rate"]
    assert timed == pytest.approx(stats.chi2.ppf([0.025, 0.975], [12, 14]) / (2 * 631))
    complete = rel.fit(load("packaging_machine"), "exponential")
    rates = stats.chi2.ppf([0.05, 0.95], 18) / (2 * 1990)
    assert complete.bounds(0.9, "exact")["rate"] == pytest.approx(rates)
    assert complete.quantile_bounds(0.1, 0.9, "exact") == pytest.approx(
        -math.log(0.9) / rates[::-1]
    )


def test_fisher_bounds_of_a_rate_do_not_depend_on_the_unit():
    fit = rel.fit(load("generator_fans"), "exponential")
    assert fit.bounds()["rate"] == digits([1.97855e-5, 6.13463e-5])
    assert fit.covariance[0, 0] == pytest.approx(fit.params["rate"] ** 2 / 12, rel=1e-6, abs=0)


def test_normal_covariance_has_a_closed_form():
    fit = rel.fit(load("cutting_tools"), "normal")
    assert fit.covariance == pytest.approx(np.diag([1 / 29, 1 / 58]) * 0.982311**2, abs=1e-7)
    half = 1.959964 * 0.982311 * math.sqrt(1 / 29 + 1.281552**2 / 58)
    assert fit.quantile_bounds(0.1) == pytest.approx(
        fit.law.quantile(0.1) + np.array([-half, half])
    )


def test_time_unit():
    for factor, level in [(1, -33.607186), (1e9, -157.946781), (1e-9, 90.732409)]:
        fit = rel.fit(SAMPLE_A.scaled(factor), "weibull")
        assert [*values(fit), fit.loglik] == digits([1.349555, 103.5591 * factor, level], 7)


@pytest.mark.parametrize("law", SCIPY)
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_every_law_gives_the_same_fit_in_any_unit(law, factor):
    data = load("cutting_tools")
    one, other = rel.fit(data, law), rel.fit(data.scaled(factor), law)
    assert other.loglik == pytest.approx(one.loglik - 29 * math.log(factor), abs=1e-7)
    for method in ("fisher", "likelihood"):
        bounds = np.array(other.quantile_bounds(0.1, method=method)) / factor
        assert bounds == pytest.approx(one.quantile_bounds(0.1, method=method), rel=1e-5)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "gamma", "loglogistic"])
def test_zero_times(law):
    with pytest.raises(rel.ReliabilityError, match="row 9"):
        rel.fit(rel.Lifetimes.from_times([*A_TIMES, 0], [*A_FAILED, 1]), law)
    suspended = rel.fit(rel.Lifetimes.from_times([*A_TIMES, 0], [*A_FAILED, 0]), law)
    assert values(suspended) == pytest.approx(values(rel.fit(SAMPLE_A, law)), rel=1e-7)


def test_tiny_times_and_reversed_flags_are_taken_as_given():
    for tiny, beta in [(1e-3, 0.4941), (1e-9, 0.2573)]:
        fit = rel.fit(rel.Lifetimes.from_times([*A_TIMES, tiny], [*A_FAILED, 1]), "weibull")
        assert fit.params["beta"] == digits(beta, 4)
    backwards = rel.Lifetimes.from_times(A_TIMES, 1 - np.array(A_FAILED))
    assert values(rel.fit(backwards, "weibull")) == digits([6.952035, 144.9032], 7)


def mixed_data():
    """Every kind of row at once, with counts and late entry."""
    rng = np.random.default_rng(3)
    t, kind = 20 + 100 * rng.weibull(2.2, 80), np.arange(80) % 5
    lower = np.select([kind == 1, kind == 2, kind == 3], [0.8 * t, -np.inf, 0.9 * t], t)
    upper = np.select([kind == 1, kind == 2, kind == 3], [np.inf, 1.3 * t, 1.2 * t], t)
    return rel.Lifetimes(
        lower, upper, rng.integers(0, 4, 80), np.where(np.arange(80) % 3, 0, t / 3)
    )


def scipy_loglik(law, params, data):
    data = data.occupied()
    with np.errstate(all="ignore"):
        twin, late = SCIPY[law](*params), data.entry > 0
        lower = np.where(late, np.maximum(data.lower, data.entry), data.lower)
        chance = np.where(data.exact, twin.pdf(lower), twin.sf(lower) - twin.sf(data.upper))
        total = data.count @ np.log(chance / np.where(late, twin.sf(data.entry), 1))
    return total if np.isfinite(total) else -1e300


def nelder_mead(function, start):
    options = {"xatol": 1e-6, "fatol": 1e-9}
    found = optimize.minimize(
        lambda u: -function(u * start), np.ones(len(start)), method="Nelder-Mead", options=options
    )
    return -found.fun


@pytest.mark.parametrize("law", SCIPY)
def test_any_mix_of_censoring_against_scipy(law):
    data = mixed_data()
    fit = rel.fit(data, law)
    assert fit.loglik == pytest.approx(scipy_loglik(law, values(fit), data), abs=1e-8)
    best = nelder_mead(lambda params: scipy_loglik(law, params, data), 1.02 * np.array(values(fit)))
    assert fit.loglik == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("law", ["weibull", "normal", "lognormal", "gamma", "gev", "weibull3"])
def test_b_life_bounds_are_where_scipys_profile_drops(law):
    data = load("cutting_tools")
    fit = rel.fit(data, law)
    anchor = fit.family.names.index(fit.family.anchor.name)
    for age in fit.quantile_bounds(0.1, method="likelihood"):

        def profile(others, age=age):
            now = values(fit)[anchor]
            gap = lambda a: SCIPY[law](*np.insert(others, anchor, a)).ppf(0.1) - age  # noqa: E731
            with np.errstate(all="ignore"):
                solved = optimize.fsolve(lambda a: gap(a[0]), [now], full_output=True)[0]
            return scipy_loglik(law, np.insert(others, anchor, solved), data)

        best = nelder_mead(profile, np.delete(values(fit), anchor))
        assert fit.loglik - best == pytest.approx(1.920729, abs=1e-5)


def test_known_beta_has_a_closed_form():
    for beta in (0.3, 2, 200):
        fit = rel.fit(SAMPLE_A, "weibull", fixed={"beta": beta})
        eta = 150 * (((np.array(A_TIMES) / 150) ** beta).sum() / 6) ** (1 / beta)
        assert fit.params == {"beta": beta, "eta": pytest.approx(eta)}
        half = 1.959964 / beta / math.sqrt(6)
        assert fit.bounds()["eta"] == pytest.approx(eta * np.exp([-half, half]), rel=1e-5)
        assert fit.aic == 2 - 2 * fit.loglik


@pytest.mark.parametrize("law", [law for law in SCIPY if law != "exponential"])
def test_fixing_a_parameter_at_its_estimate_changes_nothing(law):
    fit = rel.fit(load("cutting_tools"), law)
    for name, value in fit.params.items():
        held = rel.fit(fit.data, law, fixed={name: value})
        assert values(held) == pytest.approx(values(fit), rel=1e-6)


def test_weibull_shape_is_twelve_percent_high_at_n_13():
    lives = rel.Weibull(2, 1).sample(13 * 3000, seed=0).reshape(-1, 13)
    betas = [rel.fit(rel.Lifetimes.from_times(t), "weibull").params["beta"] for t in lives]
    assert np.mean(betas) / 2 == pytest.approx(1.12, abs=0.015)


@given(st.integers(0, 10_000), st.floats(0.3, 20), st.integers(4, 60), st.sampled_from(list(SCIPY)))
def test_counts_are_repeated_rows(seed, beta, n, law):
    rng = np.random.default_rng(seed)
    t, failed, count = 50 * rng.weibull(beta, n), np.arange(n) % 4 > 0, rng.integers(1, 4, n)
    short = rel.fit_all(rel.Lifetimes.from_times(t, failed, count), [law])
    long = rel.fit_all(rel.Lifetimes.from_times(t.repeat(count), failed.repeat(count)), [law])
    assert [f.loglik for f in short.fits] == pytest.approx([f.loglik for f in long.fits])
    assert short.fits or law in ("weibull3", "gev")


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: rel.Lifetimes.from_times([3, -1, 4]), "negative in row 2"),
        (lambda: rel.Lifetimes.from_times([3, np.nan, np.nan]), "missing in rows 2 and 3"),
        (lambda: rel.Lifetimes.from_times([3, np.inf]), "too large in row 2"),
        (
            lambda: rel.Lifetimes.from_times([3, 4], [1, np.nan]),
            "flag is missing or unclear in row 2",
        ),
        (lambda: rel.Lifetimes.from_times([3, 4], [1]), "2 times but 1"),
        (
            lambda: rel.Lifetimes.from_times([3, 4], count=[1, 0.5]),
            "whole number of units in row 2",
        ),
        (lambda: rel.Lifetimes.from_times([3, 4], entry=[3, 0]), "enters observation .* row 1"),
        (lambda: rel.Lifetimes.from_times([]), "no rows"),
        (lambda: rel.Lifetimes([5], [4]), "ends before it starts in row 1"),
        (lambda: rel.fit(SAMPLE_A, "weibul"), "Choose from: exponential, weibull"),
        (lambda: rel.fit(SAMPLE_A, "weibull", fixed={"beta": 0}), "above 0"),
        (lambda: rel.fit(SAMPLE_A, "weibull").bounds(95), "Write 0.95"),
    ],
)
def test_bad_input_is_named(make, named):
    with pytest.raises(rel.ReliabilityError, match=named):
        make()


@pytest.mark.parametrize("law", ["exponential", "normal", "lognormal"])
def test_closed_forms_with_counts(law):
    """Against SciPy's fit of the repeated times, and the curvature of SciPy's likelihood."""
    times, count = np.array([3.0, 7.5, 11, 26]), np.array([2, 0, 5, 1])
    fit = rel.fit(rel.Lifetimes.from_times(times, count=count), law)
    repeated = np.repeat(times, count)
    wanted = {
        "exponential": [1 / stats.expon.fit(repeated, floc=0)[1]],
        "normal": stats.norm.fit(repeated),
        "lognormal": stats.norm.fit(np.log(repeated)),
    }[law]
    best, steps = np.array(wanted), 1e-4 * np.diag(wanted)

    def level(params):
        return SCIPY[law](*params).logpdf(repeated).sum()

    curvature = [(2 * level(best) - level(best + h) - level(best - h)) / (h @ h) for h in steps]
    assert (values(fit), fit.loglik) == (pytest.approx(list(wanted)), pytest.approx(level(best)))
    assert np.linalg.inv(fit.covariance) == pytest.approx(np.diag(curvature), rel=1e-5)
