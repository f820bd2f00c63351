"""The compiled search for markings."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from .compiled import compiled, evaluate
from .rules import (
    ARC_NEEDS,
    ARC_PLACE,
    ARC_WEIGHT,
    CHANGED_PLACE,
    GAIN,
    IMMEDIATE,
    MAX_TOKENS,
    PRIORITY,
)


@compiled
def _free_slot(table: Array, hashes: Array, markings: Array, code: Any, marking: Array) -> int:
    """Where the marking is in the hash table, or else where it goes."""
    mixed = (code ^ (code >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    at = np.int64(mixed >> np.uint64(32)) & (len(table) - 1)
    while table[at] >= 0:
        if hashes[table[at]] == code:
            same = True
            for p in range(len(marking)):
                same &= markings[table[at], p] == marking[p]
            if same:
                break
        at = (at + 1) & (len(table) - 1)
    return int(at)


@compiled
def rehash(table: Array, hashes: Array, markings: Array, count: int) -> None:
    for state in range(count):
        table[_free_slot(table, hashes, markings, hashes[state], markings[state])] = state


@compiled
def expand(
    net: Any,
    g: Any,
    steps: Array,
    degrees: Array,
    marking: Array,
    stack: Array,
    done: int,
    count: int,
    arcs: int,
    until: int,
) -> tuple[int, int, int]:
    """Find the successors of markings `done` to `until`, while the arrays have room for them."""
    transitions = len(net.kinds)
    while (
        done < min(count, until)
        and count + transitions <= len(g.hashes)
        and arcs + transitions <= len(g.targets)
    ):
        for p in range(len(marking)):
            marking[p] = g.markings[done, p]
        urgent = -np.inf
        for t in range(transitions):
            degree = MAX_TOKENS if net.per_token[t] else 1
            for a in range(net.arcs.starts[t], net.arcs.starts[t + 1]):
                tokens = marking[net.arcs.items[a, ARC_PLACE]]
                weight = net.arcs.items[a, ARC_WEIGHT]
                needs = net.arcs.items[a, ARC_NEEDS]
                if (tokens >= weight) != (needs == 1):
                    degree = 0
                    break
                if needs and net.per_token[t]:
                    degree = min(degree, tokens // weight)
            first = net.guards.starts[t]
            after = net.guards.starts[t + 1]
            if (
                degree
                and first < after
                and evaluate(net.guards.items, first, after, marking, stack) == 0
            ):
                degree = 0
            degrees[t] = degree
            if degree and net.kinds[t] == IMMEDIATE:
                urgent = max(urgent, net.numbers[t, PRIORITY])
        first = net.watched.starts[0]
        after = net.watched.starts[1]
        stopped = first < after and evaluate(net.watched.items, first, after, marking, stack) != 0
        for t in range(0 if stopped else transitions):
            if degrees[t] and (
                urgent == -np.inf
                or (net.kinds[t] == IMMEDIATE and net.numbers[t, PRIORITY] == urgent)
            ):
                for c in range(net.changes.starts[t], net.changes.starts[t + 1]):
                    marking[net.changes.items[c, CHANGED_PLACE]] += net.changes.items[c, GAIN]
                code = g.hashes[done] + steps[t]
                at = _free_slot(g.table, g.hashes, g.markings, code, marking)
                if g.table[at] < 0:
                    g.table[at] = count
                    g.hashes[count] = code
                    g.parents[count] = arcs
                    for p in range(len(marking)):
                        g.markings[count, p] = marking[p]
                    count += 1
                g.targets[arcs] = g.table[at]
                g.labels[arcs] = t
                g.degrees[arcs] = degrees[t]
                arcs += 1
                for c in range(net.changes.starts[t], net.changes.starts[t + 1]):
                    marking[net.changes.items[c, CHANGED_PLACE]] -= net.changes.items[c, GAIN]
        done += 1
        g.starts[done] = arcs
    return done, count, arcs
