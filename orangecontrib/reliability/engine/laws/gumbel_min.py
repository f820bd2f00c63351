"""Gumbel's law of the smallest value."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array, log1mexp
from ..i18n import N_
from . import papers
from .parameters import MU, SIGMA
from .parametric import Parametric
from .special import (
    GUMBEL_STD,
)


@dataclass(frozen=True)
class GumbelMin(Parametric):
    """The law of the smallest value: R(t) = exp(-exp((t - μ)/σ)).

    Parameters
    ----------
    mu : float
        The location μ.
    sigma : float
        The scale σ.

    Examples
    --------
    >>> round(GumbelMin(mu=100, sigma=10).sf(100), 4)
    0.3679
    """

    mu: float
    sigma: float

    key = "gumbel_min"
    title = N_("Gumbel (smallest)")
    parameters = (MU, SIGMA)
    paper = papers.GUMBEL_MIN
    straight = True

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        sigma = std / GUMBEL_STD
        return cls(mean + np.euler_gamma * sigma, sigma)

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
        return GUMBEL_STD * self.sigma
