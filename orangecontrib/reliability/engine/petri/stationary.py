"""The steady state of a chain in which every state leads to every other.

No method here subtracts, so a tiny share keeps its digits however far apart the rates are.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Array, Progress
from ..errors import ReliabilityError
from ..i18n import _

#: States that are eliminated with no compiled code.
_DENSE = 200
#: Multiplications of an elimination that is taken at once, and of one that is the last resort.
_CHEAP = 5e8
_AFFORDABLE = 3e10
_MOST_CELLS = 60_000_000
#: Arcs visited by sweeps before they are given up.
_WORK = 4e9
#: Above this many arcs, a band is looked for only in a thin chain, and a second start is tried
#: only in a stiff one.
_MANY_ARCS = 2_000_000
_STIFF = 1e3  # the highest rate over the lowest


def stationary(rates: sparse.csr_array, progress: Progress) -> Array:
    """Solve by the cheapest method whose answer balances every state, or refuse."""
    chain = _Balance(rates, progress)
    if chain.size <= _DENSE:
        methods = [chain.by_dense_elimination]
    elif chain.is_thin and chain.elimination_cost <= _CHEAP:
        methods = [chain.by_banded_elimination]
    else:
        methods = [chain.by_iteration, chain.by_banded_elimination]
    for method in methods:
        with np.errstate(all="ignore"):
            shares = method()
            if shares is not None and chain.balances(shares):
                return shares
    raise ReliabilityError(
        _(
            "The steady state cannot be found reliably: the rates differ too widely for a net of "
            "this size. Use the simulation."
        )
    )


class _Balance:
    def __init__(self, rates: sparse.csr_array, progress: Progress) -> None:
        self.rates = rates
        self.progress = progress
        self.size: int = rates.shape[0]
        self.leaving = rates.sum(axis=1)

    @property
    def is_thin(self) -> bool:
        """Whether it is worth looking for an order in which the rates fill a narrow band."""
        return self.rates.nnz <= _MANY_ARCS or self.rates.nnz <= 4 * self.size

    @cached_property
    def inflows(self) -> sparse.csr_array:
        return self.rates.T.tocsr()

    @cached_property
    def sources(self) -> Array:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.rates.indptr))

    def balances(self, shares: Array) -> bool:
        """Whether the shares add up to 1, and as much flows into each state as out of it."""
        residual = np.abs(self.inflows @ shares / self.leaving - shares)
        return bool(abs(shares.sum() - 1) < 1e-9 and (residual <= 1e-7 * shares + 1e-35).all())

    # Elimination, by Grassmann, Taksar and Heyman's method

    def by_dense_elimination(self) -> Array | None:
        rates = self.rates.toarray()
        for k in range(self.size - 1, 0, -1):
            rates[:k, k] /= rates[k, :k].sum()
            rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k])
        shares = np.r_[1.0, np.zeros(self.size - 1)]
        for k in range(1, self.size):
            shares[k] = shares[:k] @ rates[:k, k]
            shares /= max(shares[k], 1)
        return shares / shares.sum()

    @cached_property
    def _band(self) -> tuple[Array, int]:
        """Each state's place in an order that keeps arcs short, and the longest arc."""
        order = csgraph.reverse_cuthill_mckee(sparse.csr_matrix(self.rates))[::-1]
        place = np.empty(self.size, np.int32)
        place[order] = np.arange(self.size)
        return place, int(np.abs(place[self.sources] - place[self.rates.indices]).max())

    @property
    def elimination_cost(self) -> float:
        width = self._band[1]
        return self.size * width**2 if 2 * self.size * width <= _MOST_CELLS else math.inf

    def by_banded_elimination(self) -> Array | None:
        from .balance import eliminate, restore

        if not self.is_thin or self.elimination_cost > _AFFORDABLE:
            return None
        place, width = self._band
        band = np.zeros((self.size, 2 * width + 1))
        rows = place[self.sources]
        band[rows, width + place[self.rates.indices] - rows] = self.rates.data
        step = 1 + 50_000_000 // width**2
        for first in range(self.size - 1, 0, -step):
            self.progress(1 - first / self.size)
            eliminate(band, width, first, max(first - step + 1, 1))
        logs = np.zeros(self.size)
        restore(band, width, logs)
        shares = np.exp(logs - logs.max())[place]
        return shares / shares.sum()

    # Iteration

    def by_iteration(self) -> Array | None:
        """Sweeps may only seem to settle, so a second start must lead to the same answer."""
        stiff = self.rates.data.max() > _STIFF * self.rates.data.min()
        shares = self._settled(np.full(self.size, 1 / self.size), stiff)
        if shares is None or not (stiff or self.rates.nnz <= _MANY_ARCS):
            return shares
        start = np.random.default_rng(0).random(self.size) * np.logspace(0, -3, self.size)
        again = self._settled(start / start.sum(), stiff)
        if again is None or (np.abs(again - shares) > 3e-7 * shares + 1e-30).any():
            return None
        return shares

    def _settled(self, shares: Array, stiff: bool) -> Array | None:
        """Plain sweeps while they are likely to do, and then sweeps with aggregation."""
        affordable = int(_WORK / self.rates.nnz)
        plain = 0 if stiff else min(affordable, 600)
        moves = [1.0] * 10
        for count in range(plain + min(affordable // 40 + 20, 200)):
            self.progress(min(max(-math.log10(moves[-1]) / 12, 0), 1))
            if count < plain:
                move = self._sweep(shares, times=1)
            else:
                before = shares.copy()
                self._cycle(shares)
                move = float((np.abs(shares - before) / (shares + 1e-40)).max())
            if math.isnan(move):
                break
            moves.append(move + 1e-300)
            shrinking = (moves[-1] / moves[-11]) ** 0.1
            near = move < 1e-9 * (1 - shrinking) or move < 1e-13
            if near and (count > 10 or stiff):
                return shares
        return None

    def _sweep(self, shares: Array, times: int) -> float:
        from .balance import sweep

        inflows = self.inflows
        for __ in range(times):
            move = sweep(inflows.indptr, inflows.indices, inflows.data, self.leaving, shares)
        shares /= shares.sum()
        return float(move)

    def _cycle(self, shares: Array) -> None:
        """Sweep, share the probability out between groups by solving their chain, sweep again."""
        if self.size <= _DENSE // 4 + 2:
            shares[:] = self.by_dense_elimination()
            return
        self._sweep(shares, times=8)
        count, group = self._groups
        if count > 1:
            np.maximum(shares, 1e-200, out=shares)
            totals = np.bincount(group, shares)
            within = np.maximum(shares / totals[group], 1e-100)
            across = group[self.sources] != group[self.rates.indices]
            sources = self.sources[across]
            ends = group[sources], group[self.rates.indices[across]]
            flows = within[sources] * self.rates.data[across]
            _Balance(sparse.csr_array((flows, ends), (count, count)), self.progress)._cycle(totals)
            shares[:] = within * totals[group]
        self._sweep(shares, times=8)

    @cached_property
    def _groups(self) -> tuple[int, Array]:
        """Each state goes with the one that its fastest arc leads to. Slow arcs join the groups."""
        fastest = np.maximum.reduceat(self.rates.data, self.rates.indptr[:-1])
        taken = self.rates.data == fastest[self.sources]
        target = np.arange(self.size, dtype=np.int32)
        target[self.sources[taken]] = self.rates.indices[taken]
        starts = np.arange(self.size + 1, dtype=np.int32)
        arcs = sparse.csr_array((np.ones(self.size), target, starts), (self.size, self.size))
        return csgraph.connected_components(arcs, directed=False)
