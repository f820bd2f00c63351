"""The Markov chain of a net whose transitions are all exponential or immediate."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import linalg, sparse, stats
from scipy.sparse.linalg import splu

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError, name_some
from ..i18n import _
from .reachability import Reachability, closed_classes
from .rules import (
    EXPONENTIAL,
    IMMEDIATE,
    SCALE,
    WEIGHT,
    Rules,
)

_DENSE = 500
_ELIMINATED = 2000
_FACTORED = 40_000  # markings
_WORK = 4e9  # arcs visited by an iterative method before it is given up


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


class Chain:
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
        self._progress = progress
        if graph.vanishing.any():
            graph.check_time_passes()
            brief = np.flatnonzero(graph.vanishing)
            lasting = np.flatnonzero(~graph.vanishing)
            exits = _exits(rates[brief][:, brief], rates[brief][:, lasting], progress)
            rates = rates[lasting][:, lasting] + rates[lasting][:, brief] @ exits
            start = start[lasting] + exits.T @ start[brief]
            self.markings = graph.markings[lasting]
        self.start = start
        self.rates = _off_diagonal(rates)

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
            shares = _stationary(loop, self._progress)
            result[passing] = shares[:-1] / (pace * shares[-1])
        return result

    @cached_property
    def limit(self) -> Array:
        """The long-run share of time in each marking."""
        member, closed = self._classes
        result = np.zeros(len(self.start))
        reached = np.bincount(member, self.start + self.rates.T @ self._sojourns) * closed
        sizes = np.bincount(member)
        result[sizes[member] == 1] = reached[member[sizes[member] == 1]]
        for group in np.flatnonzero(closed & (sizes > 1)):
            inside = np.flatnonzero(member == group)
            rates = self.rates if len(inside) == len(member) else self.rates[inside][:, inside]
            result[inside] = reached[group] * _stationary(rates, self._progress)
        return result / result.sum()

    def mean_time_to(self, targets: Array) -> float:
        """To markings that are never left. It is infinite if they may never be reached."""
        member, closed = self._classes
        return math.inf if (closed[member] & ~targets).any() else float(self._sojourns.sum())

    def transient(self, values: Array, times: Array) -> tuple[Array, Array]:
        """For columns of values by marking: their means at each time, and averages up to it."""
        leaving = self.rates.sum(axis=1)
        size = len(self.start)
        if not (leaving.any() and times.any()):
            return (np.tile(self.start @ values, (len(times), 1)),) * 2
        if size <= _DENSE // 2:
            return self._by_exponential(leaving, values, times)
        # Uniformisation: the chain steps at the events of a Poisson process.
        pace = 1.02 * leaving.max()
        step = (self.rates.T / pace + sparse.diags_array(1 - leaving / pace)).tocsr()
        most = pace * times.max()
        shares = self.start
        seen = [self.start @ values]
        for count in range(int(most + 8 * math.sqrt(most) + 20)):
            shares = step @ shares
            seen.append(shares @ values)
            if count % 50 == 0:
                self._progress(count / (most + 1))
                if count > 200 and np.abs(shares - self.limit).sum() < 1e-10:
                    break
                if count * (step.nnz + 20_000) > _WORK:
                    raise ReliabilityError(
                        _(
                            "The exact curve would take too long: the rates are too fast for this "
                            "horizon. Shorten it, or use the simulation."
                        )
                    )
        steps = np.arange(len(seen))
        gaps = np.array(seen) - seen[-1]
        means = np.array([stats.poisson.pmf(steps, pace * t) @ gaps for t in times])
        averages = np.array(
            [stats.poisson.sf(steps, pace * t) @ gaps / (pace * t) if t else gaps[0] for t in times]
        )
        return means + seen[-1], averages + seen[-1]

    def _by_exponential(self, leaving: Array, values: Array, times: Array) -> tuple[Array, Array]:
        """The generator gets further columns, which integrate the values."""
        size = len(leaving)
        order = np.argsort(times)
        generator = np.zeros((size + values.shape[1],) * 2)
        generator[:size] = np.c_[self.rates.toarray() - np.diag(leaving), values / times.max()]
        state = np.r_[self.start, np.zeros(values.shape[1])]
        rows = np.zeros((len(times), len(generator)))
        known = {}
        for row, gap in zip(order, np.diff(times[order], prepend=0), strict=True):
            if (key := f"{gap:.11e}") not in known:
                known[key] = linalg.expm(generator * gap)
            rows[row] = state = state @ known[key]
        means = rows[:, :size] @ values
        return means, np.where(
            times[:, None] > 0,
            rows[:, size:] * times.max() / np.maximum(times, 1e-300)[:, None],
            means,
        )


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


def _stationary(rates: sparse.csr_array, progress: Progress) -> Array:
    """The steady state of a chain in which every marking leads to every other."""
    size = rates.shape[0]
    if size <= _DENSE:
        return _by_elimination(rates.toarray())
    inflows = rates.T.tocsr()
    leaving = rates.sum(axis=1)
    shares, settled = _by_sweeps(inflows, leaving, np.full(size, 1 / size), progress)
    stiffness = rates.data.max() / rates.data.min()
    if settled and stiffness > 1e6:  # sweeps may only seem to settle: another start must agree
        again, __ = _by_sweeps(inflows, leaving, np.random.default_rng(0).random(size), progress)
        settled = np.abs(again - shares).sum() < 1e-7
    if settled:
        return shares
    if stiffness > 1e6 and size <= _ELIMINATED:
        return _by_elimination(rates.toarray())
    if size > _FACTORED or stiffness > 1e10:
        raise ReliabilityError(
            _(
                "The steady state does not converge: the rates differ too widely for a net of this "
                "size. Use the simulation."
            )
        )
    pivot = int(shares.argmax())
    rest = np.flatnonzero(np.arange(size) != pivot)
    balance = (sparse.diags_array(leaving) - inflows).tocsr()[rest][:, rest].tocsc()
    shares[rest] = splu(balance, "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(
        rates[[pivot]].toarray()[0, rest]
    )
    shares[pivot] = 1
    return np.maximum(shares, 0) / np.maximum(shares, 0).sum()


def _by_sweeps(
    inflows: sparse.csr_array, leaving: Array, shares: Array, progress: Progress
) -> tuple[Array, bool]:
    """Gauss-Seidel. Returns too whether the error, judged by the pace of convergence, is small."""
    from .exploring import sweep

    moves = [1.0] * 10
    for count in range(1500 if len(shares) <= _FACTORED else int(_WORK / inflows.nnz)):
        progress(min(max(-math.log10(moves[-1]) / 12, 0), 1))
        moves.append(sweep(inflows.indptr, inflows.indices, inflows.data, leaving, shares) + 1e-300)
        shares /= shares.sum()
        shrinking = (moves[-1] / moves[-11]) ** 0.1
        if count > 10 and (moves[-1] < 1e-9 * (1 - shrinking) or moves[-1] < 1e-15):
            return shares, True
    return shares, False


def _by_elimination(rates: Array) -> Array:
    """Grassmann, Taksar and Heyman's method. It never subtracts, so tiny shares stay exact."""
    size = len(rates)
    for k in range(size - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k])
    shares = np.r_[1.0, np.zeros(size - 1)]
    for k in range(1, size):
        shares[k] = shares[:k] @ rates[:k, k]
        shares /= max(shares[k], 1)
    return shares / shares.sum()
