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
    ARC_NEEDS,
    ARC_PLACE,
    ARC_WEIGHT,
    CHANGED_PLACE,
    EXPONENTIAL,
    FIXED,
    GAIN,
    IMMEDIATE,
    LOGNORMAL,
    MAX_TOKENS,
    POWER,
    PRIORITY,
    SCALE,
    SHIFT,
    TABLE_FIRST,
    TABLE_SIZE,
    TABLE_STEP,
    TABULATED,
    WEIBULL,
    WEIGHT,
)
from .state import (
    CANCEL,
    CANCELLED,
    DEAD,
    DONE,
    ENDLESS,
    FLOODED,
    FROZEN,
    LEAST,
    LIFE_FAILED,
    LIFE_TIME,
    MAX_AT_ONCE,
    MOST,
    NOT_STOPPED,
    OPERATING_CLOCK,
    ORIGIN,
    PROGRESS,
    READ_SIGN,
    READ_WEIGHT,
    READER,
    RENEWED,
    RESET,
    SQUARES,
    SYSTEM_CLOCK,
    TOTAL,
    TOUCHED,
)

#: An unsigned index spares numba its check for a negative one.
_index: Any = np.uint32


@compiled
def _uniform(state: Array) -> float:
    """xoshiro256+ (Blackman and Vigna), strictly between 0 and 1."""
    result = state[0] + state[3]
    shifted = state[1] << np.uint64(17)
    state[2] ^= state[0]
    state[3] ^= state[1]
    state[1] ^= state[2]
    state[0] ^= state[3]
    state[2] ^= shifted
    state[3] = (state[3] << np.uint64(45)) | (state[3] >> np.uint64(19))
    return (np.int64(result >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def _delay(kind: int, numbers: Array, t: int, tables: Array, state: Array, ahead: Array) -> float:
    scale = numbers[t, SCALE]
    power = numbers[t, POWER]
    shift = numbers[t, SHIFT]
    if kind == FIXED:
        return scale
    # Drawn a turn ahead, so that the processor need not wait for the logarithm.
    hazard = ahead[0]
    ahead[0] = -math.log(_uniform(state))
    if kind == EXPONENTIAL:
        return scale * hazard
    if kind == WEIBULL:
        return shift + scale * math.exp(power * math.log(hazard))
    if kind == LOGNORMAL:
        return math.exp(
            scale + power * math.sqrt(2 * hazard) * math.cos(2 * math.pi * _uniform(state))
        )
    at = min(max((math.log(hazard) - TABLE_FIRST) / TABLE_STEP, 0.0), TABLE_SIZE - 1.001)
    low, high = tables[int(scale), int(at)], tables[int(scale), int(at) + 1]
    return high if high == math.inf else low + (high - low) * (at - int(at))


@compiled
def _set_clock(due: Array, tree: Array, t: int, time: float) -> None:
    """The clocks are the leaves of a tournament: each node above holds the earlier of its two.

    Times from 0 up sort like their bits, so a key is those bits with t in place of the last few.
    """
    leaves = len(tree) // 2
    node = np.uint64(leaves + t)
    key = (np.float64(time).view(np.int64) & -leaves) | t
    due[t] = time
    tree[node] = key
    while node > np.uint64(1):
        key = min(key, tree[node ^ np.uint64(1)])
        node >>= np.uint64(1)
        tree[node] = key


@compiled
def _drawn(candidates: Array, count: int, numbers: Array, state: Array) -> int:
    """Of transitions that are due at one instant: the highest priority, then by lot and weight."""
    t = candidates[0]
    total = numbers[candidates[0], WEIGHT]
    for i in range(1, count):
        u = candidates[i]
        if numbers[u, PRIORITY] > numbers[t, PRIORITY]:
            t = u
            total = numbers[u, WEIGHT]
        elif numbers[u, PRIORITY] == numbers[t, PRIORITY]:
            total += numbers[u, WEIGHT]
            t = u if _uniform(state) * total < numbers[u, WEIGHT] else t
    return t


@compiled
def _tied(tree: Array, found: Array) -> int:
    """List the transitions whose clock is the earliest, by a walk down the tournament."""
    leaves = len(tree) // 2
    count = 0
    node = 1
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
    """Add a value to one tally."""
    if sums[row, LEAST] == math.inf:
        sums[row, ORIGIN] = value
    sums[row, TOTAL] += value - sums[row, ORIGIN]
    sums[row, SQUARES] += (value - sums[row, ORIGIN]) ** 2
    sums[row, LEAST] = min(sums[row, LEAST], value)
    sums[row, MOST] = max(sums[row, MOST], value)


@compiled
def run(net: Any, s: Any, out: Any, control: Array) -> tuple[int, int]:
    """Run a block of histories. Return how it ended, and the place at fault if there is one."""
    kinds = net.kinds
    numbers = net.numbers
    marking = s.marking
    degree = s.degree
    slot = s.slot
    missing = s.missing
    tree = s.tree
    due = s.due
    dirty = s.dirty
    listed = s.listed
    random = s.random
    horizon = net.horizon
    places = len(marking)
    transitions = len(kinds)
    observers = len(s.values)
    mask = len(tree) // 2 - 1
    code = net.watched.items
    stop = net.watched.starts[observers]

    def keep(t: int, clock: int, time: float, failed: bool) -> None:
        part = net.parts[t]
        if out.kept[part, clock] < out.lives.shape[2] and (failed or time > 0):
            out.lives[part, clock, out.kept[part, clock], LIFE_TIME] = time
            out.lives[part, clock, out.kept[part, clock], LIFE_FAILED] = failed
            out.kept[part, clock] += 1

    def end_life(t: int, failed: bool, now: float) -> None:
        """Tokens that share a rate have no age each, so their pooled time is both clocks."""
        keep(t, OPERATING_CLOCK, s.worked[t], failed)
        if s.born[t] >= 0:
            keep(t, SYSTEM_CLOCK, s.worked[t] if net.per_token[t] else now - s.born[t], failed)
        s.worked[t] = 0

    s.ahead[0] = -math.log(_uniform(random))
    for history in range(len(out.ends)):
        due[:] = math.inf
        tree[:] = np.float64(math.inf).view(np.int64)
        now = 0.0
        ready = 0
        pending = transitions
        fired = 0
        at_once = 0
        point = 0
        last = -1
        for p in range(places):
            marking[p] = net.initial[p]
            s.changed[p] = 0.0
            s.token_time[p] = 0.0
        for t in range(transitions):
            degree[t] = 0
            missing[t] = net.missing[t]
            s.left[t] = -1.0
            s.counts[t] = 0
            dirty[t] = t
            listed[t] = TOUCHED
            s.worked[t] = 0.0
            s.born[t] = 0.0
        for o in range(observers):
            s.seen[o] = 0.0
            s.areas[o] = 0.0
            s.values[o] = 0.0
        stale = True
        stopped = False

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
                renewed = listed[t] == RENEWED
                listed[t] = 0
                old = degree[t]
                new = 1 if missing[t] == 0 else 0
                if net.special[t] and new:
                    first = net.guards.starts[t]
                    after = net.guards.starts[t + 1]
                    if (
                        first < after
                        and evaluate(net.guards.items, first, after, marking, s.stack) == 0
                    ):
                        new = 0
                    elif net.per_token[t]:
                        new = MAX_TOKENS
                        for a in range(net.arcs.starts[t], net.arcs.starts[t + 1]):
                            if net.arcs.items[a, ARC_NEEDS]:
                                new = min(
                                    new,
                                    marking[net.arcs.items[a, ARC_PLACE]]
                                    // net.arcs.items[a, ARC_WEIGHT],
                                )
                if new == old and not renewed:
                    continue
                degree[t] = new
                kind = kinds[t]
                if net.parts[t] >= 0:
                    s.worked[t] += old * (now - s.since[t])
                    s.since[t] = now
                    if renewed:
                        end_life(t, t == last, now)
                        s.born[t] = -1.0 if t == last else now
                    elif not new and not net.keeps_age[t] and kind != EXPONENTIAL:
                        keep(
                            t, OPERATING_CLOCK, s.worked[t], False
                        )  # a restart ends only its operating life
                        s.worked[t] = 0
                    if new and s.born[t] < 0:
                        s.born[t] = now
                if kind == IMMEDIATE:
                    if new and not old:
                        s.urgent[ready] = t
                        slot[t] = ready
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
                    now = due[t]
                    at_once = 0
                while point < len(net.grid) and net.grid[point] < now:
                    for o in range(observers):
                        _tally(out.curves, point * observers + o, s.values[o])
                    point += 1

            # Fire it.
            t = _index(t)
            last = t
            fired += 1
            at_once += 1
            pending = 1
            s.counts[t] += 1
            dirty[0] = t
            listed[t] = RENEWED
            if fired & 1023 == 0:
                control[PROGRESS] = history + now / horizon
                if control[CANCEL]:
                    return CANCELLED, 0
                if fired > net.most_firings:
                    return ENDLESS, 0
                if at_once > MAX_AT_ONCE + 2048:
                    return FROZEN, 0
                if at_once > MAX_AT_ONCE - 2048 and at_once <= MAX_AT_ONCE - 1024:
                    s.counts[:] = 0  # from here on, they show which transitions loop
            for c in range(net.changes.starts[t], net.changes.starts[t + 1]):
                p = _index(net.changes.items[c, CHANGED_PLACE])
                before = marking[p]
                tokens = marking[p] = before + net.changes.items[c, GAIN]
                s.token_time[p] += before * (now - s.changed[p])
                s.changed[p] = now
                stale = stale or net.is_watched[p]
                if tokens > MAX_TOKENS:
                    return FLOODED, int(p)
                if min(before, tokens) >= net.thresholds[p]:
                    continue
                for r in range(net.readers.starts[p], net.readers.starts[p + 1]):
                    u = _index(net.readers.items[r, READER])
                    weight = net.readers.items[r, READ_WEIGHT]
                    crossed = np.int64(tokens >= weight) - np.int64(before >= weight)
                    was_missing = missing[u]
                    missing[u] = was_missing - crossed * net.readers.items[r, READ_SIGN]
                    if (
                        (was_missing == 0 or missing[u] == 0)
                        and (crossed or net.special[u])
                        and not listed[u]
                    ):
                        dirty[pending] = u
                        listed[u] = TOUCHED
                        pending += 1
            for r in range(net.resets.starts[t], net.resets.starts[t + 1]):
                u = _index(net.resets.items[r, RESET])
                if not listed[u]:
                    dirty[pending] = u
                    pending += 1
                listed[u] = RENEWED

        # After a stop, the marking stays as it is up to the horizon.
        out.ends[history] = now
        out.enders[history] = last if stopped else NOT_STOPPED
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
        control[PROGRESS] = history + 1
        if control[CANCEL]:
            return CANCELLED, 0
    return DONE, 0
