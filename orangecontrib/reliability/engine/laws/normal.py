"""The normal law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ..arrays import Array
from ..i18n import N_
from ..lifetimes import Lifetimes
from . import papers
from .family import Family, Solution
from .parameters import Parameter, Role
from .parametric import Parametric
from .special import (
    log_normal_hazard,
    log_normal_pdf,
)


@dataclass(frozen=True)
class Normal(Parametric):
    """The bell curve. A part of it lies below zero.

    Parameters
    ----------
    mu : float
        The mean μ.
    sigma : float
        The standard deviation σ.

    Examples
    --------
    >>> round(Normal(mu=100, sigma=15).cdf(115), 4)
    0.8413
    """

    mu: float
    sigma: float

    key = "normal"
    title = N_("Normal")
    parameters = (
        Parameter(
            name="mu", symbol="μ", role=Role.LOCATION, meaning=N_("mean"), caption=N_("Mean")
        ),
        Parameter(
            name="sigma",
            symbol="σ",
            role=Role.SPREAD,
            meaning=N_("standard deviation"),
            caption=N_("Deviation"),
        ),
    )
    paper = papers.NORMAL
    straight = True
    usual = True

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        return cls(mean, std)

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        return (NormalFamily.of(cls),)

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


class NormalFamily(Family):
    """Laws that are normal in the x of their paper: t itself, or ln t."""

    def closed_form(self, data: Lifetimes) -> Solution | None:
        if not data.failed.all():
            return None
        n = data.failures
        x = self.paper.x(data.times)
        mu = float(data.count @ x / n)
        sigma = float(np.sqrt(data.count @ (x - mu) ** 2 / n))
        if not max(1e-9 * abs(mu), 1e-100) < sigma < np.inf:  # it is rounding, or overflow
            return None
        per_unit = math.log(sigma * math.sqrt(2 * math.pi * math.e))
        if self.paper.log_time:
            per_unit += mu
        return Solution(
            params={"mu": mu, "sigma": sigma},
            loglik=-n * per_unit,
            covariance_factor=np.diag([sigma, sigma / math.sqrt(2)]) / math.sqrt(n),
        )
