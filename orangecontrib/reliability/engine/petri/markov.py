"""The Markov chain of a net whose transitions are all exponential or immediate."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError, name_some
from ..i18n import _
from .independent import Part, Quadrature, joint_means, parts_of
from .reachability import Reachability, closed_classes
from .rules import (
    EXPONENTIAL,
    IMMEDIATE,
    SCALE,
    WEIGHT,
    Rules,
)
from .stationary import stationary
from .transient import transient

#: From this many markings, a net is searched for parts that share nothing.
_FACTORED = 200
#: The most states of a part whose probabilities are followed over time.
_LARGEST_PART = 600


def check_markovian(rules: Rules) -> None:
    others = [
        t.name
        for t, kind in zip(rules.transitions, rules.clocks.kinds, strict=True)
        if kind not in (IMMEDIATE, EXPONENTIAL)
    ]
    if others:
        raise ReliabilityError(
            _(
                "An exact solution needs exponential or immediate transitions, unlike {names}. Use "
                "the simulation."
            ).format(names=name_some(others))
        )


class Process:
    """States, the probability of starting in each, and the rates between them."""

    def __init__(self, rates: sparse.csr_array, start: Array, progress: Progress) -> None:
        self.rates = rates
        self.start = start
        self._progress = progress

    @cached_property
    def _classes(self) -> tuple[Array, Array]:
        return closed_classes(self.rates)

    @cached_property
    def _sojourns(self) -> Array:
        """The mean time spent in each marking that is left for good; 0 for the others.

        Sending the chain back to its start whenever it settles turns this into a steady state.
        """
        member, closed = self._classes
        passing = np.flatnonzero(~closed[member])
        result = np.zeros(len(member))
        if len(passing):
            rows = self.rates[passing]
            entering = self.start[passing]
            leaving = rows @ closed[member].astype(float)
            pace = rows.data.mean()
            loop = sparse.block_array(
                [
                    [rows[:, passing], sparse.csr_array(leaving[:, None])],
                    [sparse.csr_array(pace * entering[None]), None],
                ],
                format="csr",
            )
            shares = stationary(loop, self._progress)
            result[passing] = shares[:-1] / (pace * shares[-1])
        return result

    @cached_property
    def limit(self) -> Array:
        """The long-run share of time in each marking."""
        return self._limit()

    def _limit(self) -> Array:
        member, closed = self._classes
        result = np.zeros(len(self.start))
        reached = np.bincount(member, self.start + self.rates.T @ self._sojourns) * closed
        if not abs(reached.sum() - 1) < 1e-6:
            raise ReliabilityError(
                _("The steady state fails its check: probability is lost. Use the simulation.")
            )
        sizes = np.bincount(member)
        result[sizes[member] == 1] = reached[member[sizes[member] == 1]]
        for group in np.flatnonzero(closed & (sizes > 1)):
            self._progress(0)
            inside = np.flatnonzero(member == group)
            rates = self.rates if len(inside) == len(member) else self.rates[inside][:, inside]
            result[inside] = reached[group] * stationary(rates, self._progress)
        return result / result.sum()

    def started_from(self, start: Array) -> Process:
        return Process(self.rates, start, self._progress)

    def settling_time(self) -> float:
        """The mean time until it enters states that it will never leave."""
        return float(self._sojourns.sum())

    def mean_time_to(self, targets: Array) -> float:
        """To markings that are never left. It is infinite if they may never be reached."""
        member, closed = self._classes
        return math.inf if (closed[member] & ~targets).any() else self.settling_time()

    def transient(self, values: Array, times: Array) -> tuple[Array, Array]:
        """For columns of values by marking: their means at each time, and averages up to it."""
        return transient(
            self.rates, self.start, values, times, lambda: self.limit, progress=self._progress
        )


class Chain(Process):
    """The tangible markings, the probability of starting in each, and the rates between them."""

    def __init__(self, graph: Reachability, progress: Progress = no_progress) -> None:
        check_markovian(graph.rules)
        kinds, numbers, _tables = graph.rules.clocks
        each = np.where(
            kinds == IMMEDIATE, numbers[:, WEIGHT], 1 / np.maximum(numbers[:, SCALE], 1e-300)
        )
        rates = sparse.csr_array(
            (each[graph.labels] * graph.degrees, graph.targets, graph.starts),
            (len(graph),) * 2,
            copy=True,
        )
        start = np.r_[1.0, np.zeros(len(graph) - 1)]
        self.markings = graph.markings
        if graph.vanishing.any():
            graph.check_time_passes()
            brief = np.flatnonzero(graph.vanishing)
            lasting = np.flatnonzero(~graph.vanishing)
            exits = _exits(rates[brief][:, brief], rates[brief][:, lasting], progress)
            rates = rates[lasting][:, lasting] + rates[lasting][:, brief] @ exits
            start = start[lasting] + exits.T @ start[brief]
            self.markings = graph.markings[lasting]
        super().__init__(_off_diagonal(rates), start, progress)
        self._parts: list[Part] = []
        if len(start) >= _FACTORED and not graph.stops:
            self._parts = parts_of(graph.rules, self.markings, self.rates, start)

    def _alone(self, part: Part) -> Process:
        return Process(part.rates, part.start, self._progress)

    def _limit(self) -> Array:
        if not self._parts:
            return super()._limit()
        shares = np.ones(len(self.start))
        for part in self._parts:
            shares *= self._alone(part).limit[part.states]
        return shares

    def transient(self, values: Array, times: Array) -> tuple[Array, Array]:
        sizes = [len(part.start) for part in self._parts]
        if not (sizes and max(sizes) <= _LARGEST_PART and values.size and times.any()):
            return super().transient(values, times)
        rule = Quadrature(times, pace=self.rates.sum(axis=1).max())
        shares = [
            self._alone(part).transient(np.eye(size), rule.points)[0]
            for part, size in zip(self._parts, sizes, strict=True)
        ]
        means = joint_means(self._parts, shares, values, self._progress)
        return means[: len(times)], rule.averages(means)


def _off_diagonal(matrix: sparse.csr_array) -> sparse.csr_array:
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    matrix.data[matrix.indices == np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))] = 0
    matrix.eliminate_zeros()
    return matrix


def _exits(within: sparse.csr_array, out: sparse.csr_array, progress: Progress) -> sparse.csr_array:
    """Where each vanishing marking leads in the end, by doubling the steps looked ahead."""
    for __ in range(100):
        progress(0)
        within = _off_diagonal(within)
        scale = sparse.diags_array(1 / (within.sum(axis=1) + out.sum(axis=1)))
        within = scale @ within
        out = scale @ out
        if within.data.max(initial=0) < 1e-20:
            break
        within, out = within @ within, out + within @ out
    return sparse.csr_array(out)
