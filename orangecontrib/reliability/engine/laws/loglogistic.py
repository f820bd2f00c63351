"""The log-logistic law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ..arrays import Array, log1mexp
from ..i18n import N_
from . import papers
from .parameters import BETA, ETA
from .parametric import Parametric, shape_with_spread


@dataclass(frozen=True)
class LogLogistic(Parametric):
    """R(t) = 1/(1 + (t/η)^β).

    Parameters
    ----------
    beta : float
        The shape β. The mean is finite only above 1.
    eta : float
        The scale η, which is the median.

    Examples
    --------
    >>> round(LogLogistic(beta=4, eta=50).quantile(0.5), 6)
    50.0
    """

    beta: float
    eta: float

    key = "loglogistic"
    title = N_("Log-logistic")
    parameters = (BETA, ETA)
    paper = papers.LOGLOGISTIC
    straight = True

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        beta = shape_with_spread(lambda b: cls(b, 1), std / mean, low=2 + 1e-9, high=6e7)
        return cls(beta, mean / cls(beta, 1).mean())

    def _z(self, t: Array) -> Array:
        return self.beta * np.log(np.maximum(t, 0) / self.eta)

    def log_sf(self, t: Array) -> Array:
        return special.log_expit(-self._z(t))

    def log_cdf(self, t: Array) -> Array:
        return special.log_expit(self._z(t))

    def log_hazard(self, t: Array) -> Array:
        at_zero = np.log(self.beta / self.eta) + special.xlogy(self.beta - 1, 0)
        inside = np.log(self.beta / t) + self.log_cdf(t)
        return np.where(t > 0, inside, np.where(t == 0, at_zero, -np.inf))

    def log_pdf(self, t: Array) -> Array:
        return self.log_hazard(t) + self.log_sf(t)

    def age_at(self, hazard: Array) -> Array:
        return self.eta * np.exp((hazard + log1mexp(hazard)) / self.beta)

    def _mean(self) -> float:
        return self.eta / np.sinc(1 / self.beta) if self.beta > 1 else math.inf

    def _std(self) -> float:
        if self.beta <= 2:
            return math.inf
        b = math.pi / self.beta
        excess = math.tan(b) / b - 1 if b > 1e-3 else b * b / 3 * (1 + 0.4 * b * b)
        return self._mean() * math.sqrt(excess)

    def _mrl(self, t: Array) -> Array:
        """By the incomplete beta function, since the tail may be too heavy to integrate."""
        if self.beta <= 1:
            return np.full(np.shape(t), np.inf)
        a = 1 / self.beta
        log_sf = self.log_sf(t)
        early = special.betaincc(a, 1 - a, -np.expm1(log_sf))
        share = np.where(t < self.eta, early, special.betainc(1 - a, a, np.exp(log_sf)))
        life = self._mean() * share * np.exp(-log_sf)
        life = np.where(log_sf < -40, t / (self.beta - 1), life)
        return np.where(log_sf > -1e-17, self._mean() - t, life)
