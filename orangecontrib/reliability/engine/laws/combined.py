"""Laws made of other laws."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import Self

import numpy as np

from ..arrays import Array, Values
from ..errors import ReliabilityError
from ..i18n import N_, _, joined_keys
from ..text import percent
from .base import Law


class Combined(Law):
    """A law with several failure modes."""

    laws: tuple[Law, ...]

    def _keep(self, laws: Sequence[Law]) -> None:
        if not laws or not all(isinstance(law, Law) for law in laws):
            raise ReliabilityError(_("Give at least one law to combine, and nothing but laws."))
        self.laws = tuple(laws)

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    @property
    def horizon(self) -> float:
        return min(law.horizon for law in self.laws)

    def log_pdf(self, t: Array) -> Array:
        return reduce(np.logaddexp, self.log_pdf_by_mode(t))

    def log_pdf_by_mode(self, t: Array) -> list[Array]:
        """The part of ln f(t) that is due to each mode."""
        raise NotImplementedError


class CompetingRisks(Combined):
    """Every unit is exposed to every mode, and the first to strike ends its life: R = R₁R₂…

    Parameters
    ----------
    *laws : Law
        The life that each mode would give alone.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> round(CompetingRisks(rel.Exponential(0.01), rel.Exponential(0.03)).mean(), 6)
    25.0
    """

    def __init__(self, *laws: Law) -> None:
        self._keep(laws)

    def describe(self) -> str:
        laws = joined_keys(N_("{first} and {last}"), [law.describe() for law in self.laws])
        return N_("First of {laws}").format(laws=laws)

    @property
    def support(self) -> tuple[float, float]:
        starts, ends = zip(*(law.support for law in self.laws), strict=True)
        return min(starts), min(ends)

    def log_sf(self, t: Array) -> Array:
        return reduce(np.add, (law.log_sf(t) for law in self.laws))

    def log_hazard(self, t: Array) -> Array:
        return reduce(np.logaddexp, (law.log_hazard(t) for law in self.laws))

    def log_pdf_by_mode(self, t: Array) -> list[Array]:
        log_sf = self.log_sf(t)
        return [
            np.where(log_sf == -np.inf, -np.inf, law.log_hazard(t) + log_sf) for law in self.laws
        ]

    def log_pdf(self, t: Array) -> Array:
        log_sf = self.log_sf(t)
        return np.where(log_sf == -np.inf, -np.inf, self.log_hazard(t) + log_sf)


class Mixture(Combined):
    """Each unit belongs to one population: R = p₁R₁ + p₂R₂…

    Parameters
    ----------
    laws : sequence of Law
        The law of each population.
    shares : sequence of float
        The size of each population. They are scaled so that they sum to 1.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> Mixture([rel.Constant(10), rel.Constant(50)], shares=[3, 1]).mean()
    20.0
    """

    shares: tuple[Values, ...]

    def __init__(self, laws: Sequence[Law], shares: Sequence[float]) -> None:
        self._keep(laws)
        if len(shares) != len(laws) or not all(0 < share < math.inf for share in shares):
            raise ReliabilityError(_("Give each law of a mixture a share above 0."))
        self.shares = tuple(share / sum(shares) for share in shares)

    @classmethod
    def batch(cls, laws: Sequence[Law], shares: Sequence[Values]) -> Self:
        """Many mixtures at once, from unchecked arrays of shares."""
        law = object.__new__(cls)
        law.laws = tuple(laws)
        law.shares = tuple(shares)
        return law

    def _parts(self) -> list[tuple[Values, Law]]:
        return list(zip(self.shares, self.laws, strict=True))

    def describe(self) -> str:
        parts = [
            N_("{share} {law}").format(share=percent(share), law=law.describe())
            for share, law in self._parts()
        ]
        return joined_keys(N_("{first} + {last}"), parts)

    @property
    def support(self) -> tuple[float, float]:
        starts, ends = zip(*(law.support for law in self.laws), strict=True)
        return min(starts), max(ends)

    def log_sf(self, t: Array) -> Array:
        terms = [(share, law.log_sf(t)) for share, law in self._parts()]
        failed = sum(-share * np.expm1(log_sf) for share, log_sf in terms)
        late = reduce(np.logaddexp, (np.log(share) + log_sf for share, log_sf in terms))
        return np.where(failed < 0.5, np.log1p(-failed), late)

    def log_pdf_by_mode(self, t: Array) -> list[Array]:
        return [np.log(share) + law.log_pdf(t) for share, law in self._parts()]

    def _mean(self) -> float:
        return sum(share * law.mean() for share, law in self._parts())

    def _std(self) -> float:
        if math.isinf(mean := self._mean()):
            return math.inf
        return math.sqrt(
            sum(p * (law.std() ** 2 + (law.mean() - mean) ** 2) for p, law in self._parts())
        )

    def _mrl(self, t: Array) -> Array:
        log_sf = self.log_sf(t)
        weights = [(share * np.exp(law.log_sf(t) - log_sf), law) for share, law in self._parts()]
        return reduce(np.add, (np.where(w > 0, w * law.mrl(t), 0) for w, law in weights))
