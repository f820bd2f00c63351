"""Binary decision diagrams: built by oxidd, then kept as arrays and evaluated level by level."""

from __future__ import annotations

import operator
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError

from ..arrays import Array, Progress
from ..errors import ReliabilityError
from ..i18n import _
from .logic import Node, bottom_up

#: Nodes held at once while building. It takes about 1 GB.
MAX_NODES = 20_000_000
#: Nodes in a finished diagram.
MAX_KEPT = 8_000_000
_WALKED = 1500  # smaller diagrams are walked, and larger ones exported in bulk
_OPERATORS = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}


def too_large() -> ReliabilityError:
    return ReliabilityError(
        _(
            "The model is too entangled to solve exactly within the limit of {max_nodes:,} nodes. "
            "Solve its subsystems apart, or share fewer events between branches."
        ).format(max_nodes=MAX_NODES)
    )


@dataclass(frozen=True)
class BDD:
    """Nodes 0 and 1 are false and true. The others are sorted by level, the deepest first."""

    level: Array
    low: Array
    high: Array
    root: int
    #: "and" or "or", if it is no more than that.
    plain: str = ""

    @classmethod
    def of(cls, function: Any, true: Any) -> BDD:
        """From a function of oxidd, whose variable numbers are their levels."""
        if (size := function.node_count()) > MAX_KEPT:
            raise too_large()
        if function.node_level() is None:
            return cls(np.full(2, -1), np.arange(2), np.arange(2), int(function == true))
        read = _walked if size < _WALKED else _exported
        level, low, high = read(function, true)
        order = np.r_[0, 1, 2 + np.argsort(-level[2:], kind="stable")]
        place = np.empty(len(order), np.int32)
        place[order] = np.arange(len(order))
        return cls(level[order], place[low[order]], place[high[order]], len(order) - 1)

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def layers(self) -> list[tuple[int, slice, Array, Array]]:
        """Each level, the nodes on it, and their low and high children."""
        firsts = [*(2 + np.flatnonzero(np.diff(self.level[1:]))).tolist(), len(self)]
        rows = map(slice, firsts, firsts[1:])
        return [(int(self.level[s.start]), s, self.low[s], self.high[s]) for s in rows]

    def probabilities(self, true: Array, false: Array, of: bool = True) -> Array:
        """For each node and each column, the probability that it is `of`. Nothing is subtracted."""
        values = np.empty((len(self), *true.shape[1:]))
        values[0] = not of
        values[1] = of
        for level, rows, low, high in self.layers:
            values[rows] = false[level] * values[low] + true[level] * values[high]
        return values

    @cached_property
    def _ring(self) -> tuple[int, list[tuple[int, Array, Array, Array]]]:
        """The layers over rows that are used again once no later node reads them, and how many."""
        index = np.arange(len(self))
        span = max(1, *((index - c)[c > 1].max(initial=0) for c in (self.low, self.high)))
        row = np.r_[0, 1, 2 + index[:-2] % span]
        return 2 + span, [(level, row[s], row[a], row[b]) for level, s, a, b in self.layers]

    def probability(self, true: Array, false: Array, of: bool = True) -> Array:
        """The root's row of `probabilities`, in little enough memory to stay in the cache."""
        size, layers = self._ring
        values = np.empty((size, *true.shape[1:]))
        values[0] = not of
        values[1] = of
        for level, rows, low, high in layers:
            without = values.take(low, 0)
            given = values.take(high, 0)
            without *= false[level]
            given *= true[level]
            without += given
            values[rows] = without
        return values[layers[-1][1][-1] if layers else self.root]

    def slopes(self, true: Array, false: Array) -> Array:
        """The root's probability derived along each variable's: the Birnbaum importance."""
        yes = self.probabilities(true, false)
        no = self.probabilities(true, false, of=False)
        reach = np.zeros_like(yes)
        result = np.zeros_like(true)
        reach[self.root] = 1
        cells = reach.ravel()
        columns = np.arange(reach.shape[1])  # add.at is fast in 1-D only
        for level, rows, low, high in reversed(self.layers):
            up = yes[high]
            down = no[low]
            here = reach[rows]
            result[level] = (here * np.where(up < down, up - yes[low], down - no[high])).sum(axis=0)
            for children, probability in ((low, false[level]), (high, true[level])):
                targets = np.add.outer(children * len(columns), columns)
                np.add.at(cells, targets.ravel(), (probability * here).ravel())
        return result

    def rebuilt(
        self, leaves: list[Any], make: Callable[[int, Any, Any], Any], progress: Progress
    ) -> list[Any]:
        """Apply make(level, low, high) to each node, from the two leaves up."""
        made = list(leaves)
        for level, rows, low, high in self.layers:
            progress(rows.start / len(self))
            made += [
                make(level, made[a], made[b])
                for a, b in zip(low.tolist(), high.tolist(), strict=True)
            ]
        return made


def _walked(function: Any, true: Any) -> Array:
    index = {true: 1}
    rows = [(-1, 0, 0), (-1, 1, 1)]
    stack = [(function, function.cofactors())]
    while stack:
        node, children = stack[-1]
        if children is None:
            index[node] = 0
        elif (high := index.get(children[0])) is None or (low := index.get(children[1])) is None:
            child = children[high is not None]
            stack.append((child, child.cofactors()))
            continue
        else:
            index[node] = len(rows)
            rows.append((node.node_level(), low, high))
        stack.pop()
    return np.array(rows, np.int32).T


