"""The warning on trend: its false alarms on renewals, and its power on a power law."""

from functools import partial

import numpy as np

from orangecontrib.reliability import engine as rel

from .study import POWER, SIZE, Study, each_seed

GAPS = {
    "Weibull, β = 0.7": rel.Weibull(0.7, 1),
    "Exponential": rel.Exponential(1),
    "Weibull, β = 2": rel.Weibull(2, 1),
    "Weibull, β = 3": rel.Weibull(3, 1),
    "Lognormal, σ = 0.8": rel.Lognormal(0, 0.8),
}
DESIGNS = {f"{n}, to a {end}": (n, end) for end in ("failure", "date") for n in (6, 10, 30)}


def _alarm(ages, design, end):
    """`ages` run on past the end of the record. None if there are too few to test."""
    n, ends_at = design
    if ends_at == "failure":
        events = rel.Events.of(None, ages[:n], np.ones(n, bool))
    else:
        seen = ages[ages < end]
        events = rel.Events.of(None, np.r_[seen, end], np.r_[seen > 0, False])
    test = rel.trend_tests(events).get("Lewis-Robinson")
    return None if test is None else test.p_value <= 0.05


def _renewals(design, seed):
    for index, (name, law) in enumerate(GAPS.items()):
        ages = np.cumsum(law.sample(200, np.random.default_rng([seed, index])))
        if (alarm := _alarm(ages, design, end=design[0] * law.mean())) is not None:
            yield name, alarm


def _power_laws(design, seed):
    counts = np.cumsum(np.random.default_rng(seed).standard_exponential(200))
    for beta in (0.5, 2, 3):
        if (alarm := _alarm(counts ** (1 / beta), design, design[0] ** (1 / beta))) is not None:
            yield f"Power law, β = {beta}", alarm


STUDIES = [
    Study("trend size", SIZE, DESIGNS, partial(each_seed, _renewals), 4000),
    Study("trend power", POWER, DESIGNS, partial(each_seed, _power_laws), 4000),
]
