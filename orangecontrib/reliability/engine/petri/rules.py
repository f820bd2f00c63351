"""A net's places and transitions, checked, and flattened into arrays for the compiled loops."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import ModelError, ReliabilityError, name_some, problem_in
from ..i18n import _
from ..laws import Constant, Exponential, Law, Lognormal, Truncated, Weibull
from ..text import percent
from .expressions import Expression, parse

MAX_TOKENS = 10_000_000
IMMEDIATE, FIXED, EXPONENTIAL, WEIBULL, LOGNORMAL, TABULATED = range(6)
#: Any other law is drawn from its ages at cumulative hazards that are evenly spaced in ln H.
TABLE_FIRST = -24.0
TABLE_STEP = 28 / 8191
TABLE_SIZE = 8192

# The compiled loops read plain arrays. These are the names of their columns.
#: `Clocks.numbers`. A delay is SHIFT + SCALE × H^POWER, where H is a drawn cumulative hazard. A
#: lognormal keeps μ and σ in SCALE and POWER, and a tabulated law the row of its table in SCALE.
SCALE, POWER, SHIFT, WEIGHT, PRIORITY = range(5)
#: An item of `Rules.arcs`, and of `Rules.changes`.
ARC_PLACE, ARC_WEIGHT, ARC_NEEDS = range(3)
CHANGED_PLACE, GAIN = range(2)
#: An item of a program.
OPERATION, OPERAND = range(2)


@dataclass(frozen=True)
class Transition:
    """A transition of a Petri net. Its arcs map places to weights.

    Parameters
    ----------
    name : str
    inputs, outputs : dict of str to int
        The tokens that a firing takes and gives.
    delay : Law, float or None
        A law, a fixed time, or None for an immediate transition.
    per_token : bool
        Whether each token runs its own exponential clock.
    inhibitors : dict of str to int
        It is disabled while a place holds this many tokens.
    guard : str
        An expression over the places. It is enabled only while this holds.
    memory : {"restart", "age"}
        Whether its clock starts again or pauses, when it is disabled.
    resets : sequence of str
        The transitions that get a new clock when it fires.
    weight, priority
        At one instant the highest priority fires first. Equals draw lots by weight.
    tests : dict of str to int
        Tokens that it needs, and leaves in place.
    failure : bool
        Whether its lifetimes are recorded.

    Examples
    --------
    >>> Transition("repair", inputs={"down": 1}, outputs={"up": 1}, delay=8).delay
    8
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


class Clocks(NamedTuple):
    """By transition, the kind of its delay and its row of numbers; and the tabulated laws."""

    kinds: Array
    numbers: Array
    tables: Array


def timeless_loop(names: Sequence[str]) -> ModelError:
    text = _(
        "Time never advances: {names} fire in a loop with no delay. Give one a delay, or break the "
        "loop."
    ).format(names=name_some(names))
    return ModelError.about(names, text)


def programs(expressions: Iterable[Expression | None]) -> Lists:
    return Lists.of((e.program if e else () for e in expressions), 2, float)


class Rules:
    def __init__(self, places: Mapping[str, int], transitions: Iterable[Transition]) -> None:
        self.places = dict(places)
        self.transitions = tuple(transitions)
        self.place_index = {name: i for i, name in enumerate(self.places)}
        self.index = {t.name: i for i, t in enumerate(self.transitions)}
        text = _("Place “{name}” must start with 0 to {most:,} tokens.")
        problems = [
            (name, text.format(name=name, most=MAX_TOKENS))
            for name, tokens in places.items()
            if not _whole(tokens, 0)
        ]
        self.guards: list[Expression | None] = []
        self.delays: list[Law | None] = []
        #: What the user should know about how the laws were taken.
        self.notices: list[str] = []
        for i, t in enumerate(self.transitions):
            problems += [problem_in(t.name, text) for text in self._problems(i, t)]
        if problems or not (self.places and self.transitions):
            raise ModelError(
                problems
                or [("", _("The net needs at least one place and one transition. Add them."))]
            )
        self.initial = np.array(list(self.places.values()), np.int64)

    def _problems(self, index: int, t: Transition) -> Iterator[str]:
        if self.index[t.name] != index:
            yield _("Two transitions have this name. Rename one.")
        for place, weight in (
            arc for arcs in (t.inputs, t.outputs, t.tests, t.inhibitors) for arc in arcs.items()
        ):
            if place not in self.places:
                yield _("An arc names “{place}”, which is not a place. Check it.").format(
                    place=place
                )
            if not _whole(weight, 1):
                yield _(
                    "The weight of its arc with “{place}” must be a whole number from 1 on."
                ).format(place=place)
        yield from (
            _("It resets “{name}”, which is not a transition. Check it.").format(name=name)
            for name in t.resets
            if name not in self.index
        )
        if t.memory not in ("restart", "age"):
            yield _("Its memory must be “restart” or “age”.")
        if not 0 < t.weight < math.inf:
            yield _("Its weight must be a number above 0.")
        if t.per_token and not (isinstance(t.delay, Exponential) and (t.inputs or t.tests)):
            yield _("A rate per token needs an exponential law and an input place. Change one.")
        try:
            self.guards.append(self.expression(t.guard) if t.guard.strip() else None)
            law = t.delay if t.delay is None or isinstance(t.delay, Law) else Constant(t.delay)
            if law is not None:
                law.require_whole_curve(_("random lives"))
                if (lost := law.cdf(-5e-324) if law.support[0] < 0 else 0) > 1e-6:
                    self.notices.append(
                        _("“{name}”: {lost} of its law lies below zero, and is left out.").format(
                            name=t.name, lost=percent(lost, 2)
                        )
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
    def clocks(self) -> Clocks:
        kinds = []
        numbers = []
        tables = [np.zeros(TABLE_SIZE)]
        known = dict[int, int]()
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
        return Clocks(np.array(kinds, np.int64), np.array(numbers, float), np.array(tables))

    def degrees(self, marking: Array) -> list[int]:
        """By transition: 0 if it is disabled, else 1, or its number of servers if per token."""
        found = []
        for t, arcs, guard in zip(self.transitions, self.arcs, self.guards, strict=True):
            enabled = all((marking[p] >= w) == needs for p, w, needs in arcs) and (
                guard is None or guard(marking)
            )
            if enabled and t.per_token:
                found.append(min(int(marking[p]) // w for p, w, needs in arcs if needs))
            else:
                found.append(1 if enabled else 0)
        return found


def _whole(value: object, least: int) -> bool:
    return isinstance(value, int | float | np.number) and bool(
        least <= value <= MAX_TOKENS and value == int(value)
    )
