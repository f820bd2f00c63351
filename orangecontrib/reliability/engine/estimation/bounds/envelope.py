"""One edge of a confidence band on R(t), as a law: it can then stand in a diagram."""

from __future__ import annotations

import math

import numpy as np
from scipy import interpolate

from ...arrays import Array
from ...i18n import N_
from ...laws.base import Law

#: The cumulative hazards at which a band is worked out. They hold B1, B10 and the median.
HAZARDS = np.unique(
    np.r_[
        np.exp([-20, -14, -10, -7.5, -6, -3.4, -1.6, -1, 0.2, 0.7, 1.2, 1.8, 2.5, 3.5]),
        -np.log1p(-np.array([0.01, 0.1, 0.5])),
    ]
)


class Envelope(Law):
    """A smooth rising curve of ln H through some ages, which goes on straight at both ends."""

    def __init__(self, ages: Array, hazards: Array, by_log: bool) -> None:
        self._by_log = by_log
        with np.errstate(all="ignore"):
            x = np.log(ages) if by_log else ages
            y = np.log(hazards)
        # An open bound on a quantile leaves the curve flat from there on.
        self._open = bool((x == -np.inf).any()), bool((x == np.inf).any())
        known = np.isfinite(x + y)
        x = np.maximum.accumulate(x[known])
        y = np.maximum.accumulate(y[known])
        rising = np.diff(x, prepend=-np.inf) > 1e-9 * np.abs(x).max(initial=0)
        self._x = x[rising]
        self._y = y[rising]
        if len(self._x) < 2:  # nothing is known: the edge is R = 0 or R = 1
            self._x = np.array([0.0, 1.0])
            self._y = np.full(2, 700.0 if self._open[0] else -700.0)
        self._curve = interpolate.PchipInterpolator(self._x, self._y)

    def describe(self) -> str:
        return N_("Edge of a confidence band")

    @property
    def support(self) -> tuple[float, float]:
        return 0.0 if self._by_log else -math.inf, math.inf

    def _log_hazard_and_slope(self, t: Array) -> tuple[Array, Array]:
        x = np.log(np.maximum(t, 0)) if self._by_log else t
        inside = np.clip(x, self._x[0], self._x[-1])
        first, last = np.where(self._open, 0, (np.diff(self._y) / np.diff(self._x))[[0, -1]])
        outer = np.where(x < inside, first, last)
        beyond = np.where(outer > 0, outer * (x - inside), 0)
        return self._curve(inside) + beyond, np.where(x == inside, self._curve(inside, 1), outer)

    def log_sf(self, t: Array) -> Array:
        started = (t > 0) | (not self._by_log)
        return np.where(started, -np.exp(self._log_hazard_and_slope(t)[0]), 0)

    def log_pdf(self, t: Array) -> Array:
        y, slope = self._log_hazard_and_slope(t)
        density = y + np.log(slope / t if self._by_log else slope) - np.exp(y)
        return np.where(np.isnan(density), -np.inf, density)
