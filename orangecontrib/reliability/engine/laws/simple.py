"""The exponential, uniform and constant laws."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import ReliabilityError
from .parametric import Parameter, Parametric


@dataclass(frozen=True)
class Exponential(Parametric):
    """A constant failure rate: R(t) = exp(-rate t)."""

    rate: float

    title = "Exponential"
    parameters = (Parameter("rate", "λ", "rate", "rate"),)

    def scaled(self, factor: float) -> "Exponential":
        return self if factor == 1 else Exponential(self.rate / factor)

    def log_sf(self, t: Array) -> Array:
        return -self.rate * np.maximum(t, 0)

    def log_hazard(self, t: Array) -> Array:
        return np.where(t < 0, -np.inf, np.log(self.rate))

    def log_pdf(self, t: Array) -> Array:
        return self.log_hazard(t) - self.rate * np.maximum(t, 0)

    def age_at(self, hazard: Array) -> Array:
        return hazard / self.rate

    def _mean(self) -> float:
        return 1 / self.rate

    def _std(self) -> float:
        return 1 / self.rate

    def _mrl(self, t: Array) -> Array:
        return 1 / self.rate - np.minimum(t, 0)


@dataclass(frozen=True)
class Uniform(Parametric):
    """Every life between `low` and `high` is equally likely."""

    low: float
    high: float

    title = "Uniform"
    parameters = (
        Parameter("low", "a", "shortest", "location"),
        Parameter("high", "b", "longest", "location"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low >= self.high:
            raise ReliabilityError(
                "Uniform: the longest life b must be above the shortest, a. "
                "For a single value, use the constant law."
            )

    def log_sf(self, t: Array) -> Array:
        t, width = np.clip(t, self.low, self.high), self.high - self.low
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


@dataclass(frozen=True)
class Constant(Parametric):
    """Every unit lasts exactly `value`. The density is infinite there and 0 elsewhere."""

    value: float

    title = "Constant"
    parameters = (Parameter("value", "t₀", "value", "location"),)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.value < 0:
            raise ReliabilityError(f"Constant: a duration cannot be negative ({self.value:g}).")

    def scaled(self, factor: float) -> "Constant":
        return self if factor == 1 else Constant(factor * self.value)

    def log_sf(self, t: Array) -> Array:
        return np.where(t < self.value, 0.0, -np.inf)

    def log_pdf(self, t: Array) -> Array:
        return np.where(t == self.value, np.inf, -np.inf)

    def age_at(self, hazard: Array) -> Array:
        return np.full(np.shape(hazard), self.value)

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def _mean(self) -> float:
        return self.value

    def _std(self) -> float:
        return 0.0

    def _mrl(self, t: Array) -> Array:
        return np.maximum(self.value - t, 0)
