"""Integrals over a mission, for probabilities that rise quickly from 0 and jump at each test."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from ..errors import ReliabilityError
from ..i18n import _

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_MOST_SPANS = 200_000


def gauss_rule(
    start: float, end: float, breaks: Iterable[Array], periods: Iterable[float]
) -> tuple[Array, Array]:
    """Times in order, and weights that add up to `end` − `start`.

    No span crosses a break, or a multiple of a period.
    """
    if not 0 <= start < end < math.inf:
        raise ReliabilityError(_("The mission must be a time above 0."))
    multiples = [period * np.arange(min(end / period, _MOST_SPANS + 1)) for period in periods]
    early = end / 2.0 ** np.arange(24)
    edges = np.unique(np.concatenate([np.linspace(start, end, 33), early, *breaks, *multiples]))
    if len(edges) > _MOST_SPANS:
        raise ReliabilityError(_("The mission holds too many tests or replacements. Shorten it."))
    edges = edges[(edges >= start) & (edges <= end)]
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()
