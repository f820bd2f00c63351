"""When to replace a part, and how many spares to hold."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, optimize, stats

from ..arrays import Array
from ..errors import ReliabilityError, check_level
from ..i18n import N_, _
from ..laws import Law, Parametric, Truncated
from .renewal import areas_under, renewal_counts

_HAZARDS = np.geomspace(1e-10, 20, 400)
#: A saving smaller than this share of the cost is no reason to plan anything.
WORTHWHILE = 1e-4
MAX_SPARES = 5_000_000


@dataclass(frozen=True)
class Plan:
    """The result of `age_replacement`: replace at failure, or at `age`.

    Attributes
    ----------
    age : float
        Infinite where preventive replacement does not pay.
    cost_rate, run_to_failure_rate : float
        The long-run cost per unit of time, with the plan and without it.
    mtbr : float
        The mean time between replacements of either kind.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> plan = rel.age_replacement(rel.Weibull(2.5, 1000), planned_cost=1, failure_cost=5)
    >>> round(plan.age), round(plan.saving, 2)
    (493, 0.39)
    """

    age: float
    cost_rate: float
    mtbr: float
    run_to_failure_rate: float

    @property
    def pays(self) -> bool:
        return self.age < math.inf

    @property
    def saving(self) -> float:
        """As a share of the cost of running to failure."""
        return 1 - self.cost_rate / self.run_to_failure_rate if self.pays else 0.0


def cost_rates(
    law: Law, ages: Array, planned_cost: float, failure_cost: float
) -> tuple[Array, Array]:
    """The long-run cost per unit of time, and the MTBR, for increasing ages above 0."""
    law = Truncated.of(law)
    mtbr = np.cumsum(areas_under(law, np.r_[0, ages]))
    return (planned_cost + (failure_cost - planned_cost) * law.cdf(ages)) / mtbr, mtbr


def age_replacement(law: Law, planned_cost: float, failure_cost: float) -> Plan:
    """Find the replacement age of least long-run cost.

    Given the two downtimes as costs, it is the age of greatest availability, 1/(1 + cost_rate).

    Parameters
    ----------
    law : Law
    planned_cost : float
    failure_cost : float
        The whole cost of a failure, and not what it adds to a planned replacement.

    Returns
    -------
    Plan

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> plan = rel.age_replacement(rel.Weibull(2.5, 1000), planned_cost=1, failure_cost=5)
    >>> round(plan.age), round(plan.saving, 2)
    (493, 0.39)
    """
    if not (0 < planned_cost < math.inf and 0 < failure_cost < math.inf):
        raise ReliabilityError(_("Both costs, or both downtimes, must be numbers above 0."))
    law = Truncated.of(law)
    if not (mean := law.mean()) > 0:
        raise ReliabilityError(
            _("The law's mean life is 0, so there is nothing to plan. Check it.")
        )
    never = Plan(math.inf, failure_cost / mean, mean, failure_cost / mean)
    with np.errstate(all="ignore"):
        ages = np.unique(np.nextafter(law.age_at(_HAZARDS), 0))  # just before any sudden drop
    ages = ages[(ages > 1e-200) & (ages < np.inf)]
    if not len(ages):
        return never
    rates = cost_rates(law, ages, planned_cost, failure_cost)[0]
    best = int(rates.argmin())
    if not rates[best] < (1 - WORTHWHILE) * never.cost_rate:
        return never

    def rate(age: float) -> float:
        return float(cost_rates(law, np.array([age]), planned_cost, failure_cost)[0][0])

    around = ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)]
    polished = optimize.minimize_scalar(rate, bounds=around, options={"xatol": 1e-9 * ages[best]}).x
    age = float(min(polished, ages[best], key=rate))
    return Plan(age, rate(age), float(areas_under(law, np.array([0, age]))[0]), never.cost_rate)


@dataclass(frozen=True)
class Spares:
    """The result of `spares`.

    Attributes
    ----------
    count : int
        The smallest stock that meets the service level.
    expected : float
        The mean number of failures.
    enough : ndarray
        The probability that a stock of 0, 1, 2… is enough.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> stock = rel.spares(rel.Exponential(0.001), fleet=10, period=500)
    >>> stock.expected, stock.count
    (5.0, 9)
    """

    count: int
    expected: float
    enough: Array
    method: str


def spares(
    law: Law, fleet: int, period: float, service_level: float = 0.95, from_new: bool = True
) -> Spares:
    """Find the stock to hold, when parts are replaced only at failure.

    Parameters
    ----------
    law : Law
    fleet : int
        The number of positions in which the part is fitted.
    period : float
        The time that the stock must last.
    service_level : float
        The probability of no shortage.
    from_new : bool
        If false, the parts start with the ages that they have in the long run.

    Returns
    -------
    Spares

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> stock = rel.spares(rel.Exponential(0.001), fleet=10, period=500)
    >>> stock.expected, stock.count
    (5.0, 9)
    """
    check_level(service_level)
    if not (fleet >= 1 and fleet == int(fleet) and 0 < period < math.inf):
        raise ReliabilityError(_("Give a whole fleet of at least one unit, and a period above 0."))
    constant = isinstance(law, Parametric) and law.constant_rate
    each = np.zeros(0) if constant else renewal_counts(law, period, from_new)
    mean = period / law.mean() if constant else float(each @ np.arange(len(each)))
    variance = mean if constant else float(each @ (np.arange(len(each)) - mean) ** 2)
    size = int(fleet * mean + 12 * math.sqrt(fleet * variance)) + len(each) + 30
    if size > MAX_SPARES:
        raise ReliabilityError(
            _("More than {max_spares:,} spares would be needed. Shorten the period.").format(
                max_spares=MAX_SPARES
            )
        )
    if constant:
        enough = stats.poisson.cdf(np.arange(size), fleet * mean)
    else:
        enough = np.minimum(
            np.cumsum(np.maximum(fft.irfft(fft.rfft(each, size) ** int(fleet), size), 0)), 1
        )
    return Spares(
        int(np.searchsorted(enough, service_level)),
        fleet * mean,
        enough,
        N_("Poisson") if constant else N_("renewal counts"),
    )


def at_least(k: int, n: int, reliability: float) -> float:
    """The probability that k or more of n independent units survive."""
    if not 0 <= k <= n:
        raise ReliabilityError(
            _(
                "{needed} units out of {count} cannot be needed. Give a number from 0 to {count}."
            ).format(needed=k, count=n)
        )
    return float(stats.binom.sf(k - 1, n, reliability))
