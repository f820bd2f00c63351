"""The extreme-value laws: GEV, and Gumbel for the largest and for the smallest value."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, gammainc

from ..arrays import Array, log1mexp
from .parametric import Parameter, Parametric
from .special import gamma_spread, log_gamma_1m

_MU = Parameter("mu", "μ", "location", "location")
_SIGMA = Parameter("sigma", "σ", "scale", "spread")
_GUMBEL_STD = math.pi / math.sqrt(6)


class _Largest(Parametric):
    """F = exp(-exp(-y)), where y = ln(1 + k z)/k and z = (t - μ)/σ."""

    mu: float
    sigma: float

    @property
    def _k(self) -> float:
        return getattr(self, "k", 0.0)

    def _y(self, t: Array) -> Array:
        z, k = (t - self.mu) / self.sigma, self._k
        if np.all(k == 0):
            return z + k
        y = np.log1p(np.maximum(k * z, -1)) / k
        return np.where(k == 0, z, y) if np.any(k == 0) else y

    def log_sf(self, t: Array) -> Array:
        y = self._y(t)
        return np.where(y > 40, -y, log1mexp(np.exp(-y)))

    def log_cdf(self, t: Array) -> Array:
        return -np.exp(-self._y(t))

    def log_pdf(self, t: Array) -> Array:
        y = self._y(t)
        return np.where(np.isinf(y), -np.inf, -(1 + self._k) * y - np.exp(-y) - np.log(self.sigma))

    def log_hazard(self, t: Array) -> Array:
        far = -np.log(np.maximum(self.sigma + self._k * (np.minimum(t, 1e300) - self.mu), 0))
        return np.where(self._y(t) > 40, far, super().log_hazard(t))

    def age_at(self, hazard: Array) -> Array:
        y, k = np.where(hazard > 40, hazard, -np.log(-log1mexp(hazard))), self._k
        return self.mu + self.sigma * np.where(k == 0, y, np.expm1(k * y) / k)

    @property
    def support(self) -> tuple[float, float]:
        if self._k == 0:
            return -math.inf, math.inf
        end = self.mu - self.sigma / self._k
        return (end, math.inf) if self._k > 0 else (-math.inf, end)

    def _mean(self) -> float:
        k = self._k
        if k >= 1:
            return math.inf
        return self.mu + self.sigma * (np.expm1(log_gamma_1m(k)) / k if k else np.euler_gamma)

    def _std(self) -> float:
        k = self._k
        if k >= 0.5:
            return math.inf
        return self.sigma * (gamma_spread(k) / abs(k) if abs(k) > 1e-100 else _GUMBEL_STD)

    def _mrl(self, t: Array) -> Array:
        """A tail with k near 1 is too heavy to integrate: use the incomplete gamma function."""
        if not 0.5 < self._k < 1:
            return super()._mrl(t)
        k, y = self._k, self._y(t)
        beyond = gamma(1 - k) * gammainc(1 - k, np.exp(-y)) * np.exp(-self.log_sf(t))
        life = self.support[0] + self.sigma / k * beyond - t
        return np.where(y > 40, (self.sigma + k * (t - self.mu)) / (1 - k), life)


@dataclass(frozen=True)
class GEV(_Largest):
    """F(t) = exp(-(1 + k(t - μ)/σ)^(-1/k)). k > 0 is the heavy tail; SciPy's c is -k."""

    mu: float
    sigma: float
    k: float

    title = "GEV"
    parameters = (_MU, _SIGMA, Parameter("k", "k", "shape", "index"))


@dataclass(frozen=True)
class GumbelMax(_Largest):
    """The law of the largest value: F(t) = exp(-exp(-(t - μ)/σ))."""

    mu: float
    sigma: float

    title = "Gumbel (largest)"
    parameters = (_MU, _SIGMA)


@dataclass(frozen=True)
class GumbelMin(Parametric):
    """The law of the smallest value: R(t) = exp(-exp((t - μ)/σ))."""

    mu: float
    sigma: float

    title = "Gumbel (smallest)"
    parameters = (_MU, _SIGMA)

    def log_sf(self, t: Array) -> Array:
        return -np.exp((t - self.mu) / self.sigma)

    def log_cdf(self, t: Array) -> Array:
        z = (t - self.mu) / self.sigma
        return np.where(z < -40, z, log1mexp(np.exp(z)))

    def log_hazard(self, t: Array) -> Array:
        return (t - self.mu) / self.sigma - np.log(self.sigma)

    def log_pdf(self, t: Array) -> Array:
        return self.log_hazard(t) + self.log_sf(t)

    def age_at(self, hazard: Array) -> Array:
        return self.mu + self.sigma * np.log(hazard)

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _mean(self) -> float:
        return self.mu - np.euler_gamma * self.sigma

    def _std(self) -> float:
        return _GUMBEL_STD * self.sigma
