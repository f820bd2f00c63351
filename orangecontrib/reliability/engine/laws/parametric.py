"""Laws given by a formula with named parameters."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np

from ..arrays import Array, Values
from ..errors import ReliabilityError
from ..text import number
from ..units import per
from .base import Law

Kind = Literal[
    "shape", "scale", "spread", "rate", "location", "log_location", "log_spread", "index", "share"
]


@dataclass(frozen=True)
class Parameter:
    """A parameter's name in scripts, its symbol on screen, and the part that it plays."""

    name: str
    symbol: str
    meaning: str
    kind: Kind

    @property
    def positive(self) -> bool:
        return self.kind not in ("location", "log_location", "index")

    @property
    def label(self) -> str:
        """For example "shape β"."""
        return f"{self.meaning} {self.symbol}"

    def unit(self, time_unit: str) -> str:
        if self.kind == "rate":
            return per(time_unit)
        return time_unit if self.kind in ("scale", "spread", "location") else ""

    def checked(self, value: Values, law: str) -> float:
        """Return the value as a float, or refuse it."""
        try:
            result = float(value)
        except (TypeError, ValueError):
            result = math.nan
        if not math.isfinite(result):
            need = "a finite number"
        elif self.kind == "share" and not 0 < result < 1:
            need = "between 0 and 1"
        elif self.positive and result <= 0:
            need = "above 0"
        else:
            return result
        raise ReliabilityError(f"{law}: the {self.label} must be {need}, not {value}.")


class Parametric(Law):
    """A law whose subclass is a frozen dataclass with one field a parameter."""

    title: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]

    def __post_init__(self) -> None:
        for p in self.parameters:
            object.__setattr__(self, p.name, p.checked(getattr(self, p.name), self.title))

    @classmethod
    def batch(cls, **values: Values) -> Self:
        """Many laws at once: unchecked arrays of parameters, over which the formulas broadcast."""
        law = object.__new__(cls)
        law.__dict__.update(values)
        return law

    @property
    def params(self) -> dict[str, float]:
        return {p.name: getattr(self, p.name) for p in self.parameters}

    def describe(self) -> str:
        values = (f"{p.symbol} = {number(getattr(self, p.name))}" for p in self.parameters)
        return f"{self.title} ({', '.join(values)})"

    def _mrl(self, t: Array) -> Array:
        return np.full(np.shape(t), np.inf) if self._mean() == np.inf else super()._mrl(t)
