"""The uniform law."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array
from ..errors import ReliabilityError
from ..i18n import N_, _
from .family import Family
from .parameters import Parameter, Role
from .parametric import Parametric


@dataclass(frozen=True)
class Uniform(Parametric):
    """Every life between two ages is equally likely.

    Parameters
    ----------
    low : float
        The shortest life, a.
    high : float
        The longest life, b.

    Examples
    --------
    >>> Uniform(low=2, high=10).mean()
    6.0
    """

    low: float
    high: float

    key = "uniform"
    title = N_("Uniform")
    parameters = (
        Parameter(
            name="low",
            symbol="a",
            role=Role.LOCATION,
            meaning=N_("shortest"),
            caption=N_("Shortest"),
        ),
        Parameter(
            name="high",
            symbol="b",
            role=Role.LOCATION,
            meaning=N_("longest"),
            caption=N_("Longest"),
        ),
    )
    # A wider one would start below zero.
    widest_default_spread = 1 / 1.75

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        half_width = math.sqrt(3) * std
        return cls(mean - half_width, mean + half_width)

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        return ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low >= self.high:
            raise ReliabilityError(
                _(
                    "Uniform: the longest life b must be above the shortest, a. For a single "
                    "value, use the constant law."
                )
            )

    def log_sf(self, t: Array) -> Array:
        t = np.clip(t, self.low, self.high)
        width = self.high - self.low
        failed = (t - self.low) / width
        return np.where(failed < 0.5, np.log1p(-failed), np.log((self.high - t) / width))

    def log_pdf(self, t: Array) -> Array:
        return np.where((t >= self.low) & (t <= self.high), -np.log(self.high - self.low), -np.inf)

    def age_at(self, hazard: Array) -> Array:
        return np.minimum(self.low - (self.high - self.low) * np.expm1(-hazard), self.high)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _mean(self) -> float:
        return (self.low + self.high) / 2

    def _std(self) -> float:
        return (self.high - self.low) / math.sqrt(12)

    def _mrl(self, t: Array) -> Array:
        return np.where(t < self.low, self._mean() - t, np.maximum(self.high - t, 0) / 2)
