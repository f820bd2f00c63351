"""Bounds at the use conditions of a regression, forecasts, and what a repair restores."""

from functools import partial

import numpy as np

from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.estimation.bounds import figures

from .study import COVER, Aim, Study, each_seed, within

ENERGY = 0.7
SIGMA = 0.5
USE = 60


def _location(celsius):
    return ENERGY / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 393.15)


def _regression(design, seed):
    """Three ovens. A censored test stops at the median life of the coolest."""
    per_level, is_censored = design
    rng = np.random.default_rng(seed)
    celsius = np.repeat([100.0, 120, 140], per_level)
    for key, standard in (
        ("weibull", rel.Weibull(1 / SIGMA, 1)),
        ("lognormal", rel.Lognormal(0, SIGMA)),
    ):
        lives = np.exp(_location(celsius)) * standard.sample(len(celsius), rng)
        end = np.exp(_location(100)) * standard.quantile(0.5) if is_censored else np.inf
        data = rel.Lifetimes.from_times(np.minimum(lives, end), lives <= end)
        model = rel.life_regression(data, {"celsius": celsius}, {"celsius": "arrhenius"}, key)
        use = model.at({"celsius": USE})
        title = model.family.title
        b10, median = np.exp(_location(USE)) * standard.quantile([0.1, 0.5])
        wanted = figures.ages_at(use.family, -np.log([0.9, 0.5]))
        ends = use.limits(wanted, 0.95, use.usable_bounds()).values.T
        yield f"{title}: B10 in use", within(ends[0], b10)
        yield f"{title}: median in use", within(ends[1], median)
        yield (
            f"{title}: activation energy",
            within(model.bounds(0.95, model.default_bounds)[1], ENERGY),
        )
        yield f"{title}: B10 in use, Fisher", within(use.quantile_bounds(0.1), b10)


#: The ages of 1,700 units, most of them young.
_FLEET = np.repeat(np.arange(50, 2100, 200), [430, 250, 200, 190, 200, 210, 150, 40, 15, 10, 5])


def _forecast(design, seed):
    law, horizon = design
    lives = law.sample(len(_FLEET), seed)
    data = rel.Lifetimes.from_times(np.minimum(lives, _FLEET), lives <= _FLEET)
    if data.failures < 2:
        return
    ahead = rel.forecast(rel.fit(data, law.key), horizon)
    count = ((lives > _FLEET) & (lives <= _FLEET + horizon)).sum()
    yield "Prediction interval", within((ahead.low, ahead.high), count)
    yield "Plug-in interval", within(ahead.plug_in, count)


def _repair(design, seed):
    units, failures = design
    rng = np.random.default_rng(seed)
    for kind, q in ((1, 0.3), (2, 0.6)):
        virtual, runs = np.zeros(units), []
        for _failure in range(failures):
            runs.append((virtual**2.5 + rng.standard_exponential(units)) ** 0.4 - virtual)
            virtual = virtual + q * runs[-1] if kind == 1 else q * (virtual + runs[-1])
        names = np.tile(np.arange(units), failures)
        repair = rel.imperfect_repair(names, np.cumsum(runs, axis=0).ravel(), kind=kind)
        yield f"Kijima {'I' * kind}, q = {q}", within(repair.bounds(), q)


_OVENS = {f"{3 * n}{' F' * censored}": (n, censored) for n in (4, 10) for censored in (False, True)}
_FLEETS = {
    f"{name}, {horizon}": (law, horizon)
    for name, law in {
        "W 6": rel.Weibull(2, 12_000),
        "W 34": rel.Weibull(2, 5000),
        "L 20": rel.Lognormal(9.8, 1.5),
    }.items()
    for horizon in (300, 2000)
}
_REPAIRS = {"1 × 15": (1, 15), "6 × 5": (6, 5), "10 × 10": (10, 10)}
STUDIES = [
    Study("regression", COVER, _OVENS, partial(each_seed, _regression), 1000),
    Study(
        "forecast",
        Aim("Covered at 90%, in %", 87, 93),
        _FLEETS,
        partial(each_seed, _forecast),
        1000,
    ),
    Study("repair", COVER, _REPAIRS, partial(each_seed, _repair), 500),
]
