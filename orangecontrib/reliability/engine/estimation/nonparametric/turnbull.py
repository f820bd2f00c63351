"""Turnbull's estimate, solved on the cumulative hazard.

There the log-likelihood is concave, with late entry too. Self-consistency (EM) steps alone need
many thousands of rounds for six digits, so each is followed by a Newton-like step projected on
rising curves: the hybrid of Wellner and Zhan.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ...arrays import Array, log1mexp
from ...errors import ReliabilityError
from ...i18n import _
from ...lifetimes import Lifetimes

_MAX_ROUNDS = 5000


def turnbull_steps(data: Lifetimes) -> tuple[Array, Array, Array]:
    """Return the starts and ends of the intervals that can hold failures, and R after each."""
    if not data.failures:
        return np.empty(0), np.empty(0), np.empty(0)
    entry = np.where(data.entry > 0, data.entry, -np.inf)
    lower = np.maximum(np.where(data.exact, np.nextafter(data.lower, -1), data.lower), entry)
    # Mass goes only where a row's start is followed directly by a row's end or by an entry.
    ends = np.unique(np.r_[data.upper[data.failed], entry[entry > 0]])
    opened = np.unique(lower)
    latest = np.searchsorted(opened, ends) - 1
    spanned = (np.searchsorted(ends, a[data.failed], side="right") for a in (lower, data.upper))
    possible = _cover(next(spanned), next(spanned), data.count[data.failed], len(ends)) > 0
    possible &= np.diff(latest, prepend=-1) > 0
    starts = opened[latest[possible]]
    ends = ends[possible]

    entered, passed, ended = (
        np.searchsorted(ends, a, side="right") for a in (entry, lower, data.upper)
    )
    survivors = _cover(entered, passed, data.count, len(ends))
    # A step that nobody is known to outlive takes all that is left, and explains its rows fully.
    final = np.r_[0, np.cumsum(survivors == 0)]
    open_rows = data.failed & (final[ended] == final[passed])
    keep = survivors > 0
    position = np.r_[0, np.cumsum(keep)]
    spans, index = np.unique(
        position[passed[open_rows]] + 1j * position[ended[open_rows]], return_inverse=True
    )
    weight = np.bincount(index, data.count[open_rows])
    problem = _Problem(spans.real.astype(int), spans.imag.astype(int), weight, survivors[keep])
    hazard = np.full(len(ends), np.inf)
    hazard[keep] = problem.solve() if len(spans) else 0
    exact = np.nextafter(starts, np.inf) == ends
    return np.where(exact, ends, np.maximum(starts, 0)), ends, np.exp(-np.cumsum(hazard))


def _cover(first: Array, stop: Array, weight: Array, size: int) -> Array:
    """For each step, the weight of the rows whose range [first, stop) holds it."""
    return np.cumsum(np.bincount(first, weight, size + 1) - np.bincount(stop, weight, size + 1))[
        :-1
    ]


@dataclass(frozen=True)
class _Problem:
    """Rows that failed in steps [first, stop), and the weight known to outlive each step."""

    first: Array
    stop: Array
    weight: Array
    survivors: Array

    def solve(self) -> Array:
        """Return the hazard of each step."""
        size = len(self.survivors)
        exposed = self.survivors + _cover(self.first, self.stop, self.weight, size)
        hazard = (
            _cover(self.first, self.stop, self.weight / (self.stop - self.first), size) / exposed
        )
        with np.errstate(all="ignore"):
            for __ in range(_MAX_ROUNDS):
                before = np.exp(-np.cumsum(hazard))
                expected = self.weight / -np.expm1(-self._within(hazard))
                hazard = self._projected(
                    hazard * _cover(self.first, self.stop, expected, size) / exposed
                )
                if np.abs(np.exp(-np.cumsum(hazard)) - before).max() < 1e-10:
                    return hazard
        raise ReliabilityError(
            _("Turnbull's estimate did not settle. Round the inspection times, or fit a law.")
        )

    def _within(self, hazard: Array) -> Array:
        total = np.r_[0, np.cumsum(hazard)]
        return total[self.stop] - total[self.first]

    def _loglik(self, hazard: Array) -> float:
        return float(self.weight @ log1mexp(self._within(hazard)) - self.survivors @ hazard)

    def _projected(self, hazard: Array) -> Array:
        size = len(hazard) + 1
        odds = 1 / np.expm1(self._within(hazard))
        pull = self.weight * odds
        stiffness = self.weight * odds * (1 + odds)
        gradient = (np.bincount(self.stop, pull, size) - np.bincount(self.first, pull, size))[1:]
        gradient += np.diff(self.survivors, append=0)
        curvature = np.bincount(self.stop, stiffness, size) + np.bincount(
            self.first, stiffness, size
        )
        curvature = np.maximum(curvature[1:], 1e-6)
        target = np.cumsum(hazard) + gradient / curvature
        rising = np.maximum(optimize.isotonic_regression(target, weights=curvature).x, 0)
        step = np.diff(rising, prepend=0) - hazard
        now = self._loglik(hazard)
        for share in 0.5 ** np.arange(8):
            if self._loglik(hazard + share * step) > now:
                return hazard + share * step
        return hazard
