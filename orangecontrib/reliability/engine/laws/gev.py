"""The generalised extreme-value law."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ..arrays import Array, log1mexp
from ..i18n import N_, _
from ..lifetimes import Lifetimes
from . import papers
from .family import Family, Params
from .parameters import MU, SIGMA, Parameter, Role
from .parametric import Parametric
from .sketch import Sketch
from .special import (
    GUMBEL_STD,
    gamma_spread,
    log_gamma_1m,
)


class LargestValue(Parametric):
    """F = exp(-exp(-y)), where y = ln(1 + k z)/k and z = (t - μ)/σ."""

    mu: float
    sigma: float

    paper = papers.GUMBEL_MAX

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        sigma = std / GUMBEL_STD
        no_tail = {p.name: 0.0 for p in cls.parameters}
        return cls(**no_tail | {"mu": mean - np.euler_gamma * sigma, "sigma": sigma})

    @property
    def _k(self) -> float:
        return getattr(self, "k", 0.0)

    def _y(self, t: Array) -> Array:
        z = (t - self.mu) / self.sigma
        k = self._k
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
        y = np.where(hazard > 40, hazard, -np.log(-log1mexp(hazard)))
        k = self._k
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
        return self.sigma * (gamma_spread(k) / abs(k) if abs(k) > 1e-100 else GUMBEL_STD)

    def _mrl(self, t: Array) -> Array:
        """A tail with k near 1 is too heavy to integrate: use the incomplete gamma function."""
        if not 0.5 < self._k < 1:
            return super()._mrl(t)
        k = self._k
        y = self._y(t)
        beyond = (
            special.gamma(1 - k) * special.gammainc(1 - k, np.exp(-y)) * np.exp(-self.log_sf(t))
        )
        life = self.support[0] + self.sigma / k * beyond - t
        return np.where(y > 40, (self.sigma + k * (t - self.mu)) / (1 - k), life)


@dataclass(frozen=True)
class GEV(LargestValue):
    """F(t) = exp(-(1 + k(t - μ)/σ)^(-1/k)).

    Parameters
    ----------
    mu : float
        The location μ.
    sigma : float
        The scale σ.
    k : float
        The tail index. Above 0 the tail is heavy, and below 0 it ends. SciPy's c is -k.

    Examples
    --------
    >>> round(GEV(mu=100, sigma=20, k=0.25).sf(200), 6)
    0.038267
    """

    mu: float
    sigma: float
    k: float

    key = "gev"
    title = N_("GEV")
    parameters = (
        MU,
        SIGMA,
        Parameter(
            name="k", symbol="k", role=Role.TAIL_INDEX, meaning=N_("shape"), caption=N_("Shape")
        ),
    )
    usual = True

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        return (_GEVFamily.of(cls),)


class _GEVFamily(Family):
    def starts(self, sketch: Sketch) -> list[Params]:
        slope = sketch.trace.slope
        return self.lines_through(sketch, [slope, slope / 3, slope / 30, slope / 1e3])

    def tail_indices(self) -> Array:
        return np.r_[np.linspace(-0.98, 0.5, 20), 0.7, 1, 1.4, 2, 3, 4.5]

    def why_no_maximum(
        self, data: Lifetimes, last: Mapping[str, float], fixed: Mapping[str, float]
    ) -> str:
        if "k" in fixed:
            return super().why_no_maximum(data, last, fixed)
        if last["k"] < 0:
            return _(
                "No maximum-likelihood estimate exists: the likelihood keeps rising as k goes to "
                "-1. Use Gumbel (largest), which has k = 0, or another law."
            )
        return _(
            "No maximum-likelihood estimate exists: the likelihood keeps rising as k grows. Use "
            "Gumbel (largest), which has k = 0, or another law."
        )

    def caution(self, params: Mapping[str, float]) -> str:
        if params["k"] < -0.5:
            return _("With k below -0.5, the bounds are only indicative.")
        return ""
