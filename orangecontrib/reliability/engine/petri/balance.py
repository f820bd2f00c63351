"""The compiled loops that solve a chain's balance equations."""

from __future__ import annotations

import math

from ..arrays import Array
from .compiled import compiled


@compiled
def sweep(starts: Array, sources: Array, rates: Array, leaving: Array, shares: Array) -> float:
    """One damped Gauss-Seidel pass over the balance equations. Returns the worst relative move."""
    moved = 0.0
    for state in range(len(shares)):
        inflow = 0.0
        for arc in range(starts[state], starts[state + 1]):
            inflow += rates[arc] * shares[sources[arc]]
        step = 0.97 * (inflow / leaving[state] - shares[state])
        shares[state] += step
        moved = max(moved, abs(step) / (shares[state] + 1e-40))
    return moved


@compiled
def eliminate(band: Array, width: int, first: int, last: int) -> None:
    """Remove states `first` down to `last`. The rate from i to j is `band[i, width + j - i]`."""
    for k in range(first, last - 1, -1):
        lowest = max(k - width, 0)
        count = k - lowest
        exits = band[k, width - count : width]
        leaving = 0.0
        for j in range(count):
            leaving += exits[j]
        for i in range(lowest, k):
            band[i, width + k - i] /= leaving
            through = band[i, width + k - i]
            if through > 0:
                row = band[i, width + lowest - i : width + k - i]
                for j in range(count):
                    row[j] += through * exits[j]


@compiled
def restore(band: Array, width: int, logs: Array) -> None:
    """Put the states back, and fill in the logarithm of each share: a long chain would overflow."""
    for k in range(1, len(logs)):
        highest = -math.inf
        for i in range(max(k - width, 0), k):
            if band[i, width + k - i] > 0:
                highest = max(highest, logs[i])
        inflow = 0.0
        for i in range(max(k - width, 0), k):
            if band[i, width + k - i] > 0 and logs[i] > -math.inf:
                inflow += math.exp(logs[i] - highest) * band[i, width + k - i]
        logs[k] = highest + math.log(inflow)
