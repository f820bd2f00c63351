"""The markings that a net can reach, and what they say about it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Array, Progress
from ..errors import ModelError, ReliabilityError, name_some
from ..i18n import N_, _, sentences
from .expressions import Expression
from .rules import IMMEDIATE, MAX_TOKENS, Rules, timeless_loop
from .state import STACK, Net

MAX_MARKINGS = 3_000_000
MAX_CELLS = 100_000_000  # markings × places
MAX_ARCS = 40_000_000


class _Growing(NamedTuple):
    markings: Array
    hashes: Array
    #: The arc by which each marking was first reached.
    parents: Array
    starts: Array
    table: Array
    targets: Array
    labels: Array
    degrees: Array


@dataclass(frozen=True, eq=False)
class Reachability:
    """Delays are ignored, but an immediate transition goes before any timed one.

    Marking 0 is the initial one. The arcs from marking i are `starts[i]` to `starts[i + 1]`.
    """

    rules: Rules
    markings: Array
    starts: Array
    targets: Array
    #: For each arc, its transition and that transition's number of servers.
    labels: Array
    degrees: Array
    #: Whether a stop condition may have kept some markings from being left.
    stops: bool = False

    def __len__(self) -> int:
        return len(self.markings)

    @property
    def arcs(self) -> int:
        return len(self.targets)

    @cached_property
    def sources(self) -> Array:
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))

    @cached_property
    def vanishing(self) -> Array:
        """The markings that an immediate transition leaves at once."""
        return (
            np.bincount(
                self.sources[(self.rules.clocks.kinds == IMMEDIATE)[self.labels]],
                minlength=len(self),
            )
            > 0
        )

    @property
    def bound(self) -> int:
        """The most tokens that a place ever holds."""
        return int(self.markings.max())

    @property
    def deadlocks(self) -> Array:
        return np.flatnonzero(np.diff(self.starts) == 0)

    @cached_property
    def classes(self) -> tuple[Array, Array]:
        """Each marking's class of mutually reachable markings, and the classes with no way out."""
        return closed_classes(
            sparse.csr_array(
                (np.ones(self.arcs, np.int8), self.targets, self.starts),
                (len(self),) * 2,
                copy=True,
            )
        )

    @property
    def reversible(self) -> bool:
        """Whether the initial marking can always be reached again."""
        return len(self.classes[1]) == 1

    @cached_property
    def not_live(self) -> list[str]:
        """The transitions that can never fire again from some marking."""
        member, closed = self.classes
        count = len(self.rules.transitions)
        owners = member[self.sources]
        pairs = (
            np.unique(owners[closed[owners]].astype(np.int64) * count + self.labels[closed[owners]])
            if closed.sum() > 1
            else np.flatnonzero(np.bincount(self.labels[closed[owners]]))
        )
        present = np.bincount(pairs % count, minlength=count)
        return [
            t.name for t, n in zip(self.rules.transitions, present, strict=True) if n < closed.sum()
        ]

    @property
    def live(self) -> bool:
        return not self.not_live

    def describe(self, state: int) -> str:
        held = zip(self.rules.places, self.markings[state].tolist(), strict=True)
        return ", ".join(place if n == 1 else f"{n} {place}" for place, n in held if n) or N_(
            "empty"
        )

    def check_time_passes(self) -> None:
        member, closed = self.classes
        trapped = closed & (np.bincount(member, ~self.vanishing) == 0)
        if trapped.any():
            names = [
                self.rules.transitions[t].name
                for t in np.unique(self.labels[trapped[member[self.sources]]])
            ]
            raise timeless_loop(names)


def closed_classes(graph: sparse.csr_array) -> tuple[Array, Array]:
    graph = graph.astype(bool)
    graph.sum_duplicates()
    count, member = csgraph.connected_components(graph, connection="strong")
    owners = np.repeat(member, np.diff(graph.indptr))
    return member, np.bincount(owners[owners != member[graph.indices]], minlength=count) == 0


