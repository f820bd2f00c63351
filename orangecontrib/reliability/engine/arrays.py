"""Array types and the few numerical helpers that every layer uses."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

#: A float for a scalar argument, else an array of the argument's shape.
Values: TypeAlias = Any

#: Called with the share of the work done. It may raise, which cancels the work.
Progress: TypeAlias = Callable[[float], None]


def no_progress(_share: float) -> None:
    """Ignore a progress report."""


def progress_part(progress: Progress, index: int, total: int) -> Progress:
    """Return the progress callback of step `index` among `total` equal steps."""
    return lambda share: progress((index + share) / total)


def as_values(array: Values) -> Values:
    """Return a float for a 0-d array, and any other array unchanged."""
    return float(array) if np.ndim(array) == 0 else array


def log1mexp(x: Values) -> Array:
    """Return ln(1 - exp(-x)) for x ≥ 0, accurate at both ends."""
    return np.where(x < np.log(2), np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


def frozen(array: Array) -> Array:
    """Make an array read-only: results are shared between widgets and threads."""
    array.flags.writeable = False
    return array
