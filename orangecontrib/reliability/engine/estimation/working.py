"""The figures that a class works out by hand, beside a fit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import NoMaximumError, ReliabilityError, name_rows
from ..i18n import _
from ..laws.base import Law
from ..laws.weibull import Weibull
from ..lifetimes import Lifetimes
from .likelihood.sample import Sample
from .nonparametric.survival import kaplan_meier


def log_likelihood(law: Law, data: Lifetimes) -> float:
    """The log-likelihood of data under any law; -inf if the law cannot have produced them.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> round(rel.log_likelihood(rel.Exponential(1), rel.Lifetimes.from_times([1, 2])), 6)
    -3.0
    """
    law.require_known_until(float(data.times.max()))
    with np.errstate(all="ignore"):
        return float(Sample.of(data).loglik(law)[0])


def correlation(x: Array, y: Array) -> float:
    """Pearson's r of the points that lie on the paper; NaN for fewer than three."""
    seen = np.isfinite(x + y)
    if seen.sum() < 3 or not (np.ptp(x[seen]) and np.ptp(y[seen])):
        return math.nan
    return float(np.corrcoef(x[seen], y[seen])[0, 1])


class Gap(NamedTuple):
    """Where a law lies furthest from the empirical step function, and the two F there."""

    age: float
    observed: float
    expected: float

    @property
    def size(self) -> float:
        """Kolmogorov-Smirnov's D."""
        return abs(self.observed - self.expected)


def largest_gap(law: Law, data: Lifetimes) -> Gap | None:
    """None for intervals and late entry, whose D is not a distance on this plot."""
    if data.has_intervals or data.late_entry or not data.failures:
        return None
    curve = kaplan_meier(data)
    after = 1 - curve.survival
    observed = np.r_[0, after[:-1], after]
    ages = np.tile(curve.times, 2)
    expected = law.cdf(ages)
    at = np.abs(observed - expected).argmax()
    return Gap(float(ages[at]), float(observed[at]), float(expected[at]))


@dataclass(frozen=True)
class RateFit:
    """The result of `fit_rates`: the line ln λ = slope ln t + intercept, and its law.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> round(rel.fit_rates([1, 2, 4], [2, 4, 8]).slope, 6)
    1.0
    """

    law: Weibull
    slope: float
    intercept: float
    r2: float


def fit_rates(ages: ArrayLike, rates: ArrayLike) -> RateFit:
    """Match a Weibull law to a table of failure rates, by least squares of ln λ on ln t.

    Since λ(t) = β t^(β - 1) / η^β, the slope is β - 1. The table does not say how many units
    stand behind each rate, so the result has no bounds.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> rel.fit_rates(ages=[10, 20, 40], rates=[0.002, 0.004, 0.008]).law.describe()
    'Weibull (β = 2, η = 100)'
    """
    t = np.asarray(ages, dtype=float)
    rate = np.asarray(rates, dtype=float)
    if t.ndim != 1 or t.shape != rate.shape:
        raise ReliabilityError(_("Give one failure rate for each age."))
    if (bad := ~((t > 0) & (rate > 0) & np.isfinite(t + rate))).any():
        raise ReliabilityError(
            _("The age or the rate is not above 0 in {rows}. Correct it.").format(
                rows=name_rows(np.flatnonzero(bad) + 1)
            )
        )
    if len(np.unique(t)) < 2:
        raise ReliabilityError(_("A line needs the rates at two different ages or more."))
    x = np.log(t)
    y = np.log(rate)
    slope, intercept = np.polynomial.polynomial.polyfit(x - x.mean(), y, 1)[::-1]
    intercept -= slope * x.mean()
    beta = slope + 1
    if beta < 0.02:
        raise NoMaximumError(
            _("These rates fall as fast as 1/t or faster, which no Weibull law does. Check them.")
        )
    eta = math.exp(min((math.log(beta) - intercept) / beta, 690))
    return RateFit(Weibull(beta, eta), float(slope), float(intercept), correlation(x, y) ** 2)
