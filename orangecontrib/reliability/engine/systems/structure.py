"""A solved logic: exact probabilities and importance, for many times at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from threading import Lock
from typing import Any

import numpy as np

from ..arrays import Array, Progress, no_progress
from .bdd import BDD, solve
from .logic import Logic, Node

_CELLS = 12_000_000  # nodes × columns evaluated at once


@dataclass(frozen=True)
class Module:
    #: The row of each variable, by level: an event's, or that of an earlier module.
    rows: Array
    bdd: BDD


class Structure:
    """Probabilities come as `failed` and `working`: a row per event, and a column per time.

    Both are carried through, so each keeps its relative accuracy where it is tiny.
    """

    def __init__(self, logic: Logic, progress: Progress = no_progress) -> None:
        self.events = logic.events
        self.coherent = True
        #: Kept here by `cuts.cut_sets_of`, once they are asked for.
        self.cut_sets: dict[int | None, Any] = {}
        if isinstance(logic.top, bool):
            self.modules = [
                Module(
                    np.zeros(0, int),
                    BDD(np.full(2, -1), np.arange(2), np.arange(2), int(logic.top)),
                )
            ]
            return
        if logic.top >= 0:
            nodes = {-1: Node("or", (logic.top,))}
            roots = [-1]
        else:
            nodes, roots, coherent = logic.modules()
            self.coherent = logic.top in coherent
        row = {root: len(self.events) + index for index, root in enumerate(roots)}
        self.modules = []
        for root in roots:
            leaves, bdd = solve(nodes, root, lambda n: n >= 0 or n in row, progress)
            self.modules.append(Module(np.array([row.get(n, n) for n in leaves]), bdd))

    def _chunks(self, columns: int) -> Iterator[slice]:
        step = max(1, _CELLS // max(len(m.bdd) for m in self.modules))
        return (slice(start, start + step) for start in range(0, columns, step))

    def extended(
        self, failed: Array, working: Array, progress: Progress = no_progress
    ) -> tuple[Array, Array]:
        """Both arrays with a further row for each module. The last row is the system's."""
        room = np.empty((len(self.modules), failed.shape[1]))
        failed = np.concatenate([failed, room])
        working = np.concatenate([working, room])
        for part in self._chunks(failed.shape[1]):
            progress(part.start / failed.shape[1])
            for row, module in enumerate(self.modules, len(self.events)):
                q = failed[module.rows, part]
                r = working[module.rows, part]
                bdd = module.bdd
                if bdd.plain:
                    every, other = (r, q) if bdd.plain == "or" else (q, r)
                    running = np.cumprod(every, axis=0)
                    rest = other[0] + (other[1:] * running[:-1]).sum(axis=0)
                    sides = (rest, running[-1]) if bdd.plain == "or" else (running[-1], rest)
                    failed[row, part], working[row, part] = sides
                    continue
                yes = bdd.probability(q, r)
                no = 1 - yes
                if (late := yes > 0.9).any():  # where subtracting loses digits
                    no[late] = bdd.probability(q[:, late], r[:, late], of=False)
                failed[row, part] = yes
                working[row, part] = no
        return failed, working

    def probabilities(
        self, failed: Array, working: Array, progress: Progress = no_progress
    ) -> tuple[Array, Array]:
        """The probability that the system has failed, and that it has not."""
        failed, working = self.extended(failed, working, progress)
        return np.minimum(failed[-1], 1), np.minimum(working[-1], 1)

    def birnbaum(self, failed: Array, working: Array) -> Array:
        """For each event, P(top given the event) - P(top given that it has not occurred)."""
        failed, working = self.extended(failed, working)
        slopes = np.zeros_like(failed)
        slopes[-1] = 1
        for part in self._chunks(failed.shape[1]):
            for row, module in reversed(list(enumerate(self.modules, len(self.events)))):
                local = module.bdd.slopes(failed[module.rows, part], working[module.rows, part])
                slopes[module.rows, part] = local * slopes[row, part]
        return slopes[: len(self.events)]

    def conditioned(self, failed: Array, working: Array, birnbaum: Array) -> tuple[Array, Array]:
        """For one column: P(top) given each event, and given that it has not occurred."""
        top = self.probabilities(failed, working)[0][0]
        sides = top + (working * birnbaum)[:, 0], top - (failed * birnbaum)[:, 0]
        for occurred, values in zip((1.0, 0.0), sides, strict=True):
            if len(lost := np.flatnonzero(values < 1e-4 * top)):  # to cancellation: work them out
                q = np.repeat(failed, len(lost), 1)
                r = np.repeat(working, len(lost), 1)
                q[lost, range(len(lost))] = occurred
                r[lost, range(len(lost))] = 1 - occurred
                values[lost] = self.probabilities(q, r)[0]
        return sides


_solved: dict[Logic, Structure] = {}
_lock = Lock()


def structure_of(logic: Logic, progress: Progress = no_progress) -> Structure:
    """Solve a logic, or recall one of the last few: most edits change only a law."""
    found = _solved.get(logic) or Structure(logic, progress)
    with _lock:
        _solved.pop(logic, None)
        _solved[logic] = found
        while (
            len(_solved) > 8
            or sum(len(m.bdd) for s in list(_solved.values())[:-1] for m in s.modules) > 2_000_000
        ):
            del _solved[next(iter(_solved))]
    return found
