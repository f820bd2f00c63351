"""Policies that step in at a fixed interval, and the interval at which each costs least."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import optimize

from ..arrays import Array
from ..errors import ReliabilityError
from ..i18n import _
from ..laws import Law
from ..laws.base import Truncated
from .planning import WORTHWHILE, age_replacement, cost_rates
from .renewal import areas_under, renewal_function

#: So many inspections of a cycle are added one by one, and the rest as an integral.
_INSPECTIONS = 400


@dataclass(frozen=True)
class Policy:
    """A maintenance policy at its best interval.

    Attributes
    ----------
    age : float
        The best interval. It is infinite where none pays.
    cost_rate : float
        The long-run cost per unit of time there.
    rates : function
        The cost rate at each of some increasing intervals.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> policy = rel.periodic_replacement(rel.Weibull(2, 100), planned_cost=4, repair_cost=1)
    >>> [round(end) for end in policy.flat_range(0.25)]
    [100, 400]
    """

    age: float
    cost_rate: float
    rates: Callable[[Array], Array] = field(repr=False, compare=False)

    @property
    def pays(self) -> bool:
        return self.age < math.inf

    def flat_range(self, excess: float = 0.05) -> tuple[float, float]:
        """The intervals around the best at which the cost is at most this share above its least."""
        if not self.pays:
            return math.nan, math.nan

        def end(ages: Array, otherwise: float) -> float:
            order = np.argsort(ages)
            over = np.empty(len(ages))
            over[order] = self.rates(ages[order]) / self.cost_rate - 1 - excess
            if not (first := int((over > 0).argmax())):
                return otherwise
            return float(np.interp(0, over[first - 1 : first + 1], ages[first - 1 : first + 1]))

        steps = np.geomspace(1, 20, 300)
        return end(self.age / steps, 0.0), end(self.age * steps, math.inf)


def _checked(law: Law, *costs: float) -> Law:
    if not all(0 < cost < math.inf for cost in costs):
        raise ReliabilityError(_("The costs, or the downtimes, must be numbers above 0."))
    law = Truncated.of(law)
    if not law.mean() > 0:
        raise ReliabilityError(
            _("The law's mean life is 0, so there is nothing to plan. Check it.")
        )
    return law


def _least(rates: Callable[[Array], Array], ages: Array, never: float) -> Policy:
    """The best of some ages, polished; or none, if the cost `never` is as low."""
    found = rates(ages)
    best = int(found.argmin())
    if best == len(ages) - 1 or not found[best] < (1 - WORTHWHILE) * never:
        return Policy(math.inf, never, rates)

    def rate(age: float) -> float:
        return float(rates(np.array([age]))[0])

    around = ages[max(best - 1, 0)], ages[best + 1]
    age = optimize.minimize_scalar(rate, bounds=around, options={"xatol": 1e-6 * ages[best]}).x
    # Rounding blurs the very bottom, which a parabola through wider points places better.
    before, here, after = (rate(age * factor) for factor in (1 - 2e-4, 1, 1 + 2e-4))
    if before > here < after and abs(before - after) < 0.2 * (before + after - 2 * here):
        age *= 1 + 1e-4 * (before - after) / (before + after - 2 * here)
    return Policy(float(age), rate(age), rates)


def mean_life(law: Law) -> float:
    return _checked(law).mean()


def by_age(law: Law, planned_cost: float, failure_cost: float) -> Policy:
    plan = age_replacement(law, planned_cost, failure_cost)
    return Policy(
        plan.age, plan.cost_rate, lambda ages: cost_rates(law, ages, planned_cost, failure_cost)[0]
    )


def block_replacement(law: Law, planned_cost: float, failure_cost: float) -> Policy:
    """Replace every part at fixed dates, whatever its age, and each failed one at once.

    It needs no record of ages, and costs a little more than `age_replacement`.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> round(rel.block_replacement(rel.Weibull(2.5, 1000), planned_cost=1, failure_cost=5).age)
    478
    """
    law = _checked(law, planned_cost, failure_cost)
    mean = law.mean()

    def rates(ages: Array) -> Array:
        failures = np.interp(ages, *renewal_function(law, ages[-1]))
        return (planned_cost + failure_cost * failures) / ages

    if mean == math.inf:
        return Policy(math.inf, 0.0, rates)
    return _least(rates, np.geomspace(1e-3, 3, 300) * mean, never=failure_cost / mean)


def periodic_replacement(law: Law, planned_cost: float, repair_cost: float) -> Policy:
    """Replace at fixed dates. In between, a repair leaves the unit as old as it was.

    There is a best interval only if the failure rate rises enough. If not, the cost rate is that
    of the repairs alone, up to the age that 1% of first lives reach.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> round(rel.periodic_replacement(rel.Weibull(2.5, 1000), planned_cost=5, repair_cost=1).age)
    1619
    """
    law = _checked(law, planned_cost, repair_cost)

    def rates(ages: Array) -> Array:
        return (planned_cost + repair_cost * law.cumulative_hazard(ages)) / ages

    with np.errstate(all="ignore"):
        hazards = np.geomspace(1e-6, 1e4, 200) * planned_cost / repair_cost
        ages = np.unique(law.age_at(hazards))
    ages = ages[(ages > 0) & (ages < 1e200)]
    if not len(ages) or law.mean() == math.inf:
        return Policy(math.inf, 0.0, rates)
    long_life = float(law.quantile(0.99))
    ages = np.unique(np.r_[ages[0] / 2, ages[0] * (1 - 1e-9), ages, long_life])
    # Further out, a rate that falls again, as a lognormal's does, is of no use to anyone.
    costs = rates(ages)
    cheapest = int(costs[ages <= long_life].argmin())
    if len(rising := np.flatnonzero(np.diff(np.log(costs[cheapest:])) > 1e-9)):
        return _least(rates, ages[: cheapest + rising[0] + 2], never=math.inf)
    return Policy(math.inf, repair_cost * law.cumulative_hazard(long_life) / long_life, rates)


def _inspections(law: Law, mean: float, intervals: Array) -> Array:
    """The mean number of them until one finds the unit failed: the sum of R at each."""
    ages = intervals[:, None] * np.arange(_INSPECTIONS + 1)
    survive = np.asarray(law.sf(ages))
    rest = mean - np.cumsum(areas_under(law, np.r_[0, ages[:, -1]]))
    return survive.sum(axis=1) + np.where(
        survive[:, -1] > 1e-13, rest / intervals - survive[:, -1] / 2, 0
    )


def _inspected(law: Law, rate: Callable[[Array, Array, float], Array], never: float) -> Policy:
    if (mean := law.mean()) == math.inf:
        raise ReliabilityError(
            _("An inspection interval needs a law with a finite mean. Choose another.")
        )

    def rates(intervals: Array) -> Array:
        return rate(intervals, _inspections(law, mean, intervals), mean)

    return _least(rates, np.geomspace(1e-6, 30, 400) * mean, never)


def inspection_interval(
    law: Law, inspection_cost: float, downtime_cost: float, repair_cost: float
) -> Policy:
    """Find how often to look for a hidden failure, at the least cost.

    An inspection is perfect and takes no time. Only a unit that is found failed is renewed.
    `downtime_cost` is that of each unit of time spent failed.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> round(rel.inspection_interval(rel.Weibull(2.5, 1000), 1, 0.1, 5).age)
    149
    """

    def rate(intervals: Array, count: Array, mean: float) -> Array:
        cycle = intervals * count
        return (inspection_cost * count + downtime_cost * (cycle - mean) + repair_cost) / cycle

    law = _checked(law, inspection_cost, downtime_cost, repair_cost or 1)
    return _inspected(law, rate, never=downtime_cost)


def inspection_for_availability(law: Law, inspection_time: float, repair_time: float) -> Policy:
    """Find how often to look for a hidden failure, for the greatest availability.

    The unit is down, and does not age, during inspections and repairs. The availability is
    1/(1 + cost_rate).

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> policy = rel.inspection_for_availability(rel.Weibull(2.5, 1000), 2, 10)
    >>> round(policy.age), round(1 / (1 + policy.cost_rate), 3)
    (60, 0.926)
    """

    def rate(intervals: Array, count: Array, mean: float) -> Array:
        return ((intervals + inspection_time) * count + repair_time) / mean - 1

    return _inspected(_checked(law, inspection_time, repair_time or 1), rate, never=math.inf)
