"""Bounds on a system's reliability, from the uncertainty of the fits that feed it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError
from ..estimation.result import Fit
from ..laws import Law


def reliability_bounds(
    system: Law,
    fits: Sequence[Fit],
    rebuilt: Callable[[Fit, Law], Law],
    ages: Array,
    level: float,
    progress: Progress = no_progress,
) -> tuple[Array, Array]:
    """By the delta method on ln H. They are NaN if there is no fit, or if one has no bounds.

    `rebuilt(fit, law)` is the system with `law` in the place of that fit's own.
    """
    unknown = np.full(len(ages), np.nan)
    if not fits:
        return unknown, unknown

    def log_hazard(fit: Fit, law: Law) -> Array:
        return np.log(rebuilt(fit, law).cumulative_hazard(ages))

    variance = np.zeros(len(ages))
    for index, fit in enumerate(fits):
        progress(index / len(fits))
        try:
            low, high = fit.bounds_of(partial(log_hazard, fit), level)
        except ReliabilityError:  # a rank regression with no bounds: half a band would mislead
            return unknown, unknown
        width = np.subtract(high, low, out=np.zeros(len(ages)), where=low < high)
        variance += np.square(width / 2)
    hazard = system.cumulative_hazard(ages)
    with np.errstate(all="ignore"):
        factor = np.exp(np.sqrt(variance))
        return np.exp(-hazard * factor), np.exp(-hazard / factor)
