"""Bounds on a system's reliability, from the uncertainty of the fits that feed it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError
from ..estimation.result import Fit
from ..laws import Law

#: With more fits than this, Fisher's bounds stand in for each one's band, which is slower.
_MANY_FITS = 20


def reliability_bounds(
    system: Law,
    fits: Sequence[Fit],
    rebuilt: Callable[[Mapping[Fit, Law]], Law],
    ages: Array,
    level: float,
    progress: Progress = no_progress,
) -> tuple[Array, Array]:
    """They are NaN if there is no fit, or if one has no bounds.

    `rebuilt` gives the system with other laws in the place of some fits' own. Each fit in turn is
    moved to the edges of its band, and the moves of the system's ln H are added in quadrature
    (Zou and Donner's recovery of variance). One block thus keeps its own band.
    """
    unknown = np.full(len(ages), np.nan)
    if not fits:
        return unknown, unknown

    def log_hazard(laws: Mapping[Fit, Law]) -> Array:
        return np.log(rebuilt(laws).cumulative_hazard(ages))

    def moved(fit: Fit, law: Law) -> Array:
        return log_hazard({fit: law})

    with np.errstate(all="ignore"):
        centre = np.log(system.cumulative_hazard(ages))
        squares = np.zeros((2, len(ages)))
        bands = {}
        for index, fit in enumerate(fits):
            progress(index / len(fits))
            method = fit.usable_bounds()
            is_quick = len(fits) > _MANY_FITS and len(fit.free) < 3
            try:
                if method == "fisher" or is_quick:
                    ends = list(fit.bounds_of(partial(moved, fit), level))[::-1]
                else:
                    bands[fit] = fit.band(level, method)
                    ends = [moved(fit, edge) for edge in bands[fit]]
            except ReliabilityError:  # a rank regression with no bounds: half a band would mislead
                return unknown, unknown
            squares += np.where(np.equal(ends, centre), 0, np.subtract(ends, centre)) ** 2
        most = np.where(np.isinf(squares[0]), np.inf, centre + np.sqrt(squares[0]))
        least = np.where(np.isinf(squares[1]), -np.inf, centre - np.sqrt(squares[1]))
        if bands and (len(bands) == len(fits) or np.isinf(squares).any()):
            # No bound lies further out than with every law at the same edge.
            worst, best = (log_hazard({fit: bands[fit][side] for fit in bands}) for side in (0, 1))
            capped = np.isinf(squares) | (len(bands) == len(fits))
            most = np.where(capped[0], np.fmin(most, worst), most)
            least = np.where(capped[1], np.fmax(least, best), least)
        return np.exp(-np.exp(most)), np.exp(-np.exp(least))
