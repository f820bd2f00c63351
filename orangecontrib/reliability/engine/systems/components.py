"""A component as a basic event: the exact solution of one that depends on no other."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Array, Values
from ..errors import ReliabilityError
from ..i18n import _
from ..laws import Exponential, Law
from ..maintenance.renewal import Availability
from .derived import Renewed
from .events import Repaired, Unrepaired
from .plant import Plant
from .proof_tests import Tested
from .units import Unit


class _Solution(Protocol):
    def probabilities(self, times: Array) -> tuple[Values, Values]: ...

    def intensity(self, times: Array) -> Values: ...


class Component(Unit):
    """An event of a fault tree that is looked after: repaired, proof-tested or replaced on plan.

    Parameters
    ----------
    life : Law
        With a `Standby`, each unit is repaired when it fails. That needs constant rates.
    repair : Law, optional
        After a proof test, it counts as an exponential law of the same mean.
    test : ProofTest, optional
    replacement : Replacement, optional
    initial : float
        The probability that it is failed at time 0.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> pump = rel.Exponential(0.001)
    >>> pair = rel.Component(rel.Standby(pump, pump), repair=rel.Exponential(0.1))
    >>> tree = rel.FaultTree({"dry": rel.Gate("or", ["pair"])}, {"pair": pair})
    >>> f"{tree.probability(8760):.5e}"
    '4.95025e-05'
    """

    @property
    def is_repaired(self) -> bool:
        return bool(self.repair or self.test or self.replacement)

    @property
    def is_exact(self) -> bool:
        """Whether it can be solved with no simulation."""
        stops = self.replacement is not None and self.replacement.duration > 0
        return not stops and (self.count == 1 or self.has_constant_rates)

    @cached_property
    def renewed_life(self) -> Law:
        """The time to its next failure, through any planned replacements."""
        return Renewed(self.life, self.replacement.age) if self.replacement else self.life

    @cached_property
    def _solution(self) -> _Solution:
        if not self.is_exact:
            raise ReliabilityError(
                _(
                    "Repaired spares with other laws than the exponential, and replacements that "
                    "take time, must be simulated. Use System RBD or Petri Simulation."
                )
            )
        if self.test and isinstance(self.life, Exponential):
            delay = self.repair.mean() if self.repair else 0
            return Tested(self.life.rate, self.test, 1 / delay if delay else math.inf)
        if self.repair is None:
            return Unrepaired(self.renewed_life)
        if self.count > 1:
            return _Group(self)
        if self.initial:
            return _StartsFailed(1 / self.life.mean(), 1 / self.repair.mean(), self.initial)
        return Repaired(Availability(self.renewed_life, self.repair, cells=2**12))

    def probabilities(self, times: Array) -> tuple[Values, Values]:
        return self._solution.probabilities(times)

    def intensity(self, times: Array) -> Values:
        return self._solution.intensity(times)

    @property
    def frequency(self) -> float:
        return float(np.ravel(self.intensity(np.array([math.inf])))[0])

    def unit_failures(self, times: Array) -> Values:
        """How often its units fail, spares included, per unit of time."""
        solution = self._solution
        if isinstance(solution, _Group):
            return solution.means(times)[:, 3]
        return solution.intensity(times)

    def breaks(self, end: float) -> Array:
        """The times at which its probability jumps, or starts to change quickly."""
        if self.test is None:
            return np.zeros(0)
        delays = [0, self.test.duration]
        if self.repair:
            delays += [self.test.duration + k * self.repair.mean() for k in (1, 3, 8, 20)]
        return np.add.outer(self.test.instants(end), delays).ravel()


class _StartsFailed:
    def __init__(self, rate: float, repair_rate: float, initial: float) -> None:
        self._rate = rate
        self._pace = rate + repair_rate
        self._initial = initial

    def probabilities(self, times: Array) -> tuple[Values, Values]:
        decay = -self._pace * times
        down = self._initial * np.exp(decay) - self._rate / self._pace * np.expm1(decay)
        return down, 1 - down

    def intensity(self, times: Array) -> Values:
        return self._rate * self.probabilities(times)[1]


class _Group:
    """Repaired spares, by their Markov chain."""

    def __init__(self, unit: Unit) -> None:
        plant = Plant({"group": unit})
        net = plant.net()
        self._chain = chain = net.chain()
        up = 1.0 * chain.markings[:, net.place_index["group up"]]
        rates = plant.failure_rate("group")
        failing = chain.markings[:, [net.place_index[p] for p in rates]] @ list(rates.values())
        self._values = np.column_stack([1 - up, up, up * (chain.rates @ (1 - up)), failing])

    def means(self, times: Array) -> Array:
        """At each time: down, up, the frequency of its stops, and that of its units' failures."""
        means = np.tile(self._chain.limit @ self._values, (len(times), 1))
        finite = np.isfinite(times)
        means[finite] = self._chain.transient(self._values, times[finite])[0]
        return means

    def probabilities(self, times: Array) -> tuple[Values, Values]:
        means = self.means(times)
        return means[:, 0], means[:, 1]

    def intensity(self, times: Array) -> Values:
        return self.means(times)[:, 2]


def component_of(event: object) -> Component | None:
    """The Component that a law or an Availability stands for; None for any other event."""
    if isinstance(event, Law):
        return Component(event)
    if isinstance(event, Availability):
        return Component(event.life, event.repair)
    return event if isinstance(event, Component) else None
