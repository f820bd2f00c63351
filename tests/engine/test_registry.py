"""What every law in the registry must do when it is fitted. A new law needs no test of its own.

Each figure is checked by SciPy's general optimisers, on a likelihood written out here from the
law's public density and survival function.
"""

import math
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from scipy import optimize, special, stats

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.laws.numerics import invert
from orangecontrib.reliability.engine.laws.parameters import Parameter, Role
from orangecontrib.reliability.engine.laws.parametric import Parametric
from orangecontrib.reliability.engine.laws.registry import FAMILIES, LAWS
from orangecontrib.reliability.engine.specs import law_from, law_label

SINGLE = [key for key, family in FAMILIES.items() if not family.has_modes]
HALF_CHI_SQUARE = stats.chi2.ppf(0.95, 1) / 2
every_law = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
every_family = pytest.mark.parametrize("key", SINGLE)


@dataclass(frozen=True)
class Wald(Parametric):
    """The inverse Gaussian law. For a given shape, no mean puts its B10 past a certain age."""

    mu: float
    lam: float

    key = "wald"
    title = "Inverse Gaussian"
    parameters = (
        Parameter(name="mu", symbol="μ", role=Role.SCALE, meaning="mean", caption="Mean"),
        Parameter(name="lam", symbol="λ", role=Role.SCALE, meaning="shape", caption="Shape"),
    )

    @classmethod
    def from_moments(cls, mean, std):
        return cls(mean, mean**3 / std**2)

    def log_sf(self, t):
        root = np.sqrt(self.lam / t)
        first = special.log_ndtr(-root * (t / self.mu - 1))
        second = 2 * self.lam / self.mu + special.log_ndtr(-root * (t / self.mu + 1))
        return first + np.log1p(-np.exp(second - first))

    def log_pdf(self, t):
        spread = self.lam * (t / self.mu - 1) ** 2 / (2 * t)
        return 0.5 * np.log(self.lam / (2 * np.pi * t**3)) - spread


@cache
def fitted(key):
    """A fit to 80 lives of the family's own law, of which the longest are cut short."""
    law = FAMILIES[key].basis.with_moments(200, 55)
    if FAMILIES[key].spares_some:
        law = rel.Limited(law.scaled(0.6), 0.7)
    return rel.fit(rel.draw_lifetimes(law, 80, seed=3, censoring="time", at=260), key)


def loglik(fit, params):
    try:
        law = fit.family.law(**params)
    except rel.ReliabilityError:
        return -math.inf
    times = fit.data.times
    failed = fit.data.failed
    with np.errstate(divide="ignore"):
        return np.log(law.pdf(times[failed])).sum() - law.cumulative_hazard(times[~failed]).sum()


def moved(fit, names, steps):
    """The estimates, with some of them moved by so many standard errors."""
    params = dict(fit.params)
    for parameter in (p for p in fit.free if p.name in names):
        value = params[parameter.name]
        move = steps[names.index(parameter.name)] * fit.standard_errors[parameter.name]
        if parameter.positive:
            params[parameter.name] = value * math.exp(move / value)
        else:
            params[parameter.name] = value + move
    return params


def highest(function, size):
    if not size:
        return function([])
    simplex = np.r_[np.zeros((1, size)), 0.3 * np.eye(size)]
    options = {"xatol": 1e-5, "fatol": 1e-9, "initial_simplex": simplex}
    found = optimize.minimize(
        lambda steps: min(-function(steps), 1e9),
        simplex[0],
        method="Nelder-Mead",
        options=options,
    )
    return -found.fun


@every_law
def test_its_fields_are_its_parameters(law):
    example = law.with_moments(100, 40)
    assert law(*example.params.values()) == law(**example.params) == example
    assert law.title in example.describe()


@every_law
def test_it_is_stored_by_parameters_or_by_moments(law):
    example = law.with_moments(100, 40)
    spec = {"law": law.key} | {name: repr(value) for name, value in example.params.items()}
    assert law_from(spec).quantile(0.3) == pytest.approx(example.quantile(0.3))
    assert law_from({"law": law.key, "mean": "100", "std": "40"}) == example
    assert law.parameters[0].symbol in law_label(spec)


@every_law
def test_it_reaches_its_limits_of_spread(law):
    for spread in law.spread_limits:
        example = law.with_moments(1, spread)
        assert example.mean() == pytest.approx(1, rel=1e-6)
        assert not law.has_free_spread() or example.std() == pytest.approx(spread, rel=1e-4)


@every_family
def test_the_fit_is_the_maximum(key):
    fit = fitted(key)
    names = list(fit.params)
    assert fit.loglik == pytest.approx(loglik(fit, fit.params), abs=1e-8)
    best = highest(lambda steps: loglik(fit, moved(fit, names, steps)), len(names))
    assert fit.loglik == pytest.approx(best, abs=1e-6)


@every_family
def test_the_unit_of_time_changes_nothing(key):
    fit = fitted(key)
    for factor in (1e-4, 3600):
        other = rel.fit(fit.data.scaled(factor), key)
        assert other.law.quantile(0.1) == pytest.approx(factor * fit.law.quantile(0.1), rel=1e-6)


@every_law
def test_each_parameter_scales_as_its_role_says(law):
    example = law.with_moments(100, 40)
    longer = law.with_moments(700, 280)
    factors = {Role.RATE: 1 / 7, Role.SCALE: 7, Role.LOCATION: 7, Role.SHAPE: 1}
    for parameter in (p for p in law.parameters if p.role in factors):
        expected = factors[parameter.role] * example.params[parameter.name]
        assert longer.params[parameter.name] == pytest.approx(expected, rel=1e-5), parameter.role


