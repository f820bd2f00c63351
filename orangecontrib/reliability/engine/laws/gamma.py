"""The gamma law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ..arrays import Array
from ..i18n import N_
from .family import Family, Params
from .parameters import LAMBDA, Parameter, Role
from .parametric import Parametric
from .sketch import Sketch
from .special import (
    gamma_tail_ratio,
    log_gamma_kernel,
)

_UNDERFLOW = 600.0  # a cumulative hazard past which R(t) nears the smallest float


@dataclass(frozen=True)
class Gamma(Parametric):
    """A density proportional to t^(α - 1) exp(-λt).

    Parameters
    ----------
    shape : float
        The shape α. A whole α is the life of α exponential units used one after another.
    rate : float
        The rate λ.

    Examples
    --------
    >>> Gamma(shape=3, rate=0.01).mean()
    300.0
    """

    shape: float
    rate: float

    key = "gamma"
    title = N_("Gamma")
    parameters = (
        Parameter(
            name="shape", symbol="α", role=Role.SHAPE, meaning=N_("shape"), caption=N_("Shape")
        ),
        LAMBDA,
    )
    usual = True

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        shape = (std / mean) ** -2
        return cls(shape, shape / mean)

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        return (_GammaFamily.of(cls),)

    def log_sf(self, t: Array) -> Array:
        a, x = np.broadcast_arrays(self.shape, self.rate * np.maximum(t, 0))
        result = np.empty(x.shape)
        early = x < a
        result[early] = np.log1p(-special.gammainc(a[early], x[early]))
        result[~early] = np.log(special.gammaincc(a[~early], x[~early]))
        if (far := (result < -_UNDERFLOW) & (x < np.inf)).any():
            a = a[far]
            x = x[far]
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
        x = np.empty(h.shape)
        early = h < 1
        x[early] = special.gammaincinv(a[early], -np.expm1(-h[early]))
        x[~early] = special.gammainccinv(a[~early], np.exp(-h[~early]))
        if (far := h > _UNDERFLOW).any():
            return np.where(far, super().age_at(h), x / self.rate)
        return x / self.rate

    def _mean(self) -> float:
        return self.shape / self.rate

    def _std(self) -> float:
        return math.sqrt(self.shape) / self.rate


class _GammaFamily(Family):
    def starts(self, sketch: Sketch) -> list[Params]:
        """The shape is near Weibull's β in the left tail, and near β² in the body."""
        beta = sketch.trace.slope
        return self.lines_through(sketch, [beta, beta / 3, beta**2, beta / 1e3])
