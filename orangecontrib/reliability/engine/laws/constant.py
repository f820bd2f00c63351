"""The law of a fixed duration."""

from __future__ import annotations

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
class Constant(Parametric):
    """Every unit lasts the same time. The density is infinite there, and 0 elsewhere.

    Parameters
    ----------
    value : float
        The duration.

    Examples
    --------
    >>> Constant(value=8).sf([7, 9])
    array([1., 0.])
    """

    value: float

    key = "constant"
    title = N_("Constant")
    parameters = (
        Parameter(
            name="value", symbol="t₀", role=Role.LOCATION, meaning=N_("value"), caption=N_("Value")
        ),
    )
    deterministic = True

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        return cls(mean)

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        return ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.value < 0:
            raise ReliabilityError(
                _("Constant: a duration cannot be negative ({value:g}).").format(value=self.value)
            )

    def scaled(self, factor: float) -> Constant:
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