@every_law
@pytest.mark.parametrize("mean", [1e-3, 1, 886, 1e5])
def test_its_far_tails_hold_no_nan(law, mean):
    example = law.with_moments(mean, 0.4 * mean)
    assert not np.isnan(example.sf(np.logspace(-300, 300, 601))).any()


def test_a_nan_far_in_a_tail_does_not_move_a_quantile():
    def log_sf(t):
        return np.where((t > 1e15) | (t < 1e-100), np.nan, -t / 886)

    assert invert(log_sf, np.array(0.1), low=0, high=np.inf) == pytest.approx(88.6)


def test_bounds_take_another_anchor_where_the_first_cannot_reach():
    """SciPy's invgauss, profiled over its shape for each B10, gives 5.847 and 43.315."""
    times = stats.invgauss(9, scale=1000 / 9).rvs(8, random_state=8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(FAMILIES, "wald", Wald.families()[0])
        fit = rel.fit(rel.Lifetimes.from_times(times), "wald")
    assert fit.quantile_bounds(0.1, method="likelihood") == pytest.approx((5.847, 43.315), rel=1e-3)


@every_family
def test_a_parameter_fixed_at_its_estimate_changes_nothing(key):
    fit = fitted(key)
    for name in fit.params if len(fit.params) > 1 else ():
        held = rel.fit(fit.data, key, fixed={name: fit.params[name]})
        assert held.params == pytest.approx(fit.params, rel=1e-5)


@every_family
def test_likelihood_bounds_on_a_parameter_are_where_the_profile_drops(key):
    fit = fitted(key)
    name = fit.family.anchor.name
    others = [other for other in fit.params if other != name]
    for end in fit.bounds(method="likelihood")[name]:
        best = highest(
            lambda steps, end=end: loglik(fit, moved(fit, others, steps) | {name: end}), len(others)
        )
        assert fit.loglik - best == pytest.approx(HALF_CHI_SQUARE, abs=1e-4)


@every_family
def test_likelihood_bounds_on_a_b_life_are_where_the_profile_drops(key):
    fit = fitted(key)
    names = list(fit.params)
    for end in fit.quantile_bounds(0.1, method="likelihood"):

        def excess(steps, end=end):
            return fit.family.law(**moved(fit, names, steps)).quantile(0.1) / end - 1

        found = optimize.minimize(
            lambda steps: min(fit.loglik - loglik(fit, moved(fit, names, steps)), 1e3),
            np.zeros(len(names)),
            method="SLSQP",
            bounds=[(-8, 8)] * len(names),
            constraints={"type": "eq", "fun": excess},
            options={"ftol": 1e-10, "eps": 1e-6},
        )
        assert found.fun == pytest.approx(HALF_CHI_SQUARE, abs=1e-4)


@every_family
def test_its_own_sample_passes_the_tests_of_fit(key):
    verdict = rel.goodness_of_fit(fitted(key), replicates=39)["ad"]
    assert verdict.p_value > 0.05
    assert verdict.replicates >= 30


@every_family
def test_rank_regression_agrees_or_is_refused(key):
    fit = fitted(key)
    if not fit.family.straight:
        with pytest.raises(rel.ReliabilityError, match="Use maximum likelihood"):
            rel.fit(fit.data, key, "y_on_x")
        return
    paper = fit.family.paper
    ages = fit.law.quantile(np.array([0.1, 0.5, 0.9]))
    x = paper.x(ages - fit.params.get(fit.family.threshold, 0))
    slopes = np.diff(paper.y([0.1, 0.5, 0.9])) / np.diff(x)
    assert slopes[0] == pytest.approx(slopes[1])
    line = rel.fit(fit.data, key, "y_on_x")
    assert line.law.quantile(0.5) == pytest.approx(ages[1], rel=0.1)


def test_the_laws_that_the_help_of_fit_names_have_those_parameters():
    lines = re.findall(r'- (".*"): ([a-z0-9, ]+)\n', rel.fit.__doc__)
    named = {key: names for keys, names in lines for key in re.findall(r"\w+", keys)}
    assert len(named) >= 13
    for key, names in named.items():
        assert ", ".join(FAMILIES[key].names) == names


def test_gompertz_is_not_a_rescaling_of_time():
    """SciPy's gompertz(c, scale) has c = a/b and scale = 1/b. Its B10 fixes a, for a given b."""
    times = stats.gompertz(0.05, scale=100).rvs(30, random_state=1)
    fit = rel.fit(rel.Lifetimes.from_times(times), "gompertz")
    c, _location, scale = stats.gompertz.fit(times, 0.05, floc=0, scale=100)
    assert list(fit.params.values()) == pytest.approx([c / scale, 1 / scale], rel=1e-3)
    for age in fit.quantile_bounds(0.1, method="likelihood"):

        def drop(scale, age=age):
            c = -math.log(0.9) / math.expm1(age / scale)
            return fit.loglik - stats.gompertz(c, scale=scale).logpdf(times).sum()

        least = optimize.minimize_scalar(drop, bounds=(30, 400)).fun
        assert least == pytest.approx(HALF_CHI_SQUARE, abs=1e-5)


def test_gompertz_is_refused_where_the_rate_falls():
    data = rel.draw_lifetimes(rel.Weibull(0.6, 100), 60)
    assert "edge of the family" in rel.fit_all(data, ["gompertz", "weibull"]).refusals["gompertz"]
