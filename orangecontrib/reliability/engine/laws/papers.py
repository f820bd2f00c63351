"""Probability papers: the axes on which a family of laws is a straight line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array, Values, log1mexp
from ..i18n import N_


@dataclass(frozen=True)
class Paper:
    """x is t or ln t. y is a function of the cumulative hazard, which keeps both tails exact."""

    name: str
    log_time: bool
    formula: str
    _ordinate: Callable[[Array], Array]
    _hazard: Callable[[Array], Array]
    #: Whether every line starts at (0, 0), where the axes then meet.
    from_origin: bool = False

    def x(self, t: Values) -> Array:
        with np.errstate(all="ignore"):
            return np.log(t) if self.log_time else np.asarray(t, dtype=float)

    def time(self, x: Values) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(x) if self.log_time else np.asarray(x, dtype=float)

    def y(self, share_failed: Values) -> Array:
        with np.errstate(divide="ignore"):
            return self.y_of_hazard(-np.log1p(-np.asarray(share_failed, dtype=float)))

    def y_of_hazard(self, hazard: Values) -> Array:
        with np.errstate(all="ignore"):
            return self._ordinate(np.asarray(hazard, dtype=float))

    def hazard(self, y: Values) -> Array:
        with np.errstate(all="ignore"):
            return self._hazard(np.asarray(y, dtype=float))


_SMALLEST = ("ln(-ln(1 - F))", np.log, np.exp)
_NORMAL = ("Φ⁻¹(F)", lambda h: -special.ndtri_exp(-h), lambda y: -special.log_ndtr(-y))

WEIBULL = Paper(N_("Weibull paper"), True, *_SMALLEST)
GUMBEL_MIN = Paper(N_("Gumbel (smallest value) paper"), False, *_SMALLEST)
NORMAL = Paper(N_("Normal paper"), False, *_NORMAL)
LOGNORMAL = Paper(N_("Lognormal paper"), True, *_NORMAL)
EXPONENTIAL = Paper(
    N_("Semi-log paper"), False, "-ln(1 - F)", np.positive, np.positive, from_origin=True
)
LOGLOGISTIC = Paper(
    N_("Log-logistic paper"),
    True,
    "ln(F/(1 - F))",
    lambda h: h + log1mexp(h),
    lambda y: np.logaddexp(0, y),
)
GUMBEL_MAX = Paper(
    N_("Gumbel (largest value) paper"),
    False,
    "-ln(-ln F)",
    lambda h: np.where(h > 40, h, -np.log(-log1mexp(h))),
    lambda y: np.where(y > 40, y, -log1mexp(np.exp(-y))),
)
