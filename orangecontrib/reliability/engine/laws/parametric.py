"""Laws given by a formula with named parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import ClassVar, Self

import numpy as np
from scipy import optimize

from ..arrays import Array, Values
from ..errors import ReliabilityError
from ..i18n import N_, _
from ..text import equations, number
from . import papers
from .base import Law
from .family import Family
from .papers import Paper
from .parameters import Parameter


class Parametric(Law):
    """A law whose subclass is a frozen dataclass with one field per parameter.

    A subclass gives `key`, `title`, `parameters`, `log_sf`, `log_pdf` and `from_moments`. The
    other class attributes have defaults. The editor, the fits and the tests read nothing else.
    """

    #: Its name in scripts and in saved workflows.
    key: ClassVar[str]
    title: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    #: The paper on which it is drawn, and whether it is straight there, as rank regression needs.
    paper: ClassVar[Paper] = papers.WEIBULL
    straight: ClassVar[bool] = False
    #: Whether Fit Distribution tries it unless the user chooses otherwise.
    usual: ClassVar[bool] = False
    #: Whether age makes no difference. Such a law has exact bounds, and a net of them is Markov.
    constant_rate: ClassVar[bool] = False
    #: Whether every unit lasts the same time.
    deterministic: ClassVar[bool] = False
    #: The standard deviation over the mean: what `from_moments` can reach...
    spread_limits: ClassVar[tuple[float, float]] = (1e-6, 100)
    #: ...and the most that the editor carries over from another law.
    widest_default_spread: ClassVar[float] = 10
    #: Whether the symbols of its parameters name it well enough on a diagram.
    known_by_symbols: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for p in self.parameters:
            object.__setattr__(self, p.name, p.checked(getattr(self, p.name), self.title))

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        """The law with this mean, above 0, and a deviation within `spread_limits` of it."""
        raise NotImplementedError

    @classmethod
    def with_moments(cls, mean: float, std: float = 0.0) -> Self:
        """Check the mean and the deviation, and return the law that has them."""
        if not 0 < mean < math.inf:
            raise ReliabilityError(_("The mean must be a number above 0."))
        low, high = cls.spread_limits
        if cls.has_free_spread() and not low <= std / mean <= high:
            raise ReliabilityError(
                _(
                    "The standard deviation of the {law} law must lie between {low} and {high} "
                    "times the mean."
                ).format(law=cls.title, low=number(low), high=number(high))
            )
        return cls.from_moments(mean, std)

    @classmethod
    def has_free_spread(cls) -> bool:
        """Whether the standard deviation can be chosen apart from the mean."""
        return len(cls.parameters) > 1

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        """The ways in which it is fitted: usually one, and none for a law that is only typed."""
        return (Family.of(cls),)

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
        given = (p for p in self.parameters if getattr(self, p.name) != p.default)
        values = equations({p.symbol: number(getattr(self, p.name)) for p in given})
        return N_("{law} ({values})").format(law=self.title, values=values)

    def table_factors(self) -> dict[str, float]:
        """By key, the figures of this law that printed tables give."""
        return {}

    def _mrl(self, t: Array) -> Array:
        if self._mean() == np.inf:
            return np.full(np.shape(t), np.inf)
        return super()._mrl(t)


def shape_with_spread(
    law_of: Callable[[float], Law], spread: float, low: float, high: float
) -> float:
    """The shape, between two limits, at which the deviation is `spread` times the mean.

    >>> from .weibull import Weibull
    >>> round(shape_with_spread(lambda beta: Weibull(beta, 1), spread=1, low=0.1, high=10), 9)
    1.0
    """

    def excess(log_shape: float) -> float:
        law = law_of(math.exp(log_shape))
        return math.log(law.std() / law.mean() / spread)

    return math.exp(optimize.brentq(excess, math.log(low), math.log(high), xtol=1e-14))