def explore(rules: Rules, stop: Expression | None, limit: int, progress: Progress) -> Reachability:
    """Breadth first. A marking that meets `stop` is not left."""
    from .exploring import expand, rehash

    net = Net.of(rules, [], stop, math.inf)
    places = len(rules.places)
    transitions = len(rules.transitions)
    limit = min(limit, MAX_MARKINGS, MAX_CELLS // places)
    # A marking's hash is a weighted sum of its tokens, so each transition adds a constant to it.
    weights = np.random.default_rng(0).integers(0, 2**63, places).tolist()
    steps = np.array(
        [sum(weights[p] * gain for p, gain in changes) % 2**64 for changes in rules.changes],
        np.uint64,
    )
    small = np.zeros(0, np.int32)
    g = _Growing(
        markings=rules.initial[None].astype(np.int32),
        hashes=np.zeros(1, np.uint64),
        parents=np.full(1, -1, np.int32),
        starts=np.zeros(2, np.int32),
        table=small,
        targets=small,
        labels=small,
        degrees=small,
    )
    scratch = np.zeros(transitions, np.int64), np.zeros(places, np.int32), np.zeros(STACK)
    done = 0
    count = 1
    arcs = 0
    while done < count:
        progress(done / limit)
        if count + transitions > len(g.hashes):
            room = min(2 * count + 1000, limit + 1) + transitions
            table = np.full(1 << (2 * room).bit_length(), -1, np.int32)
            g = g._replace(
                markings=_grown(g.markings, room),
                hashes=_grown(g.hashes, room),
                parents=_grown(g.parents, room),
                starts=_grown(g.starts, room + 1),
                table=table,
            )
            rehash(g.table, g.hashes, g.markings, count)
        if arcs + transitions > len(g.targets):
            room = 2 * arcs + transitions + 1000
            g = g._replace(
                targets=_grown(g.targets, room),
                labels=_grown(g.labels, room),
                degrees=_grown(g.degrees, room),
            )
        before = count
        done, count, arcs = expand(
            net,
            g,
            steps,
            *scratch,
            done,
            count,
            arcs,
            done + 1 + 2_000_000 // (places + transitions),
        )
        if done < count or count > limit:
            _check_bounded(
                rules,
                g,
                done,
                count,
                stop,
                g.markings[before - 1 : count].max() > MAX_TOKENS
                or count > limit
                or arcs > MAX_ARCS,
                limit,
            )
    return Reachability(
        rules,
        g.markings[:count],
        g.starts[: count + 1],
        g.targets[:arcs],
        g.labels[:arcs],
        g.degrees[:arcs],
        stops=stop is not None,
    )


def _grown(array: Array, size: int) -> Array:
    larger = np.empty((size, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


def _check_bounded(
    rules: Rules,
    g: _Growing,
    done: int,
    count: int,
    stop: Expression | None,
    too_many: bool,
    limit: int,
) -> None:
    """A marking that exceeds an ancestor proves a place unbounded, if more tokens stop nothing."""
    path = [count - 1]
    while path[-1] and len(path) < 300:
        path.append(int(g.starts[: done + 1].searchsorted(g.parents[path[-1]], side="right")) - 1)
    gains = g.markings[path[0]] - g.markings[path[1:]]
    gains = gains[(gains >= 0).all(axis=1)] > 0
    sensitive = {p for e in (*rules.guards, stop) if e for p in e.places}
    sensitive |= {
        p
        for arcs, law in zip(rules.arcs, rules.delays, strict=True)
        for p, __, needs in arcs
        if law is None or not needs
    }
    names = np.array(list(rules.places), dtype=object)
    if len(proofs := gains[~gains[:, sorted(sensitive)].any(axis=1)]):
        text = _(
            "The net is unbounded: tokens pile up without end in {names}. Limit them with an "
            "inhibitor arc, or simulate it."
        ).format(names=name_some(names[proofs[0]].tolist()))
        raise ModelError([(name, text) for name in names[proofs[0]]])
    if too_many:
        said = [
            _("The net has more than {count:,} markings, the limit for exact analysis.").format(
                count=min(count - 1, limit)
            )
        ]
        if len(gains):
            growing = name_some(names[gains[0]].tolist())
            said.append(_("Tokens keep piling up in {names}.").format(names=growing))
        raise ReliabilityError(sentences(*said, _("Simulate it instead.")))
