"""Bounds and tests on life data, by the methods that the widgets use by default."""

from functools import cache, partial

import numpy as np

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.estimation.bounds import figures
from orangecontrib.reliability.engine.maintenance.best_age import best_age_bounds
from orangecontrib.reliability.engine.systems.bounds import reliability_bounds

from .study import COVER, SIZE, Study, each_seed, within

LAWS = {
    "weibull": rel.Weibull(2, 1000),
    "lognormal": rel.Lognormal(6, 0.8),
    "exponential": rel.Exponential(0.001),
    "normal": rel.Normal(1000, 200),
    "gamma": rel.Gamma(3, 0.003),
    "weibull3": rel.Weibull(2.5, 1000, 500),
    "gev": rel.GEV(1000, 150, 0.05),
}
TESTS = {"ad": "Anderson-Darling", "ks": "Kolmogorov-Smirnov", "cvm": "Cramér-von Mises"}
DESIGNS = {
    "10": (10, "complete"),
    "10 R": (10, "random"),
    "10 F": (10, "fixed end"),
    "10 I": (10, "inspected"),
    "10 L": (10, "late entry"),
    "30 R": (30, "random"),
    "30 I": (30, "inspected"),
    "200 R": (200, "random"),
}
#: The laws of three parameters seldom have an estimate at ten units.
LARGER = {name: design for name, design in DESIGNS.items() if design[0] > 10}
#: For the lognormal law above, no replacement pays.
_WEARING = LAWS | {"lognormal": rel.Lognormal(6, 0.4)}
PLANNED_COST = 1
FAILURE_COST = 5


def drawn(law, design, seed):
    n, kind = design
    if kind == "random":
        return rel.draw_lifetimes(law, n, seed, "random", 0.3)
    if kind == "early end":
        return rel.draw_lifetimes(law, n, seed, "time", law.quantile(0.1))
    if kind == "fixed end":
        return rel.draw_lifetimes(law, n, seed, "time", law.quantile(0.7))
    rng = np.random.default_rng(seed)
    if kind == "late entry":
        entry = rng.uniform(0, law.quantile(0.5), n)
        ages = law.age_at(law.cumulative_hazard(entry) + rng.standard_exponential(n))
        return rel.Lifetimes.from_times(ages, entry=entry)
    ages = law.sample(n, rng)
    if kind == "inspected":
        visits = np.r_[-np.inf, np.linspace(law.quantile(0.1), law.quantile(0.9), 6), np.inf]
        found = np.searchsorted(visits, ages)
        return rel.Lifetimes(visits[found - 1], visits[found])
    return rel.Lifetimes.from_times(ages)


def _bounds(key, design, seed):
    law = LAWS[key]
    fit = rel.fit(drawn(law, design, seed), key)
    family = fit.family
    median = np.array([law.quantile(0.5)])
    wanted = {p.symbol: figures.parameter(p) for p in fit.free} | {
        "B10": figures.ages_at(family, -np.log(0.9)),
        "MTTF": figures.any_figure(family, lambda x: x.mean(), family.starts_at_zero),
        # The band of R holds the truth at the median if the bounds on the median do.
        "R at the median": figures.ages_at(family, np.log(2)),
    }
    truth = [*(law.params[p.name] for p in fit.free), law.quantile(0.1), law.mean(), median[0]]
    if key in ("weibull", "lognormal", "weibull3"):
        wanted["residual life at the median"] = figures.residual_lives(family, median)
        truth.append(law.mrl(median[0]))
    ends = fit.limits(figures.Figures.joined(list(wanted.values())), 0.95, fit.usable_bounds())
    for name, pair, value in zip(wanted, ends.values.T, truth, strict=True):
        yield f"{family.title}: {name}", within(pair, value)


def _fit_tests(key, design, seed):
    fit = rel.fit(drawn(LAWS[key], design, seed), key)
    replicates = 199 if key in ("weibull", "exponential") else 99
    verdicts = rel.goodness_of_fit(fit, replicates=replicates, seed=seed + 1)
    for test, title in (TESTS | {"chi2": "χ²"}).items():
        if verdicts[test].p_value is not None:
            yield f"{fit.family.title}: {title}", verdicts[test].rejects(0.05)


def _other_bounds(design, seed):
    law = LAWS["weibull"]
    data = drawn(law, design, seed)
    fit = rel.fit(data, "weibull")
    for method in ("fisher", "likelihood"):
        ends = fit.quantile_bounds(0.1, method=method)
        yield f"Weibull B10, {fit.describe_bounds(method)}", within(ends, law.quantile(0.1))
    yield (
        "Weibull β, rank regression",
        within(rel.fit(data, "weibull", "x_on_y").bounds()["beta"], 2),
    )
    known = rel.fit(data, "weibull", fixed={"beta": 2})
    yield "Weibull η, β fixed, exact", within(known.bounds(method="exact")["eta"], law.eta)
    if (curve := rel.kaplan_meier(data)).horizon >= law.quantile(0.5):
        yield "Kaplan-Meier R at the median", within(curve.sf_bounds(law.quantile(0.5)), 0.5)


@cache
def _best_age(key):
    return rel.age_replacement(_WEARING[key], PLANNED_COST, FAILURE_COST).age


def _downstream(key, design, seed):
    law = _WEARING[key]
    fits = [rel.fit(drawn(law, design, seed + 10**10 * part), key) for part in range(2)]
    title = fits[0].family.title
    best = _best_age(key)
    ends = best_age_bounds(fits[0], PLANNED_COST, FAILURE_COST, 0.95)
    yield f"{title}: best age", within(ends, best)

    def series(laws):
        return rel.CompetingRisks(*(laws.get(fit, fit.law) for fit in fits))

    age = np.array([law.quantile(0.2)])
    low, high = reliability_bounds(series({}), fits, series, age, 0.95)
    yield f"{title}: R of two in series", within((low[0], high[0]), 0.8**2)


def _study(name, aim, sample, key, samples, designs):
    if len(LAWS[key].params) > 2 and key != "weibull":
        designs = {column: design for column, design in designs.items() if column in LARGER}
    return Study(f"{name} {key}", aim, designs, partial(each_seed, partial(sample, key)), samples)


_EARLY = {"100 E": (100, "early end")}
_MAIN = ("weibull", "lognormal")
_RANDOM = {name: design for name, design in DESIGNS.items() if design[1] == "random"}
STUDIES = [
    *(_study("bounds", COVER, _bounds, k, 2000 if k in _MAIN else 1000, DESIGNS) for k in LAWS),
    *(
        _study("downstream", COVER, _downstream, k, 1000 if k in _MAIN else 500, _RANDOM)
        for k in (*_MAIN, "weibull3")
    ),
    _study("early bounds", COVER, _bounds, "weibull", 1000, _EARLY),
    _study("early tests", SIZE, _fit_tests, "weibull", 1000, _EARLY),
    Study("other bounds", COVER, _RANDOM, partial(each_seed, _other_bounds), 1000),
    *(_study("tests", SIZE, _fit_tests, k, 2000 if k in _MAIN else 1000, DESIGNS) for k in LAWS),
]
