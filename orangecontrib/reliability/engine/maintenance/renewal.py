"""Renewal processes for any laws, solved on a lattice.

A duration is replaced by a lattice variable X with P(X > k) = the mean of R over cell k. That
keeps its mean exactly, however short it is beside a cell, so long-run values carry no error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ..arrays import Array, Values, as_values
from ..errors import ReliabilityError
from ..i18n import _
from ..laws import Exponential, Law, Truncated

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_HAZARDS = np.r_[np.geomspace(1e-9, 0.1, 33), np.arange(0.15, 3, 0.05), np.geomspace(3, 40, 24)]
_SETTLED = 300  # cycles, after which availability is taken to be at its limit
MAX_RENEWALS = 2000


def areas_under(law: Law, edges: Array) -> Array:
    """The integral of R between each pair of increasing edges."""
    with np.errstate(all="ignore"):
        marks = law.age_at(_HAZARDS)
        knots = np.union1d(edges, marks[(marks > edges[0]) & (marks < edges[-1])])
        half = np.diff(knots) / 2
        pieces = half * (
            np.exp(law.log_sf(knots[:-1, None] + half[:, None] * (1 + _NODES))) @ _WEIGHTS
        )
    return np.bincount(np.searchsorted(edges, knots[:-1], side="right") - 1, pieces, len(edges) - 1)


def _tails(law: Law, step: float, cells: int) -> Array:
    return areas_under(law, step * np.arange(cells + 1)) / step


@dataclass(frozen=True)
class Availability:
    """A unit that is new at time 0, and as good as new after each repair.

    Parameters
    ----------
    life, repair : Law
        The laws of an uptime and of a downtime.
    cells : int
        The size of the lattice on which other laws than the exponential are solved.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> unit = rel.Availability(life=rel.Weibull(2, 1000), repair=rel.Constant(24))
    >>> round(unit.limit, 4), round(unit.at(100), 4)
    (0.9736, 0.9958)
    """

    life: Law
    repair: Law
    cells: int = 2**14

    @cached_property
    def _laws(self) -> tuple[Law, Law]:
        return Truncated.of(self.life), Truncated.of(self.repair)

    @cached_property
    def means(self) -> tuple[float, float]:
        """The mean uptime and the mean downtime."""
        up, down = (law.mean() for law in self._laws)
        if not 0 < up + down < math.inf:
            raise ReliabilityError(
                _("Availability needs laws with a finite mean above 0. Choose other laws.")
            )
        return up, down

    @property
    def limit(self) -> float:
        """The long-run availability: the mean uptime over the mean cycle."""
        return self.means[0] / sum(self.means)

    def at(self, t: ArrayLike) -> Values:
        """The probability that the unit is up at time t."""
        return as_values(1 - self.unavailability(t))

    def unavailability(self, t: ArrayLike) -> Array:
        """The probability that it is down, with all its digits when that is small."""
        times = np.asarray(t, dtype=float)
        up, down = self.means
        if not (times >= 0).all():
            raise ReliabilityError(_("A time cannot be negative or missing. Give times from 0 on."))
        if isinstance(self.life, Exponential) and isinstance(self.repair, Exponential):
            return down / (up + down) * -np.expm1(-(1 / up + 1 / down) * times)
        return self._on_lattices(times, self._solve, start=0.0, limit=down / (up + down))

    def intensity(self, times: Array) -> Array:
        """How often it fails, per unit of time, at each time."""
        if isinstance(self.life, Exponential) and isinstance(self.repair, Exponential):
            return self.life.rate * (1 - self.unavailability(times))
        later = self._on_lattices(times, self._later_failures, 0.0, limit=1 / sum(self.means))
        finite = np.isfinite(times)
        return later + np.where(finite, self._laws[0].pdf(np.where(finite, times, 1)), 0)

    def _on_lattices(
        self,
        times: Array,
        solve: Callable[[float], tuple[Array, Array]],
        start: float,
        limit: float,
    ) -> Array:
        result = np.where(times > 0, limit, start)
        left = (times > 0) & (times < _SETTLED * sum(self.means))
        while left.any():  # early times get a finer lattice of their own
            horizon = times[left].max()
            rows = left & (times > horizon / 64)
            result[rows] = np.interp(times[rows], *solve(horizon))
            left = left & ~rows
        return result

    def mean_over(self, mission: float) -> float:
        """The share of the time from 0 to `mission` that the unit is up."""
        if not 0 < mission < math.inf:
            raise ReliabilityError(_("The mission must be a time above 0."))
        up, down = self.means
        if isinstance(self.life, Exponential) and isinstance(self.repair, Exponential):
            x = (1 / up + 1 / down) * mission
            return self.limit - (1 - self.limit) * math.expm1(-x) / x
        solved = min(mission, _SETTLED * (up + down))
        early = self._solve(solved)[1][: self.cells - 1].mean()
        return float(1 - (early * solved + (1 - self.limit) * (mission - solved)) / mission)

    def _solve(self, horizon: float) -> tuple[Array, Array]:
        """The middles of the cells, and the probability of being down in each."""
        step, share, __ = self._lattice(horizon)
        return step * (np.arange(self.cells) + 0.5), np.clip(share, 0, 1)

    def _later_failures(self, horizon: float) -> tuple[Array, Array]:
        """The points of the lattice, and the rate there of the failures after the first."""
        step, __, mass = self._lattice(horizon)
        return step * np.arange(1, self.cells), np.maximum(mass[1:], 0) / step

    @cached_property
    def _lattices(self) -> dict[float, tuple[float, Array, Array]]:
        """The last few, by horizon: a mission asks for each of them several times."""
        return {}

    def _lattice(self, horizon: float) -> tuple[float, Array, Array]:
        if (known := self._lattices.get(horizon)) is not None:
            return known
        step = horizon / (self.cells - 1)
        size = 4 * self.cells
        damping = 1e-4 ** (np.arange(self.cells) / self.cells)  # keeps the transform from wrapping
        up, down = (_tails(law, step, self.cells) for law in self._laws)
        sequences = np.array([-np.diff(up, prepend=1), -np.diff(down, prepend=1), down])
        f, g, stays = fft.rfft(sequences * damping, size)
        failures = f / (1 - f * g)
        share, mass = (
            fft.irfft([failures * stays, failures * f * g], size)[:, : self.cells] / damping
        )
        if len(self._lattices) >= 8:
            self._lattices.clear()
        self._lattices[horizon] = step, share, mass
        return step, share, mass


def renewal_function(law: Law, period: float, cells: int = 2**12) -> tuple[Array, Array]:
    """Ages up to `period`, and the mean number of failures by each if failed parts are renewed."""
    step = period / (cells - 0.5)
    ages = step * (np.arange(cells) + 0.5)
    damping = 1e-4 ** (np.arange(cells) / cells)
    life = fft.rfft(-np.diff(_tails(law, step, cells), prepend=1) * damping, 4 * cells)
    later = fft.irfft(life * life / (1 - life), 4 * cells)[:cells] / damping
    return ages, law.cdf(ages) + np.cumsum(later)


def renewal_counts(law: Law, period: float, from_new: bool = True, cells: int = 2**13) -> Array:
    """P(N = k) for the failures of one position in a period, each failure bringing a new part.

    If not `from_new`, the first part has the age that parts have in the long run.
    """
    law = Truncated.of(law)
    mean = law.mean()
    if not period < MAX_RENEWALS * min(mean, 5 * law.quantile(0.5)):
        raise ReliabilityError(
            _(
                "A part would be replaced more than {max_renewals:,} times. Choose a shorter "
                "period."
            ).format(max_renewals=MAX_RENEWALS)
        )
    cells = max(cells, 64 * math.ceil(period / mean))
    step = period / (cells - 0.5)
    tails = _tails(law, step, cells)
    mass = -np.diff(tails, prepend=1)
    size = fft.next_fast_len(2 * cells, real=True)
    if from_new:
        reached = mass
        probabilities = [1.0, float(law.cdf(period))]
    else:
        reached = areas_under(law, np.r_[0, step * (np.arange(cells) + 0.5)]) / mean
        probabilities = [1.0, float(reached.sum())]
    spectrum = fft.rfft(mass, size)
    while probabilities[-1] > 1e-12:
        reached = fft.irfft(fft.rfft(reached, size) * spectrum, size)[:cells]
        probabilities.append(float(np.clip(reached.sum(), 0, probabilities[-1])))
    return -np.diff(probabilities, append=0)