def _exported(function: Any, true: Any) -> Array:
    """Through oxidd's DDDMP text: a call for each node would cost ten times as much."""
    with tempfile.TemporaryDirectory() as folder:
        function.manager.export_dddmp(path := Path(folder, "nodes"), [function], ascii=True)
        with path.open("rb") as stream:
            header = dict(
                line.decode().strip().partition(" ")[::2]
                for line in iter(stream.readline, b".nodes\n")
            )
            leaves = [stream.readline().split()[1] for __ in range(2)]
            size = int(header[".nnodes"]) - 2
            table = pd.read_csv(
                stream, sep=" ", header=None, usecols=[1, 2, 3], nrows=size, dtype=np.int32
            ).to_numpy()
    levels = np.sort(np.array(header[".permids"].split(), np.int32))
    index = np.r_[0, [leaf in (b"T", b"B") for leaf in leaves], 2 : size + 2].astype(np.int32)
    return np.array(
        [
            np.r_[-1, -1, levels[table[:, 0]]],
            np.r_[0, 1, index[table[:, 2]]],
            np.r_[0, 1, index[table[:, 1]]],
        ],
        np.int32,
    )


def solve(
    nodes: Mapping[int, Node], root: int, is_leaf: Callable[[int], bool], progress: Progress
) -> tuple[list[int], BDD]:
    """The leaves under `root` in the order that was used, and its diagram.

    No order suits every model, so several are raced, each within a growing number of nodes.
    """

    def inputs(n: int) -> tuple[int, ...]:
        return () if n != root and is_leaf(n) else nodes[n].inputs

    gates = [n for n in bottom_up([root], inputs) if inputs(n)]
    if len(gates) == 1 and nodes[root].kind in ("and", "or"):
        return list(nodes[root].inputs), _chain(nodes[root])
    orders: Iterable[list[int]] = _orders(gates, inputs)
    for budget in (60_000, 600_000, MAX_NODES):
        failed = []
        for order in orders:
            built, share = _attempt(nodes, gates, order, min(budget, MAX_NODES), progress)
            if built is not None:
                return order, built
            failed.append((share, order))
        failed.sort(key=lambda attempt: -attempt[0])
        orders = [order for __, order in failed[: 3 if budget < 100_000 else 2]]
    raise too_large()


def _chain(node: Node) -> BDD:
    n = len(node.inputs)
    onward = np.r_[int(node.kind == "and"), 2 : n + 1]
    settled = np.full(n, int(node.kind == "or"))
    low, high = (onward, settled) if node.kind == "or" else (settled, onward)
    return BDD(
        np.r_[-1, -1, n - 1 : -1 : -1], np.r_[0, 1, low], np.r_[0, 1, high], n + 1, node.kind
    )


def _orders(gates: list[int], inputs: Callable[[int], tuple[int, ...]]) -> Iterator[list[int]]:
    """Depth first, with the inputs sorted in a few ways; and by depth, which suits networks."""
    uses = Counter(i for n in gates for i in inputs(n))
    # A network shares more gates than events; an industrial tree shares many events.
    shared = [bool(inputs(n)) for n, count in uses.items() if count > 1]
    network = sum(shared) > max(len(gates) / 4, 0.75 * len(shared))
    if network:
        yield _by_depth(gates, inputs)
    size: dict[int, float] = {}
    for n in gates:
        size[n] = min(sum(size.get(i, 1) for i in inputs(n)), 1e300)
    keys: list[Callable[[int], Any]] = [
        lambda i: i in size,
        lambda i: -size.get(i, 1),
        lambda i: size.get(i, 1),
        lambda i: -uses[i],
    ]
    for key in keys:
        ranked = defaultdict(list, {n: sorted(inputs(n), key=key) for n in gates})
        yield [n for n in bottom_up(gates[-1:], ranked.__getitem__) if n not in size]
    if not network:
        yield _by_depth(gates, inputs)


def _by_depth(gates: list[int], inputs: Callable[[int], tuple[int, ...]]) -> list[int]:
    depth = {gates[-1]: 0}
    for n in reversed(gates):
        for i in inputs(n):
            depth[i] = max(depth.get(i, 0), depth[n] + 1)
    return sorted((n for n in depth if not inputs(n)), key=depth.__getitem__)


def _attempt(
    nodes: Mapping[int, Node], gates: list[int], order: list[int], budget: int, progress: Progress
) -> tuple[BDD | None, float]:
    """The diagram, or None and the share of the gates that fitted in the budget."""
    manager = BDDManager(budget + len(order), min(budget // 2, 1 << 22), 1)
    made: dict[int, Any] = dict(
        zip(order, map(manager.var, manager.add_vars(len(order))), strict=True)
    )
    uses = Counter(i for n in gates for i in nodes[n].inputs)
    for index, n in enumerate(gates):
        progress(index / len(gates))
        try:
            made[n] = _apply(nodes[n], [made[i] for i in nodes[n].inputs], manager)
        except DDMemoryError:
            return None, index / len(gates)
        for i in nodes[n].inputs:
            uses[i] -= 1
            if not uses[i]:
                del made[i]
    return BDD.of(made[gates[-1]], manager.true()), 1.0


def _apply(node: Node, inputs: list[Any], manager: Any) -> Any:
    if node.kind == "not":
        return ~inputs[0]
    inputs.sort(key=lambda f: -(f.node_level() or 0))  # the deepest first: the cheapest way
    if node.kind == "atleast":
        counts = [manager.true(), *[manager.false()] * node.k]
        for f in inputs:
            counts[1:] = [f.ite(fewer, same) for fewer, same in pairwise(counts)]
        return counts[-1]
    result = inputs[0]
    for f in inputs[1:]:
        result = _OPERATORS[node.kind](result, f)
    return result
