"""How far the uncertainty of a fit moves the best replacement age."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array, Values
from ..estimation.bounds.figures import Figures
from ..estimation.result import Fit
from ..laws.base import Truncated
from ..laws.family import Params
from .planning import WORTHWHILE

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class BestAge(NamedTuple):
    low: float
    high: float
    #: The share of the plausible laws under which no age pays.
    never: float


def best_age_bounds(fit: Fit, planned_cost: float, failure_cost: float, level: float) -> BestAge:
    """An age is within the bounds if the data allow that it is the best.

    The cost stops falling where λ(t) ∫R + R(t) reaches C/(C - c), so bounds on that figure, age by
    age, give those on the best age. On large samples, percentiles over the plausible laws do.
    """
    ages = plausible_ages(fit, planned_cost, failure_cost)
    never = float(np.isinf(ages).mean())
    low, high = np.quantile(ages, [(1 - level) / 2, (1 + level) / 2], method="nearest")
    method = fit.usable_bounds()
    if method == "fisher" or low == math.inf:
        return BestAge(float(low), float(high), never)
    grid = np.quantile(ages, special.ndtr(np.linspace(-3, 3, 19)), method="nearest")
    grid = grid[np.isfinite(grid)]
    grid = np.unique(
        np.r_[grid[0] * np.array([0.3, 0.6, 0.85]), grid, grid[-1] * np.array([1.1, 1.4, 2, 4])]
    )

    def balance(params: Params) -> Array:
        law = fit.family.batch(**{name: value[..., None] for name, value in params.items()})
        t = grid[:, None]
        before = law.log_sf(0 * t)
        # A rule that straddled a threshold would not be smooth.
        start = np.clip(np.asarray(params.get(fit.family.threshold, 0.0))[..., None], 0, t)
        survive = np.exp(law.log_sf(start + (t - start) * (1 + _NODES) / 2) - before)
        area = start[..., 0] + (survive * (t - start) / 2) @ _WEIGHTS
        return np.log(
            np.exp(law.log_hazard(t))[..., 0] * area + np.exp(law.log_sf(t) - before)[..., 0]
        )

    least, most = fit.limits(Figures(balance, len(grid)), level, method).values
    # r* has spikes where the figure's own curvature cancels that of the likelihood.
    least = np.min(
        [least[np.minimum(np.arange(len(grid)) + ahead, len(grid) - 1)] for ahead in range(3)],
        axis=0,
    )
    wanted = math.log(failure_cost / (failure_cost - planned_cost))

    def first(values: Array) -> float:
        at = int((values >= wanted).argmax())
        if values[at] < wanted:
            return math.inf
        if not at or not np.isfinite(values[at - 1 : at + 1]).all():
            return float(grid[at])
        return float(np.interp(wanted, values[at - 1 : at + 1], grid[at - 1 : at + 1]))

    # A cost that stops falling may still be above that of running to failure.
    return BestAge(
        min(first(most), float(np.median(ages))),
        math.inf if high == math.inf else first(least),
        never,
    )


def plausible_ages(fit: Fit, planned_cost: float, failure_cost: float) -> Array:
    """The best age over the laws that the data allow, as evenly spaced percentiles."""
    plausible = fit.plausible
    laws = plausible.laws
    rows = np.arange(len(plausible.weights))[:, None]

    def rates_along(ages: Array, before: Values) -> tuple[Array, Array]:
        """The cost rates and the MTBR at each age, by Simpson's rule from the first."""
        ends, middles = (
            np.exp(laws.log_sf(at) - laws.log_sf(np.zeros(1)))
            for at in (ages, (ages[:, 1:] + ages[:, :-1]) / 2)
        )
        areas = np.diff(ages) * (ends[:, 1:] + 4 * middles + ends[:, :-1]) / 6
        mtbr = before + np.c_[np.zeros(len(areas)), np.cumsum(areas, axis=1)]
        rates = (failure_cost - (failure_cost - planned_cost) * ends) / mtbr
        return np.where(np.isnan(rates), np.inf, rates), mtbr

    with np.errstate(all="ignore"):
        ages = Truncated.of(fit.law).age_at(np.geomspace(1e-6, 20, 60))
        ages = ages[(ages > 0) & (ages < np.inf)]
        far = np.geomspace(ages[-1], 1e4 * ages[-1], 30)
        ages = np.unique(np.r_[np.linspace(0, np.median(ages), 8), ages, far])
        rates, mtbr = rates_along(ages[None], 0.0)
        never = rates[:, -1]
        first = np.clip(rates.argmin(axis=1)[:, None] - 1, 0, len(ages) - 3)
        fine = ages[first] + (ages[first + 2] - ages[first]) * np.linspace(0, 1, 65)
        rates = rates_along(fine, mtbr[rows, first])[0]
    best = fine[rows[:, 0], rates.argmin(axis=1)]
    best = np.where(rates.min(axis=1) < (1 - WORTHWHILE) * never, best, np.inf)
    return plausible.percentiles(best, np.linspace(0, 1, 2001))
