"""The lognormal law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ..arrays import Array
from ..i18n import N_
from . import papers
from .family import Family
from .normal import NormalFamily
from .parameters import Parameter, Role
from .parametric import Parametric
from .special import (
    log_normal_hazard,
    log_normal_pdf,
)


@dataclass(frozen=True)
class Lognormal(Parametric):
    """A life whose logarithm is normal. It suits repair times and fatigue.

    Parameters
    ----------
    mu : float
        The mean μ of ln T. The median life is exp(μ).
    sigma : float
        The standard deviation σ of ln T.

    Examples
    --------
    >>> round(Lognormal(mu=2, sigma=0.5).quantile(0.5), 3)
    7.389
    """

    mu: float
    sigma: float

    key = "lognormal"
    title = N_("Lognormal")
    parameters = (
        Parameter(
            name="mu",
            symbol="μ",
            role=Role.LOG_LOCATION,
            meaning=N_("log mean"),
            caption=N_("Log mean"),
        ),
        Parameter(
            name="sigma",
            symbol="σ",
            role=Role.LOG_SPREAD,
            meaning=N_("log deviation"),
            caption=N_("Log deviation"),
        ),
    )
    paper = papers.LOGNORMAL
    straight = True
    usual = True

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        variance = math.log1p((std / mean) ** 2)
        return cls(math.log(mean) - variance / 2, math.sqrt(variance))

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        return (NormalFamily.of(cls),)

    def _z(self, t: Array) -> Array:
        return (np.log(np.maximum(t, 0)) - self.mu) / self.sigma

    def _per_time(self, log_value: Array, t: Array) -> Array:
        inside = (t > 0) & (t < np.inf)
        return np.where(inside, log_value - np.log(t) - np.log(self.sigma), -np.inf)

    def log_sf(self, t: Array) -> Array:
        return special.log_ndtr(-self._z(t))

    def log_cdf(self, t: Array) -> Array:
        return special.log_ndtr(self._z(t))

    def log_pdf(self, t: Array) -> Array:
        return self._per_time(log_normal_pdf(self._z(t)), t)

    def log_hazard(self, t: Array) -> Array:
        return self._per_time(log_normal_hazard(self._z(t)), t)

    def age_at(self, hazard: Array) -> Array:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(-hazard))

    def _mean(self) -> float:
        return np.exp(self.mu + np.square(self.sigma) / 2)

    def _std(self) -> float:
        return self._mean() * np.sqrt(np.expm1(np.square(self.sigma)))
