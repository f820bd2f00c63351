"""The gamma law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array
from .parametric import Parameter, Parametric
from .special import gamma_tail_ratio, log_gamma_kernel

_UNDERFLOW = 600.0  # a cumulative hazard past which R(t) nears the smallest float


@dataclass(frozen=True)
class Gamma(Parametric):
    """Density proportional to t^(shape - 1) exp(-rate t)."""

    shape: float
    rate: float

    title = "Gamma"
    parameters = (Parameter("shape", "α", "shape", "shape"), Parameter("rate", "λ", "rate", "rate"))

    def log_sf(self, t: Array) -> Array:
        a, x = np.broadcast_arrays(self.shape, self.rate * np.maximum(t, 0))
        result = np.empty(x.shape)
        early = x < a
        result[early] = np.log1p(-special.gammainc(a[early], x[early]))
        result[~early] = np.log(special.gammaincc(a[~early], x[~early]))
        if (far := (result < -_UNDERFLOW) & (x < np.inf)).any():
            a, x = a[far], x[far]
            result[far] = log_gamma_kernel(a, x) - np.log(gamma_tail_ratio(a, x))
        return result

    def log_cdf(self, t: Array) -> Array:
        return np.log(special.gammainc(self.shape, self.rate * np.maximum(t, 0)))

    def log_pdf(self, t: Array) -> Array:
        inside = log_gamma_kernel(self.shape, self.rate * t) - np.log(t)
        at_zero = np.log(self.rate) + special.xlogy(self.shape - 1, 0)
        return np.where(t > 0, inside, np.where(t == 0, at_zero, -np.inf))

    def log_hazard(self, t: Array) -> Array:
        log_sf = self.log_sf(t)
        far = np.log(gamma_tail_ratio(np.asarray(self.shape), self.rate * t) / t)
        far = np.where(t == np.inf, np.log(self.rate), far)
        return np.where(log_sf < -_UNDERFLOW, far, self.log_pdf(t) - log_sf)

    def age_at(self, hazard: Array) -> Array:
        a, h = np.broadcast_arrays(self.shape, hazard)
        x, early = np.empty(h.shape), h < 1
        x[early] = special.gammaincinv(a[early], -np.expm1(-h[early]))
        x[~early] = special.gammainccinv(a[~early], np.exp(-h[~early]))
        if (far := h > _UNDERFLOW).any():
            return np.where(far, super().age_at(h), x / self.rate)
        return x / self.rate

    def _mean(self) -> float:
        return self.shape / self.rate

    def _std(self) -> float:
        return math.sqrt(self.shape) / self.rate
