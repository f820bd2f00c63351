"""The basic events of trees and diagrams, behind one protocol."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol, TypeAlias, cast

import numpy as np

from ..arrays import Array, Values
from ..laws import Law
from ..maintenance.renewal import Availability


class BasicEvent(Protocol):
    """All that the solvers ask of an event. A new kind of component implements this."""

    @property
    def life(self) -> Law | None:
        """The law of the time until it first occurs; None if it does not depend on time."""

    @property
    def is_repaired(self) -> bool:
        """Whether it comes and goes. Its probability is then an unavailability."""

    @property
    def frequency(self) -> float:
        """How often it occurs in the long run, per unit of time."""

    def probabilities(self, times: Array) -> tuple[Values, Values]:
        """That it holds at each time, and that it does not. Each keeps its digits when tiny."""

    def intensity(self, times: Array) -> Values:
        """How often it occurs at each time, per unit of time."""


@dataclass(frozen=True)
class Fixed:
    """An event that holds from the start with a probability, or never does."""

    probability: float

    life = None
    is_repaired = False
    frequency = 0.0

    def probabilities(self, times: Array) -> tuple[Values, Values]:
        return self.probability, 1 - self.probability

    def intensity(self, times: Array) -> Values:
        return 0.0


@dataclass(frozen=True)
class Unrepaired:
    """A failure that lasts."""

    life: Law

    is_repaired = False
    frequency = 0.0

    def probabilities(self, times: Array) -> tuple[Values, Values]:
        if self.life.horizon < math.inf:
            self.life.require_known_until(times.max(initial=0))
        log_sf = self.life.log_sf(times)
        return 0.0 - np.expm1(log_sf), np.exp(log_sf)

    def intensity(self, times: Array) -> Values:
        return np.where(np.isfinite(times), np.exp(self.life.log_pdf(times)), 0)


@dataclass(frozen=True)
class Repaired:
    """A failure that is seen at once, and repaired to as good as new."""

    unit: Availability

    is_repaired = True

    @property
    def life(self) -> Law:
        return self.unit.life

    @property
    def frequency(self) -> float:
        return 1 / sum(self.unit.means)

    def probabilities(self, times: Array) -> tuple[Values, Values]:
        down = self.unit.unavailability(times)
        return down, 1 - down

    def intensity(self, times: Array) -> Values:
        return self.unit.intensity(times)


#: How an event may be given: as a house event, a probability, the law of the time to occur, a unit
#: under repair, or anything else that is a BasicEvent.
Event: TypeAlias = bool | float | Law | Availability | BasicEvent


def basic_event(event: object) -> BasicEvent | None:
    """The BasicEvent that a value stands for; None if it stands for none.

    >>> basic_event(0.25)
    Fixed(probability=0.25)
    """
    if isinstance(event, int | float | np.number):
        probability = float(event)
        return Fixed(probability) if 0 <= probability <= 1 else None
    if isinstance(event, Law):
        return Unrepaired(event)
    if isinstance(event, Availability):
        return Repaired(event)
    return cast(BasicEvent, event) if hasattr(event, "probabilities") else None
