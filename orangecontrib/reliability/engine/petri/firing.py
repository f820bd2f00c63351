"""The compiled event loop. The firing rules are written out in doc/petri-rules.md.

It is one function with inner ones, which numba inlines; arrays are allocated by the caller.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from .compiled import compiled, evaluate
from .rules import (
    EXPONENTIAL,
    FIXED,
    IMMEDIATE,
    LOGNORMAL,
    MAX_TOKENS,
    TABLE_FIRST,
    TABLE_SIZE,
    TABLE_STEP,
    TABULATED,
    WEIBULL,
)
from .state import CANCELLED, DEAD, DONE, ENDLESS, FLOODED, FROZEN, MAX_AT_ONCE

#: An unsigned index spares numba its check for a negative one.
_index: Any = np.uint32


@compiled
def _uniform(state: Array) -> float:
    """xoshiro256+ (Blackman and Vigna), strictly between 0 and 1."""
    result, shifted = state[0] + state[3], state[1] << np.uint64(17)
    state[2] ^= state[0]
    state[3] ^= state[1]
    state[1] ^= state[2]
    state[0] ^= state[3]
    state[2] ^= shifted
    state[3] = (state[3] << np.uint64(45)) | (state[3] >> np.uint64(19))
    return (np.int64(result >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def _delay(kind: int, numbers: Array, t: int, tables: Array, state: Array, ahead: Array) -> float:
    a, b, c = numbers[t, 0], numbers[t, 1], numbers[t, 2]
    if kind == FIXED:
        return a
    # Drawn a turn ahead, so that the processor need not wait for the logarithm.
    hazard, ahead[0] = ahead[0], -math.log(_uniform(state))
    if kind == EXPONENTIAL:
        return a * hazard
    if kind == WEIBULL:
        return c + a * math.exp(b * math.log(hazard))
    if kind == LOGNORMAL:
        return math.exp(a + b * math.sqrt(2 * hazard) * math.cos(2 * math.pi * _uniform(state)))
    at = min(max((math.log(hazard) - TABLE_FIRST) / TABLE_STEP, 0.0), TABLE_SIZE - 1.001)
    low, high = tables[int(a), int(at)], tables[int(a), int(at) + 1]
    return high if high == math.inf else low + (high - low) * (at - int(at))


@compiled
def _set_clock(due: Array, tree: Array, t: int, time: float) -> None:
    """The clocks are the leaves of a tournament: each node above holds the earlier of its two.

    Times from 0 up sort like their bits, so a key is those bits with t in place of the last few.
    """
    leaves = len(tree) // 2
    node, key = np.uint64(leaves + t), (np.float64(time).view(np.int64) & -leaves) | t
    due[t], tree[node] = time, key
    while node > np.uint64(1):
        key = min(key, tree[node ^ np.uint64(1)])
        node >>= np.uint64(1)
        tree[node] = key


@compiled
def _drawn(candidates: Array, count: int, numbers: Array, state: Array) -> int:
    """Of transitions that are due at one instant: the highest priority, then by lot and weight."""
    t, total = candidates[0], numbers[candidates[0], 3]
    for i in range(1, count):
        u = candidates[i]
        if numbers[u, 4] > numbers[t, 4]:
            t, total = u, numbers[u, 3]
        elif numbers[u, 4] == numbers[t, 4]:
            total += numbers[u, 3]
            t = u if _uniform(state) * total < numbers[u, 3] else t
    return t


@compiled
def _tied(tree: Array, found: Array) -> int:
    """List the transitions whose clock is the earliest, by a walk down the tournament."""
    leaves, count, node = len(tree) // 2, 0, 1
    while node:
        tied = tree[node] ^ tree[1] < leaves
        if tied and node < leaves:
            node *= 2
            continue
        if tied:
            found[count] = node - leaves
            count += 1
        while node & 1:
            node >>= 1
        node += node > 0
    return count


@compiled
def _tally(sums: Array, row: int, value: float) -> None:
    """Add to a row of (sum, sum of squares, least, most). Sums are taken about the first value."""
    if sums[row, 2] == math.inf:
        sums[row, 4] = value
    sums[row, 0] += value - sums[row, 4]
    sums[row, 1] += (value - sums[row, 4]) ** 2
    sums[row, 2], sums[row, 3] = min(sums[row, 2], value), max(sums[row, 3], value)


@compiled
def run(net: Any, s: Any, out: Any, control: Array) -> tuple[int, int]:
    """Run a block of histories. Return how it ended, and the place at fault if there is one."""
    kinds, numbers, marking, degree, slot, missing = (
        net.kinds,
        net.numbers,
        s.marking,
        s.degree,
        s.slot,
        s.missing,
    )
    tree, due, dirty, listed, random, horizon = (
        s.tree,
        s.due,
        s.dirty,
        s.listed,
        s.random,
        net.horizon,
    )
    places, transitions, observers = len(marking), len(kinds), len(s.values)
    mask = len(tree) // 2 - 1
    code, stop = net.watched.items, net.watched.starts[observers]

    def keep(t: int, clock: int, time: float, failed: bool) -> None:
        part = net.parts[t]
        if out.kept[part, clock] < out.lives.shape[2] and (failed or time > 0):
            out.lives[part, clock, out.kept[part, clock], 0] = time
            out.lives[part, clock, out.kept[part, clock], 1] = failed
            out.kept[part, clock] += 1

    def end_life(t: int, failed: bool, now: float) -> None:
        """Tokens that share a rate have no age each, so their pooled time is both clocks."""
        keep(t, 0, s.worked[t], failed)
        if s.born[t] >= 0:
            keep(t, 1, s.worked[t] if net.per_token[t] else now - s.born[t], failed)
        s.worked[t] = 0

    s.ahead[0] = -math.log(_uniform(random))
    for history in range(len(out.ends)):
        due[:], tree[:] = math.inf, np.float64(math.inf).view(np.int64)
        now, ready, pending, fired, at_once, point, last = 0.0, 0, transitions, 0, 0, 0, -1
        for p in range(places):
            marking[p], s.changed[p], s.token_time[p] = net.initial[p], 0.0, 0.0
        for t in range(transitions):
            degree[t], missing[t], s.left[t], s.counts[t], dirty[t], listed[t] = (
                0,
                net.missing[t],
                -1.0,
                0,
                t,
                1,
            )
            s.worked[t], s.born[t] = 0.0, 0.0
        for o in range(observers):
            s.seen[o], s.areas[o], s.values[o] = 0.0, 0.0, 0.0
        stale, stopped = True, False

        while True:
            if stale:
                for o in range(observers):
                    s.areas[o] += s.values[o] * (now - s.seen[o])
                    s.seen[o] = now
                    s.values[o] = evaluate(
                        code, net.watched.starts[o], net.watched.starts[o + 1], marking, s.stack
                    )
                stopped = (
                    stop < len(code) and evaluate(code, stop, len(code), marking, s.stack) != 0
                )
                stale = False

            # Bring the clocks of the transitions that the last firing touched up to date.
            for i in range(pending):
                t = _index(dirty[i])
                renewed, listed[t], old, new = (
                    listed[t] == 2,
                    0,
                    degree[t],
                    1 if missing[t] == 0 else 0,
                )
                if net.special[t] and new:
                    first, after = net.guards.starts[t], net.guards.starts[t + 1]
                    if (
                        first < after
                        and evaluate(net.guards.items, first, after, marking, s.stack) == 0
                    ):
                        new = 0
                    elif net.per_token[t]:
                        new = MAX_TOKENS
                        for a in range(net.arcs.starts[t], net.arcs.starts[t + 1]):
                            if net.arcs.items[a, 2]:
                                new = min(
                                    new, marking[net.arcs.items[a, 0]] // net.arcs.items[a, 1]
                                )
                if new == old and not renewed:
                    continue
                degree[t], kind = new, kinds[t]
                if net.parts[t] >= 0:
                    s.worked[t] += old * (now - s.since[t])
                    s.since[t] = now
                    if renewed:
                        end_life(t, t == last, now)
                        s.born[t] = -1.0 if t == last else now
                    elif not new and not net.keeps_age[t] and kind != EXPONENTIAL:
                        keep(t, 0, s.worked[t], False)  # a restart ends only its operating life
                        s.worked[t] = 0
                    if new and s.born[t] < 0:
                        s.born[t] = now
                if kind == IMMEDIATE:
                    if new and not old:
                        s.urgent[ready], slot[t] = t, ready
                        ready += 1
                    elif old and not new:
                        ready -= 1
                        s.urgent[slot[t]] = s.urgent[ready]
                        slot[s.urgent[ready]] = slot[t]
                    continue
                if renewed:
                    s.left[t] = -1.0
                time = math.inf
                if new:
                    left = s.left[t]
                    if left < 0:
                        left = _delay(kind, numbers, t, net.tables, random, s.ahead)
                    time = now + (left / new if new > 1 else left)
                elif net.keeps_age[t] and old and not renewed:
                    s.left[t] = max(due[t] - now, 0.0)
                _set_clock(due, tree, t, time)
            if stopped:
                break

            # Choose what fires next.
            t = tree[1] & mask
            if ready:
                t = _drawn(s.urgent, ready, numbers, random)
            elif due[t] > horizon or due[t] == math.inf:
                if horizon == math.inf:
                    return DEAD, 0
                now = horizon
                break
            else:
                if kinds[t] == FIXED or kinds[t] == TABULATED:
                    t = _drawn(dirty, _tied(tree, dirty), numbers, random)
                if due[t] > now:
                    now, at_once = due[t], 0
                while point < len(net.grid) and net.grid[point] < now:
                    for o in range(observers):
                        _tally(out.curves, point * observers + o, s.values[o])
                    point += 1

            # Fire it.
            t = _index(t)
            last, fired, at_once, pending = t, fired + 1, at_once + 1, 1
            s.counts[t] += 1
            dirty[0], listed[t] = t, 2
            if fired & 1023 == 0:
                control[1] = history + now / horizon
                if control[0]:
                    return CANCELLED, 0
                if fired > net.most_firings:
                    return ENDLESS, 0
                if at_once > MAX_AT_ONCE + 2048:
                    return FROZEN, 0
                if at_once > MAX_AT_ONCE - 2048 and at_once <= MAX_AT_ONCE - 1024:
                    s.counts[:] = 0  # from here on, they show which transitions loop
            for c in range(net.changes.starts[t], net.changes.starts[t + 1]):
                p = _index(net.changes.items[c, 0])
                before = marking[p]
                tokens = marking[p] = before + net.changes.items[c, 1]
                s.token_time[p] += before * (now - s.changed[p])
                s.changed[p], stale = now, stale or net.is_watched[p]
                if tokens > MAX_TOKENS:
                    return FLOODED, int(p)
                if min(before, tokens) >= net.thresholds[p]:
                    continue
                for r in range(net.readers.starts[p], net.readers.starts[p + 1]):
                    u, weight = _index(net.readers.items[r, 0]), net.readers.items[r, 1]
                    crossed = np.int64(tokens >= weight) - np.int64(before >= weight)
                    was_missing = missing[u]
                    missing[u] = was_missing - crossed * net.readers.items[r, 2]
                    if (
                        (was_missing == 0 or missing[u] == 0)
                        and (crossed or net.special[u])
                        and not listed[u]
                    ):
                        dirty[pending], listed[u] = u, 1
                        pending += 1
            for r in range(net.resets.starts[t], net.resets.starts[t + 1]):
                u = _index(net.resets.items[r, 0])
                if not listed[u]:
                    dirty[pending] = u
                    pending += 1
                listed[u] = 2

        # After a stop, the marking stays as it is up to the horizon.
        out.ends[history], out.enders[history] = now, last if stopped else -2
        span = now if horizon == math.inf else horizon
        for rest in range(point, len(net.grid)):
            for o in range(observers):
                _tally(out.curves, rest * observers + o, s.values[o])
        for o in range(observers):
            _tally(
                out.averages,
                o,
                (s.areas[o] + s.values[o] * (span - s.seen[o])) / span if span else s.values[o],
            )
        for p in range(places):
            _tally(
                out.markings,
                p,
                (s.token_time[p] + marking[p] * (span - s.changed[p])) / span
                if span
                else marking[p],
            )
        for t in range(transitions):
            _tally(out.firings, t, s.counts[t])
            if net.parts[t] >= 0:
                s.worked[t] += degree[t] * (now - s.since[t])
                end_life(t, False, now)
        control[1] = history + 1
        if control[0]:
            return CANCELLED, 0
    return DONE, 0
