"""The exponential law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array
from ..i18n import N_
from ..lifetimes import Lifetimes
from . import papers
from .family import Family, Params, Solution
from .parameters import LAMBDA
from .parametric import Parametric
from .sketch import Sketch


@dataclass(frozen=True)
class Exponential(Parametric):
    """A constant failure rate: R(t) = exp(-λt).

    Parameters
    ----------
    rate : float
        The failure rate λ, the inverse of the mean life.

    Examples
    --------
    >>> Exponential(rate=0.001).mean()
    1000.0
    """

    rate: float

    key = "exponential"
    title = N_("Exponential")
    parameters = (LAMBDA,)
    paper = papers.EXPONENTIAL
    straight = True
    usual = True
    constant_rate = True
    known_by_symbols = True

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        return cls(1 / mean)

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        return (_ExponentialFamily.of(cls),)

    def scaled(self, factor: float) -> Exponential:
        return self if factor == 1 else Exponential(self.rate / factor)

    def log_sf(self, t: Array) -> Array:
        return -self.rate * np.maximum(t, 0)

    def log_hazard(self, t: Array) -> Array:
        return np.where(t < 0, -np.inf, np.log(self.rate))

    def log_pdf(self, t: Array) -> Array:
        return self.log_hazard(t) - self.rate * np.maximum(t, 0)

    def age_at(self, hazard: Array) -> Array:
        return hazard / self.rate

    def _mean(self) -> float:
        return 1 / self.rate

    def _std(self) -> float:
        return 1 / self.rate

    def _mrl(self, t: Array) -> Array:
        return 1 / self.rate - np.minimum(t, 0)


class _ExponentialFamily(Family):
    def starts(self, sketch: Sketch) -> list[Params]:
        return [{"rate": sketch.rate}]

    def closed_form(self, data: Lifetimes) -> Solution | None:
        failures = data.failures
        rate = float(failures / (data.count @ data.times))
        if not 0 < rate < np.inf:
            return None
        return Solution(
            params={"rate": rate},
            loglik=failures * (math.log(rate) - 1),
            covariance_factor=np.array([[rate / math.sqrt(failures)]]),
        )
