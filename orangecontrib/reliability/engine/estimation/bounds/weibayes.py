"""Few failures or none, and a Weibull shape that is known from elsewhere."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...errors import ReliabilityError, check_level
from ...i18n import _
from ...laws.parameters import BETA
from ...laws.weibull import Weibull
from ...lifetimes import Lifetimes
from .constant_rate import exponential_bounds


@dataclass(frozen=True)
class Weibayes:
    """The result of `weibayes`.

    Attributes
    ----------
    eta : float
        The estimate of the scale. With no failure there is none, and it is infinite.
    law : Weibull
        The law at the one-sided lower bound on η. Each of its lives is a lower bound too.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> running = rel.Lifetimes.from_times([1500, 2000], failed=[0, 0], count=[4, 3])
    >>> round(rel.weibayes(running, beta=2, level=0.9).law.quantile(0.1))
    980
    """

    eta: float
    law: Weibull


def weibayes(data: Lifetimes, beta: float, level: float = 0.95) -> Weibayes:
    """Give a one-sided lower bound on η and on life, even if nothing has failed.

    With β known, t^β has a constant rate, so the exact χ² bound of that law applies.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> running = rel.Lifetimes.from_times([1500, 2000], failed=[0, 0], count=[4, 3])
    >>> round(rel.weibayes(running, beta=2, level=0.9).law.eta, 2)
    3019.96
    """
    check_level(level)
    beta = BETA.checked(beta, Weibull.title)
    powers, oldest = _powers(data, beta)
    exposure = float(powers.count @ (powers.times - powers.entry))
    ended = data.failures and data.times[data.failed & (data.count > 0)].max() == oldest
    most = special.gammaincinv(data.failures + (not ended), level)
    eta = oldest * (exposure / data.failures) ** (1 / beta) if data.failures else math.inf
    return Weibayes(eta, Weibull(beta, oldest * (exposure / most) ** (1 / beta)))


def scale_bounds(data: Lifetimes, beta: float, level: float) -> tuple[float, float]:
    """Two-sided exact bounds on η, for a known β."""
    powers, oldest = _powers(data, beta)
    with np.errstate(divide="ignore", over="ignore"):
        high, low = oldest * np.array(exponential_bounds(powers, level)) ** (-1 / beta)
    return float(low), float(high)


def _powers(data: Lifetimes, beta: float) -> tuple[Lifetimes, float]:
    """The ages to the power β, as shares of the oldest; and that age."""
    if data.has_intervals:
        raise ReliabilityError(
            _("Exact χ² bounds need exact failure times. Use Fisher or likelihood-ratio bounds.")
        )
    data = data.occupied()
    if not (data.times > data.entry).any():
        raise ReliabilityError(_("The units have no time in service. Give their ages."))
    oldest = float(data.times.max())
    times, entry = ((ages / oldest) ** beta for ages in (data.times, data.entry))
    return Lifetimes.from_times(
        times, data.failed, data.count, np.where(entry < times, entry, 0)
    ), oldest
