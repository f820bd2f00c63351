"""The token game: one history, a firing at a time, by the rules of the simulation."""

from __future__ import annotations

import math

import numpy as np

from ..errors import ReliabilityError
from ..i18n import _
from .rules import EXPONENTIAL, Rules


class Game:
    def __init__(self, rules: Rules, seed: int = 0) -> None:
        self.rules = rules
        self.marking = rules.initial.copy()
        self.time = 0.0
        self.last: str | None = None
        self._random = np.random.default_rng(seed)
        self._degrees = [0] * len(rules.transitions)
        self._due: dict[int, float] = {}
        self._left: dict[int, float] = {}
        self._update(set())

    def enabled(self) -> list[str]:
        """What may fire now: the immediate transitions of top priority, or else the timed ones."""
        return [self.rules.transitions[t].name for t in self._urgent() or self._due]

    def _urgent(self) -> list[int]:
        return self._foremost(
            [t for t, d in enumerate(self._degrees) if d and self.rules.delays[t] is None]
        )

    def _foremost(self, candidates: list[int]) -> list[int]:
        top = max((self.rules.transitions[t].priority for t in candidates), default=0)
        return [t for t in candidates if self.rules.transitions[t].priority == top]

    def step(self) -> str | None:
        """Let the clock run to the next firing. Returns its transition, or None in a deadlock."""
        if not (candidates := self._urgent()):
            if (due := min(self._due.values(), default=math.inf)) == math.inf:
                return None
            self.time = due
            candidates = self._foremost([t for t, at in self._due.items() if at == due])
        weights = np.array([self.rules.transitions[t].weight for t in candidates], float)
        self.fire(
            self.rules.transitions[self._random.choice(candidates, p=weights / weights.sum())].name
        )
        return self.last

    def fire(self, name: str) -> None:
        """Fire an enabled transition now, without waiting for its delay."""
        if name not in self.enabled():
            raise ReliabilityError(
                _("“{name}” cannot fire now. Choose one of those that are lit.").format(name=name)
            )
        index = self.rules.index[name]
        self.last = name
        for place, gain in self.rules.changes[index]:
            self.marking[place] += gain
        self._update({index, *(self.rules.index[n] for n in self.rules.transitions[index].resets)})

    def _update(self, renewed: set[int]) -> None:
        rules = self.rules
        before = self._degrees
        self._degrees = self.rules.degrees(self.marking)
        for t, (law, old, new) in enumerate(zip(rules.delays, before, self._degrees, strict=True)):
            if law is None or (old == new and t not in renewed):
                continue
            due = self._due.pop(t, None)
            if t in renewed:
                self._left.pop(t, None)
            elif (
                due is not None
                and rules.transitions[t].memory == "age"
                and rules.clocks.kinds[t] != EXPONENTIAL
            ):
                self._left[t] = due - self.time
            if new:
                self._due[t] = self.time + (
                    self._left.pop(t)
                    if t in self._left
                    else float(law.sample(1, self._random)[0]) / new
                )
