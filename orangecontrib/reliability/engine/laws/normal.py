"""The normal and lognormal laws."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array
from .parametric import Parameter, Parametric
from .special import log_normal_hazard, log_normal_pdf


@dataclass(frozen=True)
class Normal(Parametric):
    """Mean μ and standard deviation σ."""

    mu: float
    sigma: float

    title = "Normal"
    parameters = (
        Parameter("mu", "μ", "mean", "location"),
        Parameter("sigma", "σ", "standard deviation", "spread"),
    )

    def log_sf(self, t: Array) -> Array:
        return special.log_ndtr((self.mu - t) / self.sigma)

    def log_cdf(self, t: Array) -> Array:
        return special.log_ndtr((t - self.mu) / self.sigma)

    def log_pdf(self, t: Array) -> Array:
        return log_normal_pdf((t - self.mu) / self.sigma) - np.log(self.sigma)

    def log_hazard(self, t: Array) -> Array:
        return log_normal_hazard((t - self.mu) / self.sigma) - np.log(self.sigma)

    def age_at(self, hazard: Array) -> Array:
        return self.mu - self.sigma * special.ndtri_exp(-hazard)

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _mean(self) -> float:
        return self.mu

    def _std(self) -> float:
        return self.sigma


@dataclass(frozen=True)
class Lognormal(Parametric):
    """ln T is normal, with mean μ and standard deviation σ."""

    mu: float
    sigma: float

    title = "Lognormal"
    parameters = (
        Parameter("mu", "μ", "log mean", "log_location"),
        Parameter("sigma", "σ", "log deviation", "log_spread"),
    )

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
