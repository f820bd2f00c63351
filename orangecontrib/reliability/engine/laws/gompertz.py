"""The Gompertz law."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array
from ..i18n import N_
from .parameters import Parameter, Role
from .parametric import Parametric, shape_with_spread


@dataclass(frozen=True)
class Gompertz(Parametric):
    """A failure rate that grows by the same factor in each unit of age: λ(t) = a·exp(bt).

    Parameters
    ----------
    a : float
        The failure rate of a new unit.
    b : float
        The growth of the rate. It doubles every ln(2)/b.

    Examples
    --------
    >>> round(Gompertz(a=0.001, b=0.01).hazard(100), 6)
    0.002718
    """

    a: float
    b: float

    key = "gompertz"
    title = N_("Gompertz")
    parameters = (
        Parameter(
            name="a",
            symbol="a",
            role=Role.RATE,
            meaning=N_("initial rate"),
            caption=N_("Initial rate"),
        ),
        Parameter(name="b", symbol="b", role=Role.RATE, meaning=N_("growth"), caption=N_("Growth")),
    )
    # Any narrower, and a underflows. At 1, the law is exponential.
    spread_limits = (0.003, 0.999)
    widest_default_spread = 0.9

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        a = shape_with_spread(lambda a: cls(a, 1), std / mean, low=1e-200, high=1e4)
        b = cls(a, 1).mean() / mean
        return cls(a * b, b)

    def log_sf(self, t: Array) -> Array:
        return -self.a / self.b * np.expm1(self.b * np.maximum(t, 0))

    def log_hazard(self, t: Array) -> Array:
        return np.where(t < 0, -np.inf, np.log(self.a) + self.b * t)

    def log_pdf(self, t: Array) -> Array:
        return self.log_hazard(t) + self.log_sf(t)

    def age_at(self, hazard: Array) -> Array:
        return np.log1p(hazard * self.b / self.a) / self.b
