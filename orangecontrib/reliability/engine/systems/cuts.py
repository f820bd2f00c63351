"""Minimal cut sets, held as zero-suppressed diagrams: counted and ranked without listing them."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError
from ..i18n import _
from .bdd import BDD
from .logic import bottom_up
from .structure import Module, Structure

#: Fussell-Vesely is exact while a module's nodes times its variables stay under this.
_EXACT_WORK = 400_000
MAX_NODES = 12_000_000
MAX_NOT_COHERENT = 200_000


class CutSets:
    """For a tree that is not coherent: the least sets of failures that cause the top event while
    every other event has not occurred. With an `order`, only the sets of up to that many events.
    """

    def __init__(
        self, structure: Structure, progress: Progress = no_progress, order: int | None = None
    ) -> None:
        self.structure = structure
        self.order = order
        self._unions: dict[int, tuple[BDD, Array]] = {}
        try:
            self.families = [
                _minimal(
                    m
                    if structure.coherent or m is not structure.modules[-1]
                    else _closure(m, progress, order),
                    progress,
                )
                for m in structure.modules
            ]
        except DDMemoryError:
            raise ReliabilityError(
                _(
                    "The cut sets are too entangled to hold within the limit of {max_nodes:,} "
                    "nodes. The probabilities do not need them."
                ).format(max_nodes=MAX_NODES)
            ) from None

    def _pairs(self) -> Iterator[tuple[Array, BDD]]:
        return zip((m.rows for m in self.structure.modules), self.families, strict=True)

    def _count_up_to(self, order: int) -> int:
        """By polynomials, whose coefficient k counts the sets of k events."""
        counts = [np.eye(1, order + 1, 1)[0]] * len(self.structure.events)
        for rows, family in self._pairs():
            sets = np.zeros((len(family), order + 1))
            sets[1, 0] = 1
            for level, nodes, low, high in family.layers:
                sets[nodes] = sets[low]
                for size in np.flatnonzero(factor := counts[rows[level]]):
                    sets[nodes, size:] += factor[size] * sets[high, : order + 1 - size]
            counts.append(sets[family.root])
        return round(counts[-1].sum())

    def count(self) -> int:
        if self.order is not None:
            return self._count_up_to(self.order)
        counts = [1] * len(self.structure.events)
        for rows, family in self._pairs():
            sets = np.zeros(len(family), object)
            sets[1] = 1
            for level, nodes, low, high in family.layers:
                sets[nodes] = sets[low] + counts[rows[level]] * sets[high]
            counts.append(sets[family.root])
        return int(counts[-1])

    def cheapest(self, costs: Array) -> Iterator[tuple[int, ...]]:
        """Yield the sets, as event numbers, in order of their events' summed costs."""
        events = len(costs)
        modules = list(self._pairs())
        least = costs.tolist()
        bounds = []
        for rows, family in modules:
            bound = np.r_[np.inf, np.zeros(len(family) - 1)]
            for level, nodes, lows, highs in family.layers:
                bound[nodes] = np.minimum(bound[lows], least[rows[level]] + bound[highs])
            bounds.append(bound)
            least.append(float(bound[family.root]))
        # An entry holds its least cost, the events taken, and a linked list of nodes left to do.
        ties = itertools.count(0, -1)
        heap: list[tuple[float, int, tuple[int, ...], Any]] = [
            (least[-1], 0, (), ((len(modules) - 1, self.families[-1].root), None))
        ]
        left = -1 if self.order is None else self.count()
        while left and heap and heap[0][0] < np.inf:
            cost, __, taken, pending = heapq.heappop(heap)
            if self.order is not None and len(taken) > self.order:
                continue
            while pending is not None and pending[0][1] == 1:
                pending = pending[1]
            if pending is None:
                left -= 1
                yield taken
                continue
            (module, node), rest = pending
            rows, family = modules[module]
            bound = bounds[module]
            low = int(family.low[node])
            high = int(family.high[node])
            row = int(rows[family.level[node]])
            if low:
                heapq.heappush(
                    heap,
                    (cost + (bound[low] - bound[node]), next(ties), taken, ((module, low), rest)),
                )
            rest = ((module, high), rest)
            onward: tuple[tuple[int, ...], Any] = (
                ((*taken, row), rest)
                if row < events
                else (taken, ((row - events, self.families[row - events].root), rest))
            )
            heapq.heappush(
                heap, (cost + ((least[row] + bound[high]) - bound[node]), next(ties), *onward)
            )

    def fussell_vesely(
        self, failed: Array, working: Array, progress: Progress = no_progress
    ) -> tuple[Array, bool]:
        """P(a minimal cut set that holds the event has occurred) / P(top), and whether it is exact.

        In a large module the sets' probabilities are summed instead, which overstates it.
        """
        failed, working = (a[:, 0] for a in self.structure.extended(failed, working))
        shares = np.ones(len(failed))
        exact = True
        events = len(self.structure.events)
        for row, (rows, family) in reversed(list(enumerate(self._pairs(), events))):
            q = failed[rows]
            if family.plain == "or":
                parts = q
            elif family.plain == "and":
                parts = np.full(len(rows), failed[row])
            elif len(family) * len(rows) <= _EXACT_WORK:
                if row not in self._unions:
                    self._unions[row] = _unions(family, len(rows), progress)
                unions, roots = self._unions[row]
                parts = unions.probabilities(q, working[rows])[roots]
            else:
                parts = np.minimum(_sums(family, q), failed[row])
                exact = False
            shares[rows] = shares[row] * parts / failed[row] if failed[row] else 0
        used = np.isin(np.arange(events), np.concatenate([rows for rows, __ in self._pairs()]))
        return shares[:events] * used, exact


