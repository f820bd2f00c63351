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
MAX_AT_ONCE = 1_000_000
MAX_FIRINGS = 1_000_000_000
MAX_FIRINGS_TO_STOP = 30_000_000
POINTS = 101
STACK = 8 * (MAX_DEPTH + 2)

# The names of the columns of these arrays, and of the codes that they hold.
#: An item of `Net.readers`. The sign is +1 if reaching the weight enables it, -1 if it disables it.
READER, READ_WEIGHT, READ_SIGN = range(3)
#: An item of `Net.resets`.
RESET = 0
#: A tally. Its sums are taken about ORIGIN, the first value, so that they keep their digits.
TOTAL, SQUARES, LEAST, MOST, ORIGIN = range(5)
#: `Block.lives`, along its second axis and along its last.
OPERATING_CLOCK, SYSTEM_CLOCK = range(2)
LIFE_TIME, LIFE_FAILED = range(2)
#: What the threads share: a flag to give up, and the histories done.
CANCEL, PROGRESS = range(2)
#: In `Scratch.listed`: a transition to look at again, and one that also gets a new clock.
TOUCHED = 1
RENEWED = 2
#: In `Block.enders`.
NOT_STOPPED = -2


class Net(NamedTuple):
    initial: Array
    kinds: Array
    numbers: Array
    tables: Array
    arcs: Lists
    changes: Lists
    resets: Lists
    guards: Lists
    #: By place, the transitions that depend on it.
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
        thresholds = np.zeros(len(readers), np.int64)
        transitions = rules.transitions
        for t, (arcs, guard) in enumerate(zip(rules.arcs, rules.guards, strict=True)):
            for place, weight, needs in arcs:
                readers[place].append((t, weight, 1 if needs else -1))
                thresholds[place] = max(
                    thresholds[place], 2 * MAX_TOKENS if transitions[t].per_token else weight
                )
            for place in guard.places if guard else ():
                readers[place].append((t, 0, 0))
                thresholds[place] = 2 * MAX_TOKENS
        kinds = rules.clocks.kinds
        per_token = np.array([bool(t.per_token) for t in transitions])
        failures = np.array([bool(t.failure) for t in transitions]) & (kinds != IMMEDIATE)
        watched = [*observers, stop]
        missing = [
            sum((rules.initial[place] >= weight) != needs for place, weight, needs in arcs)
            for arcs in rules.arcs
        ]
        watched_places = [place for e in watched if e for place in e.places]
        has_curves = horizon < math.inf and observers
        return cls(
            initial=rules.initial,
            kinds=kinds,
            numbers=rules.clocks.numbers,
            tables=rules.clocks.tables,
            arcs=Lists.of(rules.arcs, width=3),
            changes=Lists.of(rules.changes, width=2),
            resets=Lists.of(([(rules.index[n],) for n in t.resets] for t in transitions), width=1),
            guards=programs(rules.guards),
            readers=Lists.of(readers, width=3),
            thresholds=thresholds,
            missing=np.array(missing, np.int64),
            per_token=per_token,
            special=per_token | [guard is not None for guard in rules.guards],
            keeps_age=np.array([t.memory == "age" for t in transitions]) & (kinds != EXPONENTIAL),
            parts=np.where(failures, np.cumsum(failures) - 1, -1).astype(np.int64),
            watched=programs(watched),
            is_watched=np.isin(np.arange(len(readers)), watched_places),
            grid=np.linspace(0, horizon, POINTS) if has_curves else np.zeros(0),
            horizon=float(horizon),
            most_firings=MAX_FIRINGS if horizon < math.inf else MAX_FIRINGS_TO_STOP,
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
    #: The transitions to look at again. `listed` marks them, by transition.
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
        places = len(net.initial)
        transitions = len(net.kinds)
        observers = len(net.watched.starts) - 2
        leaves = 1 << max(transitions - 1, 1).bit_length()
        arrays = {
            "random": np.random.SeedSequence(seed, spawn_key=(block,)).generate_state(4, np.uint64),
            "stack": np.zeros(STACK),
            "ahead": np.zeros(1),
            "due": np.zeros(leaves),
            "tree": np.zeros(2 * leaves, np.int64),
            "marking": np.zeros(places, np.int64),
        }
        for name in ("changed", "token_time"):
            arrays[name] = np.zeros(places)
        for name in ("values", "seen", "areas"):
            arrays[name] = np.zeros(observers)
        for name in ("degree", "slot", "missing", "counts", "urgent", "dirty", "listed"):
            arrays[name] = np.zeros(transitions, np.int64)
        for name in ("left", "worked", "since", "born"):
            arrays[name] = np.zeros(transitions)
        return cls(**{name: _apart(array) for name, array in arrays.items()})


def _apart(array: Array) -> Array:
    """A copy on cache lines of its own: threads that share a line slow each other down."""
    return np.pad(array, 16)[16:-16]


class Block(NamedTuple):
    """What a block of histories leaves. The first four arrays have one tally per row."""

    averages: Array
    markings: Array
    firings: Array
    curves: Array
    #: By history: when it ended, and the transition that stopped it (-1 if at once).
    ends: Array
    enders: Array
    #: By failure, and by clock (operating, system): (time, failed) for the first `kept` lives.
    lives: Array
    kept: Array

    @classmethod
    def of(cls, net: Net, histories: int, lives: int) -> Block:
        observers = len(net.watched.starts) - 2
        parts = int(net.parts.max()) + 1
        return cls(
            averages=_tallies(observers),
            markings=_tallies(len(net.initial)),
            firings=_tallies(len(net.kinds)),
            curves=_tallies(observers * len(net.grid)),
            ends=np.zeros(histories),
            enders=np.zeros(histories, np.int32),
            lives=np.zeros((parts, 2, lives, 2)),
            kept=np.zeros((parts, 2), np.int64),
        )


def _tallies(count: int) -> Array:
    tallies = np.zeros((count, ORIGIN + 1))
    tallies[:, LEAST] = np.inf
    tallies[:, MOST] = -np.inf
    return tallies
