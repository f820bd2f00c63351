"""A net's places and transitions, checked, and flattened into arrays for the compiled loops."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import ModelError, ReliabilityError, name_some
from ..laws import Constant, Exponential, Law, Lognormal, Truncated, Weibull
from ..text import percent
from .expressions import Expression, parse

MAX_TOKENS = 10_000_000
IMMEDIATE, FIXED, EXPONENTIAL, WEIBULL, LOGNORMAL, TABULATED = range(6)
#: Any other law is drawn from its ages at cumulative hazards that are evenly spaced in ln H.
TABLE_FIRST, TABLE_STEP, TABLE_SIZE = -24.0, 28 / 8191, 8192


@dataclass(frozen=True)
class Transition:
    """Arcs map places to weights. `tests` need tokens and leave them; `inhibitors` forbid them.

    `delay` is a law, a fixed time, or None for an immediate transition. With `memory="age"` the
    clock pauses while the transition is disabled; with "restart" it starts again. Firing gives
    the transitions in `resets` a new clock. A `failure` has its lifetimes recorded.
    """

    name: str
    inputs: Mapping[str, int] = field(default_factory=dict)
    outputs: Mapping[str, int] = field(default_factory=dict)
    delay: Law | float | None = None
    per_token: bool = False
    inhibitors: Mapping[str, int] = field(default_factory=dict)
    guard: str = ""
    memory: str = "restart"
    resets: Sequence[str] = ()
    weight: float = 1
    priority: int = 0
    tests: Mapping[str, int] = field(default_factory=dict)
    failure: bool = False


class Lists(NamedTuple):
    """List i is `items[starts[i]:starts[i + 1]]`. An item is a row of numbers."""

    starts: Array
    items: Array

    @classmethod
    def of(
        cls, lists: Iterable[Iterable[Sequence[float]]], width: int, dtype: type = np.int64
    ) -> Lists:
        rows = [list(items) for items in lists]
        items: Array = np.array([item for row in rows for item in row], dtype).reshape(-1, width)
        return cls(np.cumsum([0, *map(len, rows)], dtype=np.uint32), items)


def timeless_loop(names: Sequence[str]) -> ModelError:
    text = (
        f"Time never advances: {name_some(names)} fire in a loop with no delay. Give one a delay, "
        "or break the loop."
    )
    return ModelError([(name, text) for name in names])


def programs(expressions: Iterable[Expression | None]) -> Lists:
    return Lists.of((e.program if e else () for e in expressions), 2, float)


class Rules:
    def __init__(self, places: Mapping[str, int], transitions: Iterable[Transition]) -> None:
        self.places, self.transitions = dict(places), tuple(transitions)
        self.place_index = {name: i for i, name in enumerate(self.places)}
        self.index = {t.name: i for i, t in enumerate(self.transitions)}
        faults = [
            (p, f"Place “{p}” must start with 0 to {MAX_TOKENS:,} tokens.")
            for p, n in places.items()
            if not _whole(n, 0)
        ]
        self.guards: list[Expression | None] = []
        self.delays: list[Law | None] = []
        #: What the user should know about how the laws were taken.
        self.notices: list[str] = []
        for i, t in enumerate(self.transitions):
            faults += [(t.name, f"“{t.name}”: {text}") for text in self._faults(i, t)]
        if faults or not (self.places and self.transitions):
            raise ModelError(
                faults or [("", "The net needs at least one place and one transition. Add them.")]
            )
        self.initial = np.array(list(self.places.values()), np.int64)

    def _faults(self, index: int, t: Transition) -> Iterator[str]:
        if self.index[t.name] != index:
            yield "Two transitions have this name. Rename one."
        for place, weight in (
            arc for arcs in (t.inputs, t.outputs, t.tests, t.inhibitors) for arc in arcs.items()
        ):
            if place not in self.places:
                yield f"An arc names “{place}”, which is not a place. Check it."
            if not _whole(weight, 1):
                yield f"The weight of its arc with “{place}” must be a whole number from 1 on."
        yield from (
            f"It resets “{name}”, which is not a transition. Check it."
            for name in t.resets
            if name not in self.index
        )
        if t.memory not in ("restart", "age"):
            yield "Its memory must be “restart” or “age”."
        if not 0 < t.weight < math.inf:
            yield "Its weight must be a number above 0."
        if t.per_token and not (isinstance(t.delay, Exponential) and (t.inputs or t.tests)):
            yield "A rate per token needs an exponential law and an input place. Change one."
        try:
            self.guards.append(self.expression(t.guard) if t.guard.strip() else None)
            law = t.delay if t.delay is None or isinstance(t.delay, Law) else Constant(t.delay)
            if law is not None:
                law.sample(0)
                if (lost := law.cdf(-5e-324) if law.support[0] < 0 else 0) > 1e-6:
                    self.notices.append(
                        f"“{t.name}”: {percent(lost, 2)} of its law lies below zero, and is left "
                        "out."
                    )
            self.delays.append(law and Truncated.of(law))
        except ReliabilityError as reason:
            yield str(reason)

    def expression(self, text: str) -> Expression:
        return parse(text, self.place_index)

    @cached_property
    def arcs(self) -> list[list[tuple[int, int, int]]]:
        """By transition: (place, weight, 1 if it needs that many tokens or 0 if it needs fewer)."""
        at = self.place_index
        return [
            [
                (at[p], max(t.inputs.get(p, 0), t.tests.get(p, 0)), 1)
                for p in {**t.inputs, **t.tests}
            ]
            + [(at[p], w, 0) for p, w in t.inhibitors.items()]
            for t in self.transitions
        ]

    @cached_property
    def changes(self) -> list[list[tuple[int, int]]]:
        """By transition: (place, the tokens that it gains)."""
        return [
            [
                (self.place_index[p], gain)
                for p in {**t.inputs, **t.outputs}
                if (gain := t.outputs.get(p, 0) - t.inputs.get(p, 0))
            ]
            for t in self.transitions
        ]

    @cached_property
    def clocks(self) -> tuple[Array, Array, Array]:
        """Each delay's kind; its three parameters, weight and priority; and the tables."""
        kinds, numbers, tables, known = [], [], [np.zeros(TABLE_SIZE)], dict[int, int]()
        for t, law in zip(self.transitions, self.delays, strict=True):
            if law is None:
                row = IMMEDIATE, 0.0, 0.0, 0.0
            elif isinstance(law, Constant):
                row = FIXED, law.value, 0, 0
            elif isinstance(law, Exponential):
                row = EXPONENTIAL, 1 / law.rate, 0, 0
            elif isinstance(law, Weibull):
                row = WEIBULL, law.eta, 1 / law.beta, law.gamma
            elif isinstance(law, Lognormal):
                row = LOGNORMAL, law.mu, law.sigma, 0
            else:
                if known.setdefault(id(t.delay), len(tables)) == len(tables):
                    with np.errstate(all="ignore"):
                        tables.append(
                            law.age_at(np.exp(TABLE_FIRST + TABLE_STEP * np.arange(TABLE_SIZE)))
                        )
                row = TABULATED, known[id(t.delay)], 0, 0
            kinds.append(row[0])
            numbers.append((*row[1:], t.weight, t.priority))
        return np.array(kinds, np.int64), np.array(numbers, float), np.array(tables)

    def degrees(self, marking: Array) -> list[int]:
        """By transition: 0 if it is disabled, else 1, or its number of servers if per token."""
        found = []
        for t, arcs, guard in zip(self.transitions, self.arcs, self.guards, strict=True):
            enabled = all((marking[p] >= w) == needs for p, w, needs in arcs) and (
                guard is None or guard(marking)
            )
            found.append(
                0
                if not enabled
                else min(int(marking[p]) // w for p, w, needs in arcs if needs)
                if t.per_token
                else 1
            )
        return found


def _whole(value: object, least: int) -> bool:
    return isinstance(value, int | float | np.number) and bool(
        least <= value <= MAX_TOKENS and value == int(value)
    )