def cut_sets_of(
    structure: Structure, progress: Progress = no_progress, order: int | None = None
) -> CutSets:
    if order not in structure.cut_sets:
        structure.cut_sets[order] = CutSets(structure, progress, order)
    return structure.cut_sets[order]


def _manager(kind: Any, size: int, variables: int) -> Any:
    capacity = min(max(200 * size, 100_000), MAX_NODES)
    manager = kind(capacity + 4 * variables, min(capacity // 4, 1 << 22), 1)
    manager.add_vars(variables)
    return manager


def _closure_up_to(module: Module, order: int, progress: Progress) -> Module:
    """As `_closure`, from the paths that take at most `order` events. Few nodes lie on those."""
    bdd = module.bdd
    fewest = np.r_[order + 1, np.zeros(len(bdd) - 1, int)]  # events that lead from a node to true
    for __, nodes, lows, highs in bdd.layers:
        fewest[nodes] = np.minimum(fewest[lows], 1 + fewest[highs])
    manager = _manager(BDDManager, len(bdd), len(module.rows))
    made: dict[tuple[int, int], Any] = {}

    def children(state: tuple[int, int]) -> tuple[tuple[int, int], ...]:
        node, left = state
        if node < 2 or fewest[node] > left:
            return ()
        return (int(bdd.low[node]), left), (int(bdd.high[node]), left - 1)

    for state in bottom_up([(bdd.root, order)], children):
        if len(made) % 10_000 == 0:
            progress(0)
        if below := children(state):
            low, high = (made[child] for child in below)
            made[state] = manager.var(int(bdd.level[state[0]])).ite(low | high, low)
        else:
            made[state] = manager.true() if fewest[state[0]] <= state[1] else manager.false()
    return Module(module.rows, BDD.of(made[bdd.root, order], manager.true()))


def _closure(module: Module, progress: Progress, order: int | None) -> Module:
    """The least coherent function that is true wherever the module's is."""
    if order is not None:
        return _closure_up_to(module, order, progress)
    if len(module.bdd) > MAX_NOT_COHERENT:
        raise ReliabilityError(
            _(
                "With NOT or XOR gates, all the cut sets are worked out only up to "
                "{max_not_coherent:,} nodes, and this tree has {count:,}. Set a highest order."
            ).format(max_not_coherent=MAX_NOT_COHERENT, count=len(module.bdd))
        )
    manager = _manager(BDDManager, len(module.bdd), len(module.rows))
    variables = [manager.var(level) for level in range(len(module.rows))]
    made = module.bdd.rebuilt(
        [manager.false(), manager.true()],
        lambda level, low, high: variables[level].ite(low | high, low),
        progress,
    )
    return Module(module.rows, BDD.of(made[module.bdd.root], made[1]))


def _minimal(module: Module, progress: Progress) -> BDD:
    """In a coherent function, the sets that need x are those of f(x = 1) that f(x = 0) lacks."""
    d = module.bdd
    if d.plain:
        return d  # a plain OR or AND reads the same as a family of sets
    manager = _manager(ZBDDManager, len(d), len(module.rows))
    singles = [manager.singleton(level) for level in range(len(module.rows))]
    made = d.rebuilt(
        [manager.empty(), manager.base()],
        lambda level, low, high: singles[level].make_node(low.imp_strict(high), low),
        progress,
    )
    return BDD.of(made[d.root], made[1])


def _unions(family: BDD, size: int, progress: Progress) -> tuple[BDD, Array]:
    """For each variable, the node of "a set that holds it has occurred", in one shared diagram.

    Further variables, above the real ones, choose between them, so that one export gives them all.
    """
    manager = _manager(BDDManager, len(family) * size, 2 * size)
    variables = [manager.var(size + level) for level in range(size)]
    false = manager.false()

    def either(level: int, low: Any, high: Any) -> Any:
        return low | (variables[level] & high)

    whole = family.rebuilt([false, manager.true()], either, progress)
    chooser = false
    for index, (level, rows, _low, high) in enumerate(family.layers):
        progress(index / size)
        made = [false] * rows.start + [variables[level] & whole[node] for node in high.tolist()]
        for above, _rows, lows, highs in family.layers[index + 1 :]:
            pairs = zip(lows.tolist(), highs.tolist(), strict=True)
            made += [
                either(above, made[a], made[b]) if max(a, b) >= rows.start else false
                for a, b in pairs
            ]
        chooser = manager.var(level).ite(made[family.root], chooser)
    shared = BDD.of(chooser, whole[1])
    roots = np.zeros(size, int)
    real = len(shared) - len(family.layers)
    roots[shared.level[real:]] = shared.high[real:]
    return BDD(shared.level[:real] - size, shared.low[:real], shared.high[:real], 0), roots


def _sums(family: BDD, failed: Array) -> Array:
    """For each variable, the summed probabilities of the sets that hold it."""
    below = family.probabilities(failed, np.ones(len(failed)))
    above = np.zeros(len(family))
    result = np.zeros(len(failed))
    above[family.root] = 1
    for level, rows, low, high in reversed(family.layers):
        result[level] = failed[level] * (above[rows] @ below[high])
        np.add.at(above, low, above[rows])
        np.add.at(above, high, failed[level] * above[rows])
    return result
