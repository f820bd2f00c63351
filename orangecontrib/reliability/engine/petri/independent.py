"""A net made of parts that share nothing: its probabilities are the products of theirs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Array, Progress
from ..errors import ReliabilityError
from ..i18n import _
from .rules import Rules

_CELLS = 4_000_000  # of a working array
_ORDER = 10  # of the Gauss rule that integrates the means


@dataclass(frozen=True)
class Part:
    """The chain of one part. `states` holds its state in each marking of the whole net."""

    states: Array
    rates: sparse.csr_array
    start: Array


def parts_of(rules: Rules, markings: Array, rates: sparse.csr_array, start: Array) -> list[Part]:
    """The parts that no arc or guard joins; none if the net is all of a piece."""
    groups = _groups_of_places(rules)
    if len(groups) < 2:
        return []
    weights = np.random.default_rng(0).integers(0, 2**63, size=(markings.shape[1],))
    states = []
    for places in groups:
        codes = markings[:, places] @ weights[places]  # a hash: the count below finds any clash
        if (codes != codes[0]).any():
            states.append(np.searchsorted(np.unique(codes), codes).astype(np.int32))
    if len(states) < 2 or math.prod(int(s.max()) + 1 for s in states) != len(markings):
        return []
    moved = sum(own != own[0] for own in states)
    parts = []
    for own in states:
        alone = np.flatnonzero(moved == (own != own[0]))  # where no other part has moved
        alone = alone[np.argsort(own[alone])]
        parts.append(Part(states=own, rates=rates[alone][:, alone], start=np.bincount(own, start)))
    return parts


def _groups_of_places(rules: Rules) -> list[Array]:
    joins = sparse.lil_array((len(rules.places),) * 2)
    for arcs, changes, guard in zip(rules.arcs, rules.changes, rules.guards, strict=True):
        touched = [place for place, *__ in (*arcs, *changes)]
        touched += guard.places if guard else ()
        for place in touched:
            joins[touched[0], place] = 1
    count, group = csgraph.connected_components(joins.tocsr(), directed=False)
    return [np.flatnonzero(group == index) for index in range(count)]


class Quadrature:
    """Times at which to take a mean, so as to know it at `times` and to integrate it up to them.

    The spans grow from the shortest stay, so that fast and slow changes are both followed.
    """

    def __init__(self, times: Array, pace: float) -> None:
        self.times = times
        end = times.max()
        growing = end / 1.5 ** np.arange(math.log(2 + pace * end, 1.5) + 1)
        self.edges = np.unique(np.r_[0, growing, times])
        nodes, self._weights = np.polynomial.legendre.leggauss(_ORDER)
        inside = self.edges[:-1, None] + np.diff(self.edges)[:, None] * (nodes + 1) / 2
        self.points = np.r_[times, inside.ravel()]
        #: Gives the last coefficient of the polynomial through a span's values.
        self._roughness = self._weights * np.polynomial.Legendre.basis(_ORDER - 1)(nodes)

    def averages(self, means: Array) -> Array:
        """From the means at `points`, their averages up to each time."""
        count = len(self.times)
        inside = means[count:].reshape(-1, _ORDER, means.shape[1])
        halves = np.diff(self.edges)[:, None] / 2
        doubt = (halves * np.abs(self._roughness @ inside)).sum(axis=0)
        if (doubt > 1e-5 * (halves * (self._weights @ np.abs(inside))).sum(axis=0)).any():
            raise ReliabilityError(
                _("The exact curve swings too fast to be averaged reliably. Use the simulation.")
            )
        integrals = np.cumsum(np.r_[0 * means[:1], halves * (self._weights @ inside)], axis=0)
        times = self.times[:, None]
        integrals = integrals[np.searchsorted(self.edges, self.times)]
        return np.divide(integrals, times, out=means[:count].copy(), where=times > 0)


def joint_means(
    parts: Sequence[Part], shares: Sequence[Array], values: Array, progress: Progress
) -> Array:
    """The means of columns of values by marking, from each part's shares at some times."""
    sizes = [len(part.start) for part in parts]
    ordered = np.empty(values.shape)
    ordered[np.ravel_multi_index([part.states for part in parts], sizes)] = values
    # Taken as two halves, the product over all the markings is never written out.
    half = int(np.searchsorted(np.cumprod(sizes), math.sqrt(len(values)))) + 1
    table = ordered.reshape(math.prod(sizes[:half]), -1)
    count = len(shares[0])
    step = max(_CELLS // max(table.shape), 1)
    means = np.zeros((count, values.shape[1]))
    for first in range(0, count, step):
        progress(first / count)
        rows = [own[first : first + step] for own in shares]
        left = _product(rows[:half], len(rows[0]))
        right = _product(rows[half:], len(rows[0]))
        given_right = (left @ table).reshape(*right.shape, values.shape[1])
        means[first : first + step] = np.einsum("ts,tsv->tv", right, given_right)
    return means


def _product(shares: Sequence[Array], count: int) -> Array:
    joint: Array = np.ones((count, 1))
    for own in shares:
        joint = (joint[:, :, None] * own[:, None, :]).reshape(count, -1)
    return joint
