"""The arrays on which the compiled event loop works."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .expressions import MAX_DEPTH, Expression
from .rules import EXPONENTIAL, IMMEDIATE, MAX_TOKENS, Lists, Rules, programs

DONE, CANCELLED, FROZEN, ENDLESS, FLOODED, DEAD = range(6)
#: Firings with no time passing, and in one history with and without a horizon.
MAX_AT_ONCE, MAX_FIRINGS, MAX_FIRINGS_TO_STOP = 1_000_000, 1_000_000_000, 30_000_000
POINTS = 101
STACK = 8 * (MAX_DEPTH + 2)


class Net(NamedTuple):
    initial: Array
    kinds: Array
    numbers: Array
    tables: Array
    arcs: Lists
    changes: Lists
    resets: Lists
    guards: Lists
    #: By place: (transition, weight, +1 if reaching the weight enables it, -1 if it disables).
    readers: Lists
    #: By place, the count from which a change of tokens concerns no transition.
    thresholds: Array
    #: By transition, the arcs that the initial marking leaves unsatisfied.
    missing: Array
    per_token: Array
    #: Transitions with a guard or a rate per token, which any change of their places concerns.
    special: Array
    keeps_age: Array
    #: By transition, its number among the failures, or -1.
    parts: Array
    #: The observers, and then the stop condition.
    watched: Lists
    is_watched: Array
    grid: Array
    horizon: float
    most_firings: int

    @classmethod
    def of(
        cls, rules: Rules, observers: Sequence[Expression], stop: Expression | None, horizon: float
    ) -> Net:
        readers: list[list[tuple[int, int, int]]] = [[] for _ in rules.places]
        thresholds, transitions = np.zeros(len(readers), np.int64), rules.transitions
        for t, (arcs, guard) in enumerate(zip(rules.arcs, rules.guards, strict=True)):
            for place, weight, needs in arcs:
                readers[place].append((t, weight, 1 if needs else -1))
                thresholds[place] = max(
                    thresholds[place], 2 * MAX_TOKENS if transitions[t].per_token else weight
                )
            for place in guard.places if guard else ():
                readers[place].append((t, 0, 0))
                thresholds[place] = 2 * MAX_TOKENS
        kinds, per_token = rules.clocks[0], np.array([bool(t.per_token) for t in transitions])
        failures = np.array([bool(t.failure) for t in transitions]) & (kinds != IMMEDIATE)
        watched = [*observers, stop]
        return cls(
            rules.initial,
            *rules.clocks,
            Lists.of(rules.arcs, 3),
            Lists.of(rules.changes, 2),
            Lists.of(([(rules.index[name],) for name in t.resets] for t in transitions), 1),
            programs(rules.guards),
            Lists.of(readers, 3),
            thresholds,
            np.array(
                [
                    sum((rules.initial[p] >= w) != needs for p, w, needs in arcs)
                    for arcs in rules.arcs
                ],
                np.int64,
            ),
            per_token,
            per_token | [guard is not None for guard in rules.guards],
            np.array([t.memory == "age" for t in transitions]) & (kinds != EXPONENTIAL),
            np.where(failures, np.cumsum(failures) - 1, -1).astype(np.int64),
            programs(watched),
            np.isin(np.arange(len(readers)), [p for e in watched if e for p in e.places]),
            np.linspace(0, horizon, POINTS) if horizon < math.inf and observers else np.zeros(0),
            float(horizon),
            MAX_FIRINGS if horizon < math.inf else MAX_FIRINGS_TO_STOP,
        )


class Scratch(NamedTuple):
    random: Array
    stack: Array
    ahead: Array
    #: When each transition is due, and the tournament that finds the earliest.
    due: Array
    tree: Array
    #: By place: its tokens, when they last changed, and their integral so far.
    marking: Array
    changed: Array
    token_time: Array
    #: By observer: its value, when that was last taken, and its integral so far.
    values: Array
    seen: Array
    areas: Array
    #: By transition: its servers, its position in `urgent`, its unsatisfied arcs and its firings.
    degree: Array
    slot: Array
    missing: Array
    counts: Array
    #: The enabled immediate transitions.
    urgent: Array
    #: The transitions to look at again. `listed` is 1 for those, and 2 if they get a new clock.
    dirty: Array
    listed: Array
    #: The time left on a paused clock, or -1.
    left: Array
    #: A failure's operating time in its present life, when that was last counted, and its birth.
    worked: Array
    since: Array
    born: Array

    @classmethod
    def of(cls, net: Net, seed: int, block: int) -> Scratch:
        places, transitions = len(net.initial), len(net.kinds)
        observers, leaves = len(net.watched.starts) - 2, 1 << max(transitions - 1, 1).bit_length()
        arrays = [
            np.random.SeedSequence(seed, spawn_key=(block,)).generate_state(4, np.uint64),
            np.zeros(STACK),
            np.zeros(1),
            np.zeros(leaves),
            np.zeros(2 * leaves, np.int64),
            np.zeros(places, np.int64),
            *np.zeros((2, places)),
            *np.zeros((3, observers)),
            *np.zeros((7, transitions), np.int64),
            *np.zeros((4, transitions)),
        ]
        return cls(*map(_apart, arrays))


def _apart(array: Array) -> Array:
    """A copy on cache lines of its own: threads that share a line slow each other down."""
    return np.pad(array, 16)[16:-16]


class Block(NamedTuple):
    """What a block of histories leaves. A tally row is (Σ, Σ², least, most, origin of the sums)."""

    averages: Array
    markings: Array
    firings: Array
    curves: Array
    #: By history: when it ended, and the transition that stopped it (-1 at once; -2 never).
    ends: Array
    enders: Array
    #: By failure, and by clock (operating, system): (time, failed) for the first `kept` lives.
    lives: Array
    kept: Array

    @classmethod
    def of(cls, net: Net, histories: int, lives: int) -> Block:
        observers, parts = len(net.watched.starts) - 2, int(net.parts.max()) + 1
        sizes = observers, len(net.initial), len(net.kinds), observers * len(net.grid)
        a, b, c, d = (np.tile([0, 0, np.inf, -np.inf, 0], (size, 1)) for size in sizes)
        return cls(
            a,
            b,
            c,
            d,
            np.zeros(histories),
            np.zeros(histories, np.int32),
            np.zeros((parts, 2, lives, 2)),
            np.zeros((parts, 2), np.int64),
        )
